import { type Collector, ValueStateDescriptor } from '@millrace/core';
import { type AggregateState, compileAggregates } from '../functions/aggregates/compile-aggregates.js';
import type { OverNode } from '../plan/nodes.js';
import { isUpdating } from '../plan/traits.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { afterOf, beforeOf, type Change, columnKey, emit, keyChanges, rowEquality } from './change.js';
import { rowComparator } from './rank.js';

interface Partition {
  /** The rows in order, each with the results that it was last sent with. */
  readonly rows: Row[];
  /** The aggregates of all of them, so that a row that goes last costs no pass over the others. */
  total: AggregateState;
}

/** OVER aggregates ordered by a column that is no time. A row that comes out of order updates all rows after it. */
export function buildOverByValue(node: OverNode, context: BuildContext): Operator {
  const { input, calls, unit, time, nullsLast } = node;
  const width = input.fields.length;
  const aggregates = compileAggregates(calls, { retracts: false });
  const descriptor = new ValueStateDescriptor<Partition>('sorted-rows', context.state);
  const compare = rowComparator(input.fields, [{ column: time, descending: false, nullsFirst: !nullsLast }]);
  const [isSameInput, isSameOutput] = [rowEquality(input.fields), rowEquality(node.fields)];
  const arePeers = (a: Row, b: Row | undefined): boolean => unit === 'range' && b !== undefined && compare(a, b) === 0;

  /** The position after all rows that sort before `row` or with it. */
  const positionAfter = (rows: readonly Row[], row: Row): number => {
    let [low, high] = [0, rows.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compare(rows[middle], row) <= 0) low = middle + 1;
      else high = middle;
    }
    return low;
  };

  /** Gives the row as it was last sent, unless it has expired. */
  const remove = (rows: Row[], row: Row): Row | null => {
    for (let i = positionAfter(rows, row) - 1; i >= 0 && compare(rows[i], row) === 0; i--) {
      if (isSameInput(rows[i], row)) return rows.splice(i, 1)[0];
    }
    return null;
  };

  /** Adds the rows from `start` on to the total, and sends those that change. The new row replaces `removed`. */
  const sendFrom = (start: number, { rows, total }: Partition, removed: Row | null, out: Collector<Change>): void => {
    for (let first = start, last = start; last < rows.length; last++) {
      aggregates.add(total, rows[last]);
      if (arePeers(rows[last], rows[last + 1])) continue;
      const results = aggregates.results(total);
      for (; first <= last; first++) {
        const before = rows[first].length === width ? removed : rows[first];
        rows[first] = rows[first].slice(0, width).concat(results);
        if (!before || !isSameOutput(before, rows[first])) emit(out, before, rows[first]);
      }
    }
  };

  const keyed = keyChanges(context.streamOf(input), isUpdating(input), columnKey(input.fields, node.partition));
  return keyed.process<Change>({
    processElement(change, record, out) {
      const state = record.getState(descriptor);
      const partition = state.value() ?? { rows: [], total: aggregates.create() };
      const { rows } = partition;
      const [before, after] = [beforeOf(change), afterOf(change)];
      const removed = before && remove(rows, before);
      if (after) rows.splice(positionAfter(rows, after), 0, after);
      else emit(out, removed, null);
      const goesLast = after && !removed && rows.at(-1) === after && !arePeers(after, rows.at(-2));
      if (!goesLast) partition.total = aggregates.create();
      sendFrom(goesLast ? rows.length - 1 : 0, partition, removed, out);
      state.update(rows.length > 0 ? partition : null);
    },
  });
}
