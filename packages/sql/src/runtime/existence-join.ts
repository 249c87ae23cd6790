// IN, NOT IN and EXISTS, where a left row only needs to know whether some right row matches it.

import { type Collector, type Key, type KeyedProcessContext, type MapState, MapStateDescriptor } from '@millrace/core';
import { keyIdOf } from '@millrace/core/internal';
import { castTo } from '../expressions/cast.js';
import type { Expr } from '../expressions/expr.js';
import { equalitiesOf } from '../plan/equalities.js';
import { overOneRow } from '../plan/filter.js';
import { commonType } from '../types/common-type.js';
import { isApproximate } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import type { BuildContext } from './build-context.js';
import { afterOf, beforeOf, type Change, compileKey, type KeyOf, NULL_KEY } from './change.js';
import { Effects, type Entry, type JoinHandler, removeCopy, type StoredSide } from './join-effects.js';

type Context = KeyedProcessContext<Key>;
type SameRow = (a: Row, b: Row) => boolean;

/** Unlike `isEmpty`, it does not count expired entries. */
const hasAny = (state: MapState<Key, unknown>): boolean => !state.keys().next().done;

/** Tells a stored left row whether it has a match now. */
function setMatched(left: StoredSide, entry: Entry, isMatched: boolean, effects: Effects): void {
  const [row, copies, matches] = entry;
  if (matches > 0 === isMatched) return;
  entry[2] = Number(isMatched);
  effects.note(left.alone(row, matches), left.alone(row, entry[2]), copies);
}

function leftHandler(
  left: StoredSide,
  isSame: SameRow,
  rows: {
    isMatched(context: Context, row: Row): boolean;
    remove(context: Context, row: Row): Entry | undefined;
    add(context: Context, row: Row, matches: number): void;
  },
): JoinHandler {
  return (change, context, out) => {
    const effects = new Effects(isSame);
    const before = beforeOf(change);
    const after = afterOf(change);
    const mayMatch = left.mayMatch(after ?? (before as Row));
    // A row that has expired is no longer part of any result that the join knows of.
    const removed = before && (mayMatch ? rows.remove(context, before) : ([before, 1, 0] as Entry));
    const matches = Number(after !== null && mayMatch && rows.isMatched(context, after));
    if (after && mayMatch) rows.add(context, after, matches);
    effects.note(removed ? left.alone(removed[0], removed[2]) : null, after && left.alone(after, matches), 1);
    effects.emit(out);
  };
}

/** For a condition that is all in the key, so that any right row of a key matches every left row of it. */
export function keyExistenceHandlers(left: StoredSide, right: StoredSide, isSame: SameRow): [JoinHandler, JoinHandler] {
  const onLeft = leftHandler(left, isSame, {
    isMatched: (context) => hasAny(context.getMapState(right.entries)),
    remove: (context, row) => removeCopy(context.getMapState(left.entries), left.idOf(row)),
    add(context, row, matches) {
      const own = context.getMapState(left.entries);
      const id = left.idOf(row);
      own.put(id, [row, (own.get(id)?.[1] ?? 0) + 1, matches]);
    },
  });
  const onRight = (change: Change, context: Context, out: Collector<Change>): void => {
    const before = beforeOf(change);
    const after = afterOf(change);
    if (!right.mayMatch(after ?? (before as Row))) return;
    const own = context.getMapState(right.entries);
    const had = hasAny(own);
    if (before) removeCopy(own, right.idOf(before));
    if (after) {
      const id = right.idOf(after);
      own.put(id, [after, (own.get(id)?.[1] ?? 0) + 1, 0]);
    }
    const has = after !== null || hasAny(own);
    if (had === has) return;
    const effects = new Effects(isSame);
    for (const entry of context.getMapState(left.entries).values()) setMatched(left, entry, has, effects);
    effects.emit(out);
  };
  return [onLeft, onRight];
}

