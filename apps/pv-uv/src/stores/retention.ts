import { type DataStream, RichFilterFunction } from '@millrace/core';
import type { Total } from '../job/total.js';
import type { Windows } from '../job/windows.js';
import type { ResultStore } from './result-store.js';

const HOUR_MS = 3_600_000;

/** A total, or anything else of a window. */
type Dated = Pick<Total, 'end'> & Partial<Pick<Total, 'page' | 'final'>>;

class Unexpired<T extends Dated> extends RichFilterFunction<T> {
  readonly #retainMs: number;

  constructor(retainMs: number) {
    super();
    this.#retainMs = retainMs;
  }

  filter({ end, page, final }: T): boolean {
    const { clock, metrics } = this.getRuntimeContext();
    if (end + this.#retainMs > clock.now()) return true;
    if (final && page === null) metrics.counter('windowsTooOldToStore').inc();
    return false;
  }
}

/** The results that are worth storing. */
export function unexpired<T extends Dated>(results: DataStream<T>, retainMs: number | undefined): DataStream<T> {
  return retainMs === undefined ? results : results.filter(new Unexpired<T>(retainMs)).name('retain');
}

/**
 * Removes expired windows now, and then from time to time; also those that earlier runs wrote. Resolves after the first
 * round, with a function that stops it. Later failures are passed to `warn`, and the next round makes up for them.
 */
export async function startRetention(
  stores: readonly ResultStore[],
  windows: Windows,
  retainMs: number,
  warn: (message: string) => void,
): Promise<() => Promise<void>> {
  const sweep = async (store: ResultStore): Promise<void> => {
    for (const { window } of await store.windows()) {
      // An earlier run may have had longer windows, so a date counts as at least a day.
      const start = windows.startOf(window);
      const end = Math.max(windows.at(start).end, window.includes('T') ? start : start + 24 * HOUR_MS);
      if (end + retainMs <= Date.now()) await store.remove(window);
    }
  };
  await Promise.all(stores.map(sweep));
  let round: Promise<unknown> | undefined;
  const timer = setInterval(
    () => {
      const attempts = (): Promise<void>[] =>
        stores.map((store) =>
          sweep(store).catch((error: Error) => warn(`Could not remove old windows: ${error.message}`)),
        );
      round ??= Promise.all(attempts()).finally(() => {
        round = undefined;
      });
    },
    Math.max(1000, Math.min(HOUR_MS, retainMs / 4)),
  );
  return async () => {
    clearInterval(timer);
    await round;
  };
}
