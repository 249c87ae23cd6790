import type { Versioned } from './versioned.js';

/** Folds records into an accumulator `A`, and gives a result `R`. `add` and `merge` may change their accumulator. */
export interface AggregateFunction<T, A, R> extends Versioned<A> {
  createAccumulator(): A;
  add(value: T, accumulator: A): A;
  getResult(accumulator: A): R;
  /** Needed by session windows. */
  merge?(a: A, b: A): A;
}

/** Combines two records into one, changing neither. */
export type ReduceFunction<T> = (a: T, b: T) => T;