/** The compared values of a NOT IN, if `residue`, which is what the key leaves of the condition, is only that. */
export function nullAwareValues(residue: readonly Expr[], { session }: BuildContext): [KeyOf, KeyOf] | undefined {
  const [test] = residue;
  if (residue.length !== 1 || test.kind !== 'call' || test.name !== 'IS NOT FALSE') return undefined;
  const [equality] = equalitiesOf(test.args);
  const common = equality && !equality.nullSafe && commonType([equality.left.type, equality.right.type]);
  if (!common || isApproximate(common) || ['ARRAY', 'ROW', 'MAP', 'MULTISET'].includes(common.kind)) return undefined;
  const [left, right] = [equality.left, overOneRow(equality.right)].map((it) =>
    compileKey([castTo(it, common, session)]),
  );
  return [left, right];
}

/** For NOT IN over values that may be NULL, which matches everything. Both sides are kept by their values. */
export function nullAwareHandlers(
  [left, right]: readonly StoredSide[],
  [leftValue, rightValue]: readonly KeyOf[],
  isSame: SameRow,
  context: BuildContext,
): [JoinHandler, JoinHandler] {
  const lefts = new MapStateDescriptor<Key, Map<unknown, Entry>>('left-by-value', context.state);
  const rights = new MapStateDescriptor<Key, number>('right-by-value', context.state);

  const isMatched = (record: Context, value: Key): boolean => {
    const counts = record.getMapState(rights);
    return value === NULL_KEY ? hasAny(counts) : counts.contains(value) || counts.contains(NULL_KEY);
  };
  const addLeft = (record: Context, row: Row, matches: number, copies = 1): void => {
    const groups = record.getMapState(lefts);
    const group = groups.get(leftValue(row)) ?? new Map<unknown, Entry>();
    const id = keyIdOf(left.idOf(row));
    groups.put(leftValue(row), group.set(id, [row, (group.get(id)?.[1] ?? 0) + copies, matches]));
  };
  const countRight = (record: Context, row: Row, change: number): void => {
    const counts = record.getMapState(rights);
    const count = (counts.get(rightValue(row)) ?? 0) + change;
    if (count > 0) counts.put(rightValue(row), count);
    else counts.remove(rightValue(row));
  };
  /** Format 1 kept both sides as a general join does. */
  const adoptFormat1 = (record: Context): void => {
    const [oldLefts, oldRights] = [record.getMapState(left.entries), record.getMapState(right.entries)];
    if (oldLefts.isEmpty() && oldRights.isEmpty()) return;
    for (const [row, copies, matches] of oldLefts.values()) addLeft(record, row, matches, copies);
    for (const [row, copies] of oldRights.values()) countRight(record, row, copies);
    oldLefts.clear();
    oldRights.clear();
  };

  const onLeft = leftHandler(left, isSame, {
    isMatched: (record, row) => isMatched(record, leftValue(row)),
    add: addLeft,
    remove(record, row) {
      const groups = record.getMapState(lefts);
      const group = groups.get(leftValue(row));
      const id = keyIdOf(left.idOf(row));
      const entry = group?.get(id);
      if (entry && --entry[1] === 0) group?.delete(id);
      if (group?.size === 0) groups.remove(leftValue(row));
      return entry;
    },
  });
  const onRight: JoinHandler = (change, record, out) => {
    const before = beforeOf(change);
    const after = afterOf(change);
    const rows = [before, after].filter((row) => row !== null);
    if (!right.mayMatch(rows[0])) return;
    const values = [NULL_KEY, ...rows.map(rightValue)];
    const counts = record.getMapState(rights);
    const hadNull = counts.contains(NULL_KEY);
    const wereMatched = values.map((value) => isMatched(record, value));
    if (before) countRight(record, before, -1);
    if (after) countRight(record, after, 1);

    const groups = record.getMapState(lefts);
    const changed =
      hadNull === counts.contains(NULL_KEY)
        ? values.filter((it, i) => isMatched(record, it) !== wereMatched[i])
        : [...groups.keys()];
    const effects = new Effects(isSame);
    for (const value of changed) {
      // A stored NULL is a copy of the key.
      const matched = isMatched(record, Array.isArray(value) ? NULL_KEY : value);
      for (const entry of groups.get(value)?.values() ?? []) setMatched(left, entry, matched, effects);
    }
    effects.emit(out);
  };
  const adopting =
    (handler: JoinHandler): JoinHandler =>
    (change, record, out) => {
      adoptFormat1(record);
      handler(change, record, out);
    };
  return [adopting(onLeft), adopting(onRight)];
}
