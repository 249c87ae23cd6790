import type { Key } from '../keys/key.js';
import type { TimeWindow } from '../time/window.js';
import type { WindowSpec } from '../windowing/window-spec.js';
import type { ProcessWindowsReader } from './format-1/process-windows.js';
import type { KeyLimitOptions } from './key-limit.js';
import { keyOfRoute } from './route.js';
import type { AnyAggregate, NamedFields } from './row-aggregate.js';

/** Named aggregates over a window, with the options checked. Each way of running them starts from this. */
export interface Aggregation<F extends AnyAggregate = AnyAggregate> extends NamedFields<F> {
  readonly window: WindowSpec;
  readonly rollup: boolean;
  readonly limit: KeyLimitOptions | undefined;
  /** What each field's state is stored under. Default: its name. */
  readonly ids?: readonly string[];
  /** The stream has one key only, which rows show as null. */
  readonly isUnkeyed?: boolean;
  /** Keeps accumulators from being combined before the shuffle, as those of users' SQL functions must not be. */
  readonly staysWithKey?: boolean;
  /** Set if format 1 ran it as a process function of SQL's, and stored it so. */
  readonly format1?: ProcessWindowsReader;
}

/** Whether records may count under other keys than their own. */
export function isRouted({ rollup, limit }: Aggregation): boolean {
  return rollup || limit !== undefined;
}

export function rowOf(
  { names, isUnkeyed }: Aggregation,
  route: Key,
  window: TimeWindow,
  final: boolean,
  results: readonly unknown[],
): unknown {
  const row: Record<string, unknown> = { key: isUnkeyed ? null : keyOfRoute(route), window, final };
  for (let i = 0; i < names.length; i++) row[names[i]] = results[i];
  return row;
}
