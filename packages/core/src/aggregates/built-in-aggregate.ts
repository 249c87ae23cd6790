import type { AggregateFunction } from '../base/aggregate-function.js';
import { ConfigurationError, coreError, show } from '../base/errors.js';

/** An aggregate function of records `T` with the result `R`, whose accumulator is its own affair. */
export interface Aggregate<T, R> extends AggregateFunction<T, unknown, R> {
  merge(a: unknown, b: unknown): unknown;
}

/**
 * An aggregate that the engine may split up. Neither the order of the records nor their division among accumulators
 * changes the result, and `merge(a, b)` leaves `b` as it is and shares nothing with it that can change.
 */
export abstract class BuiltInAggregate<T = unknown, A = unknown, R = unknown> implements AggregateFunction<T, A, R> {
  /** Says what the accumulator is. Part of the stored format. */
  abstract readonly kind: string;
  /** Options that give the accumulator its meaning, for the operator's signature. */
  readonly settings: string = '';
  /** Whether the accumulator holds values, so that merging two takes time for each. */
  readonly isCollection: boolean = false;
  /** The user's function that picks its values, if it has one. */
  readonly selector?: unknown;
  abstract createAccumulator(): A;
  abstract add(record: T, accumulator: A): A;
  abstract getResult(accumulator: A): R;
  abstract merge(a: A, b: A): A;
}

const KIND_NAMES: Readonly<Record<string, string>> = {
  hash: 'countDistinct',
  bitmap: 'countDistinct by bitmap',
  sketch: 'approxCountDistinct',
};

/** For a signature. */
export function kindOf(aggregate: object): string {
  if (!(aggregate instanceof BuiltInAggregate)) return 'a function of your own';
  const { kind, settings } = aggregate;
  return `${KIND_NAMES[kind] ?? kind}${settings && ` (${settings})`}`;
}

/** Null for a selector that may give null or undefined, as then there may be nothing to aggregate. */
export type NullIfAbsent<V> = V extends null | undefined ? null : never;

export function checkSelector<S>(aggregate: string, selector: S): S {
  if (typeof selector === 'function') return selector;
  throw new ConfigurationError(
    `${aggregate}() takes a function that picks a value from a record, such as ${aggregate}((row) => row.field), ` +
      `but got ${show(selector)}.`,
  );
}

export function refuseValue(aggregate: string, expected: string, value: unknown, fix: string): never {
  throw coreError('INVALID_AGGREGATE_VALUE', `${aggregate} takes ${expected}, but got ${show(value)}. ${fix}`);
}
