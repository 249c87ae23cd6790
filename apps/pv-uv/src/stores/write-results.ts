import type { BatchingOptions, DataStream, Key } from '@millrace/core';
import type { Breakdown, Total, WindowSketch } from '../job/total.js';
import type { ResultStore, StoreSettings } from './result-store.js';
import { unexpired } from './retention.js';

/** What the job computes. */
export interface Outputs {
  readonly totals: DataStream<Total>;
  readonly breakdowns: DataStream<Breakdown> | undefined;
  readonly sketches: DataStream<WindowSketch> | undefined;
}

interface Writing {
  readonly stores: StoreSettings;
  readonly sketchStores: readonly string[];
  readonly hasCheckpoints: boolean;
}

/** The names of the sinks that write to a store. */
export const sinksOf = (store: string) => [store, `${store} breakdowns`, `${store} sketches`] as const;

/**
 * With checkpoints, a total is written only once a checkpoint holds it. A replay then starts at or beyond whatever a
 * reader has seen, so totals never step backwards.
 */
export function writeResults(outputs: Outputs, stores: readonly ResultStore[], writing: Writing): void {
  const { retainMs } = writing.stores;
  const totals = unexpired(outputs.totals, retainMs);
  const breakdowns = outputs.breakdowns && unexpired(outputs.breakdowns, retainMs);
  const sketches = outputs.sketches && unexpired(outputs.sketches, retainMs);
  const options = <T>(upsertKey: (result: T) => Key): BatchingOptions<T> => ({
    delivery: writing.hasCheckpoints ? 'after-checkpoint' : 'at-least-once',
    upsertKey,
    flushInterval: '100ms',
  });
  for (const store of stores) {
    const [forTotals, forBreakdowns, forSketches] = sinksOf(store.name);
    totals
      .addSink(store.sink(options(({ window, page }) => [window, page])))
      .name(forTotals)
      .uid(forTotals);
    breakdowns
      ?.addSink(store.breakdownSink(options(({ window, by, page }) => [window, by, page])))
      .name(forBreakdowns)
      .uid(forBreakdowns);
    if (!writing.sketchStores.includes(store.name)) continue;
    sketches
      ?.addSink(store.sketchSink(options(({ window }) => window)))
      .name(forSketches)
      .uid(forSketches);
  }
}
