import { chunksOf, detach, insertAt, itemAt, removeAt, type SortedChunks, seek } from '@millrace/core/internal';
import { type Comparator, comparatorOf } from '../../types/compare.js';
import type { Value } from '../../types/value.js';
import type { Accumulator, AggregateDefinition, AggregateTable } from './accumulator.js';

function running(order: Comparator): Accumulator<Value> {
  const add = (best: Value, value: Value): Value => (best === null || order(value, best) > 0 ? detach(value) : best);
  return {
    create: () => null,
    add,
    merge: (best, other) => (other === null ? best : add(best, other)),
    result: (best) => best,
  };
}

type Counted = [value: Value, count: number];

/** The distinct values with how often each is there, the best one last. Format 1 stored values and counts apart. */
type Sorted = { readonly chunks: SortedChunks<Counted> } | [values: Value[], counts: number[]];

function upgraded(state: Sorted): Exclude<Sorted, unknown[]> {
  return Array.isArray(state) ? { chunks: chunksOf(state[0].map((value, i): Counted => [value, state[1][i]])) } : state;
}

function retractable(order: Comparator): Accumulator<Sorted> {
  const change = (given: Sorted, value: Value, by: number): Sorted => {
    const state = upgraded(given);
    const place = seek(state.chunks, (other) => order(other[0], value) < 0);
    const known = itemAt(state.chunks, place);
    if (known && order(known[0], value) === 0) {
      known[1] += by;
      if (known[1] <= 0) removeAt(state.chunks, place);
    } else if (by > 0) insertAt(state.chunks, place, [detach(value), by]);
    return state;
  };
  return {
    create: () => ({ chunks: [] }),
    add: (state, value) => change(state, value, 1),
    retract: (state, value) => change(state, value, -1),
    merge: (state, other) =>
      upgraded(other)
        .chunks.flat()
        .reduce((into, [value, count]) => change(into, value, count), state),
    result: (state) => upgraded(state).chunks.at(-1)?.at(-1)?.[0] ?? null,
  };
}

function extreme(sign: number): AggregateDefinition {
  return (call) => {
    const [{ type }] = call.expect('any');
    if (type.kind === 'MAP' || type.kind === 'MULTISET') call.mismatch('Maps have no order.');
    const ascending = comparatorOf(type);
    const order: Comparator = sign > 0 ? ascending : (a, b) => ascending(b, a);
    return { type, accumulator: (retracts) => (retracts ? retractable(order) : running(order)) };
  };
}

export const EXTREME_AGGREGATES: AggregateTable = { MIN: extreme(-1), MAX: extreme(1) };
