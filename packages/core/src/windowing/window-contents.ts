import type { AggregateFunction, ReduceFunction } from '../base/aggregate-function.js';
import { accumulatorVersion, type Versioned } from '../base/versioned.js';
import { ListCell } from '../state/cells.js';
import type { TimeWindow } from '../time/window.js';
import type { Evictor, EvictorContext, TimestampedValue } from './evictors/evictor.js';

/** How a window keeps its elements in one cell `C` of state, and what its function gets to see of them. */
export interface WindowContents<T = unknown, C = unknown> extends Versioned {
  readonly kind: 'list' | 'reducing' | 'aggregating';
  /** The cell of no elements, for a window that its evictor has emptied. A reduction has none, and does not fire. */
  empty?(): C;
  add(cell: C | undefined, value: T, timestamp: number): C;
  /** `into` comes from the earlier window. */
  merge(into: C, from: C): C;
  /** Passes the function its input, and returns what the window keeps. */
  fire(
    cell: C,
    emit: (elements: readonly unknown[]) => void,
    window: TimeWindow,
    context: EvictorContext,
  ): C | undefined;
}

function append<E>(cell: ListCell<E> | undefined, item: E): ListCell<E> {
  if (!cell) return new ListCell([item]);
  cell.push(item);
  return cell;
}

export function concatenate<E>(into: ListCell<E>, from: ListCell<E>): ListCell<E> {
  return into.append(from);
}

export function listContents<T>(): WindowContents<T, ListCell<T>> {
  return {
    kind: 'list',
    empty: () => new ListCell<T>([]),
    add: append,
    merge: concatenate,
    fire(cell, emit) {
      // A copy, which the function may sort or emit.
      emit(cell.items.slice());
      return cell;
    },
  };
}

export function reducedContents<T>(reduce: ReduceFunction<T>): WindowContents<T, T> {
  return {
    kind: 'reducing',
    add: (reduced, value) => (reduced === undefined ? value : reduce(reduced, value)),
    merge: reduce,
    fire(reduced, emit) {
      emit([reduced]);
      return reduced;
    },
  };
}

export function aggregatedContents<T, A>(fn: AggregateFunction<T, A, unknown>): WindowContents<T, A> {
  return {
    kind: 'aggregating',
    ...accumulatorVersion(fn),
    empty: () => fn.createAccumulator(),
    add: (accumulator, value) => fn.add(value, accumulator === undefined ? fn.createAccumulator() : accumulator),
    merge: (into, from) => fn.merge?.(into, from) as A,
    fire(accumulator, emit) {
      emit([fn.getResult(accumulator)]);
      return accumulator;
    },
  };
}

/** Keeps every element for the evictor, and folds the remaining ones into `inner` anew at each firing. */
export function evictedContents<T, C>(
  inner: WindowContents<T, C>,
  evictor: Evictor<T>,
): WindowContents<T, ListCell<TimestampedValue<T>>> {
  return {
    kind: 'list',
    add: (cell, value, timestamp) =>
      append(cell, { value, timestamp: Number.isNaN(timestamp) ? undefined : timestamp }),
    merge: concatenate,
    fire(cell, emit, window, context) {
      const all = cell.items.slice();
      const before = evictor.evictBefore?.(all, window, context) ?? all;
      let folded = inner.empty?.();
      for (const { value } of before) folded = inner.add(folded, value, Number.NaN);
      if (folded !== undefined) inner.fire(folded, emit, window, context);
      const after = evictor.evictAfter?.(before, window, context) ?? before;
      if (after.length === 0) return undefined;
      return after.length === cell.items.length && after.every((item, i) => item === cell.items[i])
        ? cell
        : new ListCell([...after]);
    },
  };
}
