import type { Key } from '../../keys/key.js';
import type { StateEnvironment } from '../../state/state-factory.js';
import type { TimeDomain } from '../../time/timer-service.js';
import type { TimeWindow } from '../../time/window.js';
import type { Lateness } from '../../windowing/lateness.js';
import type { WindowClock } from '../../windowing/window-clock.js';
import type { Aggregation } from '../aggregation.js';
import type { BuiltInAggregate } from '../built-in-aggregate.js';
import type { PartialRow } from '../partial-row.js';
import type { Routed } from '../route.js';
import type { Slicing } from './slicing.js';

/** What the sliced aggregator gives the part that makes its windows. */
export interface SliceHost {
  readonly aggregation: Aggregation<BuiltInAggregate>;
  readonly slicing: Slicing;
  readonly clock: WindowClock;
  readonly environment: StateEnvironment;
  readonly domain: TimeDomain;
  readonly lateness: Lateness;
  emit(route: Key, window: TimeWindow, final: boolean, results: readonly unknown[]): void;
}

/** Keeps the slices of all keys, and fires their windows. */
export interface SlicedWindows {
  adoptRestored(): void;
  /** False if all the windows of the slice have expired. The caller releases the store. */
  add(input: Routed | PartialRow, slice: TimeWindow, watermark: number): boolean;
  /** Called with the timer's scope selected. */
  onTimer(time: number, domain: TimeDomain, watermark: number): void;
}
