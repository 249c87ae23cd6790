import { type MetricSample, toPrometheusText } from '@millrace/core';
import { printable } from '../report/text.js';
import { sinksOf } from '../stores/write-results.js';
import { Agreement, consensus, type Expected } from './agreement.js';
import type { Status, StoreStatus, WindowTotals } from './api.js';
import type { Reading } from './cached-read.js';
import type { JobWatch } from './job-watch.js';
import type { StoreSource } from './store-source.js';

/** The longest that a slow store holds up the status of everything else. */
const STORE_WAIT_MS = 500;
const WRITE_MS = 10_000;
const BACKLOG_MS = 60_000;

export interface MonitorOptions {
  readonly job: JobWatch | undefined;
  readonly stores: readonly StoreSource[];
  /** How long the job holds a total back until a checkpoint has it. */
  readonly holdsBackMs: number;
  readonly retainMs: number | undefined;
}

/** The health of the job and of each store, and whether the stores hold the same site totals. */
export class Monitor {
  readonly #options: MonitorOptions;
  readonly #agreements: readonly Agreement[];

  constructor(options: MonitorOptions) {
    this.#options = options;
    this.#agreements = options.stores.map(() => new Agreement());
  }

  async status(): Promise<Status> {
    const { job, stores: sources } = this.#options;
    const readings = await Promise.all(sources.map((store) => store.totals.peek(STORE_WAIT_MS)));
    const expected = this.#expected(
      readings.flatMap((reading) => (reading && reading.error === undefined ? [reading.value] : [])),
    );
    const stores = readings.map((reading, i) => this.#judge(i, reading, expected));
    const isIn = (...states: StoreStatus['state'][]): boolean => stores.some(({ state }) => states.includes(state));
    const isAllCompared =
      expected.length > 0 && stores.length > 0 && stores.every(({ uncompared }) => uncompared === 0);
    const agree = isIn('differs') ? false : (isAllCompared && !isIn('down', 'checking')) || null;
    return { time: Date.now(), job: job?.status() ?? null, stores, agree };
  }

  /** The job's metrics, and two gauges for each store. */
  async prometheusText(): Promise<string> {
    const gauge = (name: string, store: string, isSo: boolean): MetricSample => {
      return { kind: 'gauge', name, operator: '', labels: { store }, value: Number(isSo) };
    };
    const samples = (await this.status()).stores.flatMap(({ id, state, windows }) =>
      state === 'checking' && windows === null
        ? []
        : [gauge('storeUp', id, state !== 'down'), gauge('storeDiffers', id, state === 'differs')],
    );
    const { job } = this.#options;
    return toPrometheusText({
      samples: () => [...(job?.samples() ?? []), ...samples],
      total: (name, operator) => job?.total(name, operator) ?? 0,
    });
  }

  /** Retention takes a window from each store at another moment, so one that is about to go is not compared. */
  readonly #isKept = ({ end }: WindowTotals): boolean =>
    end + (this.#options.retainMs ?? Infinity) > Date.now() + WRITE_MS;

  /** The job's totals and, for the windows that it does not hold, those of most stores. */
  #expected(stores: readonly (readonly WindowTotals[])[]): Expected[] {
    const own = this.#options.job?.results?.pages.windows() ?? [];
    const held = new Set(own.map(({ window }) => window));
    const others = stores.length > 1 ? consensus(stores).filter(({ window }) => !held.has(window)) : [];
    const all = [...own, ...others].filter(this.#isKept);
    const newest = all.reduce((latest, { start }) => Math.max(latest, start), -Infinity);
    return all.map((totals) => ({ ...totals, isOld: totals.final === null && totals.start < newest }));
  }

  #judge(index: number, reading: Reading<WindowTotals[]> | undefined, expected: readonly Expected[]): StoreStatus {
    const { job, stores, holdsBackMs } = this.#options;
    const { id, name } = stores[index];
    const pendingIn = (sink: string): number => job?.total('sinkPendingRecords', sink) ?? 0;
    const pending = sinksOf(name).reduce((sum, sink) => sum + pendingIn(sink), 0);
    const unread = { id, name, pending, windows: null, uncompared: 0 };
    if (!reading) return { ...unread, state: 'checking', problem: null };
    if (reading.error !== undefined) return { ...unread, state: 'down', problem: printable(reading.error, true) };

    const stored = reading.value;
    const compared = new Set(expected.map(({ window }) => window));
    const uncompared = stored.filter((totals) => this.#isKept(totals) && !compared.has(totals.window)).length;
    const read = { ...unread, windows: stored.length, uncompared };
    const isFailing = (sink: string): boolean =>
      pendingIn(sink) > 0 && job?.ofSubtasks('sinkHealthy', sink).includes(0) === true;
    if (job?.state === 'running' && sinksOf(name).some(isFailing))
      return { ...read, state: 'down', problem: 'It can be read, but writes to it fail or hang.' };
    const graceMs = job?.state === 'finished' ? 0 : 2 * holdsBackMs + (pending > 0 ? BACKLOG_MS : WRITE_MS);
    const comparison = { expected, stored, readAt: reading.startedAt, now: Date.now(), graceMs };
    return { ...read, ...this.#agreements[index].judge(comparison) };
  }
}
