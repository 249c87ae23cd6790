import { type Collector, type Key, type KeyedProcessContext, MapStateDescriptor } from '@millrace/core';
import { keyGroupOf, keyIdOf } from '@millrace/core/internal';
import { timingOf } from '../plan/fields.js';
import type { JoinNode } from '../plan/nodes.js';
import type { WindowMatch } from '../plan/window-match.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import type { Change } from './change.js';
import { Deadlines } from './deadlines.js';
import { joinSides } from './join-parts.js';
import { alignDown } from './window-time.js';

type Record = KeyedProcessContext<Key>;

/** The table's rows, by the start of their slice of time. */
const ROWS = new MapStateDescriptor<number, Row[]>('rows');
/** Results that have yet to meet the rows, by the end of their window. */
const FRESH = new MapStateDescriptor<number, Row[]>('fresh');
/** All other results, by the join's key. A row that comes late still finds them. */
const SETTLED = new MapStateDescriptor<Key, Row[]>('settled');

/**
 * Gives what a regular join would. State is divided by a hash of the key, so that keeping a row is one append, and the
 * rows of a slice are searched once for all the results of a window.
 */
export function buildWindowMatchJoin(node: JoinNode, match: WindowMatch, context: BuildContext): Operator {
  const { resultSide, time, bound, toEnd, lower, upper, step } = match;
  const [sides, inputs] = [joinSides(node, context), [node.left, node.right]];
  const [rows, results] = [sides[1 - resultSide], sides[resultSide]];
  const deadlines = new Deadlines(timingOf(inputs[resultSide].fields[bound]));
  const joined = rows.joined as (row: Row, result: Row) => Row;
  /** From the start of a slice to the last millisecond of the last window that one of its rows can match. */
  const lifetime = step - 1 + upper - 1;

  const join = (row: Row, candidates: readonly Row[] | undefined, out: Collector<Change>): void => {
    if (candidates) for (const result of candidates) if (rows.matches(row, result)) out.collect(joined(row, result));
  };
  const hold = (record: Record, where: typeof ROWS, place: number, row: Row, until: number): void => {
    const state = record.getMapState(where);
    const held = state.get(place);
    if (held) held.push(row);
    else {
      state.put(place, [row]);
      deadlines.set(record, until);
    }
  };
  const settle = (timer: Record, end: number, fresh: readonly Row[], out: Collector<Change>): void => {
    const [slices, settled] = [timer.getMapState(ROWS), timer.getMapState(SETTLED)];
    const byKey = new Map<unknown, Row[]>();
    for (const result of fresh) {
      const key = results.key(result);
      byKey.get(keyIdOf(key))?.push(result) ?? byKey.set(keyIdOf(key), [result]);
      settled.get(key)?.push(result) ?? settled.put(key, [result]);
    }
    for (let slice = alignDown(end - upper, step, 0); slice <= end - lower; slice += step) {
      for (const row of slices.get(slice) ?? []) join(row, byKey.get(keyIdOf(rows.key(row))), out);
    }
  };

  const [first, second] = [1 - resultSide, resultSide].map((side) =>
    context.streamOf(inputs[side]).keyBy((row): Key => keyGroupOf(keyIdOf(sides[side].key(row as Row)))),
  );
  return first.connect(second).process<Change>({
    processElement1(change, record, out) {
      const row = change as Row;
      if (!rows.mayMatch(row)) return;
      join(row, record.getMapState(SETTLED).get(rows.key(row)), out);
      const slice = alignDown(row[time] as number, step, 0);
      if (!deadlines.isLate(record, slice + lifetime)) hold(record, ROWS, slice, row, slice + lifetime);
    },
    processElement2(change, record) {
      const result = change as Row;
      const end = (result[bound] as number) + toEnd;
      if (results.mayMatch(result)) hold(record, FRESH, end, result, end - 1);
    },
    onTimer(at, timer, out) {
      const due = deadlines.dueAt(at);
      const fresh = timer.getMapState(FRESH).get(due + 1);
      if (fresh) settle(timer, due + 1, fresh, out);
      timer.getMapState(FRESH).remove(due + 1);
      timer.getMapState(ROWS).remove(due - lifetime);
    },
  });
}
