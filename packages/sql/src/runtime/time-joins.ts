import {
  type Collector,
  type Key,
  type KeyedProcessContext,
  ListStateDescriptor,
  MapStateDescriptor,
  ValueStateDescriptor,
} from '@millrace/core';
import {
  chunksOf,
  insertAt,
  removeAt,
  type SortedChunks,
  START,
  seek,
  takeWhile,
  valuesBetween,
} from '@millrace/core/internal';
import { column, type Expr } from '../expressions/expr.js';
import { columnBehind, equalitiesOf } from '../plan/equalities.js';
import { type Timing, timingOf, withoutImplied } from '../plan/fields.js';
import { keepsRight } from '../plan/join.js';
import type { JoinNode, JoinStrategy, PlanNode } from '../plan/nodes.js';
import { covers, traitsOf } from '../plan/traits.js';
import { invalid } from '../syntax/sql-error.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { afterOf, beforeOf, type Change, emit } from './change.js';
import { Deadlines, LateRows, timeReader, WallClock } from './deadlines.js';
import { emitAlone, joinSides } from './join-parts.js';

type Strategy<K> = Extract<JoinStrategy, { kind: K }>;
type Record = KeyedProcessContext<Key>;

function slowerTiming({ left, right }: JoinNode, leftTime: number, rightTime: number): Timing {
  const [first, second] = [timingOf(left.fields[leftTime]), timingOf(right.fields[rightTime])];
  return { ...first, lag: Math.max(first.lag, second.lag) };
}

/** Keeps each row until no row that could match it can come any more. Only then does it count as unmatched. */
export function buildIntervalJoin(node: JoinNode, strategy: Strategy<'interval'>, context: BuildContext): Operator {
  type Entry = [row: Row, matches: number];
  const { leftTime, rightTime, lower, upper } = strategy;
  const deadlines = new Deadlines(slowerTiming(node, leftTime, rightTime));
  const [left, right] = joinSides(node, context).map((side, i) => ({
    ...side,
    timeOf: i === 0 ? timeReader(node.left.fields, leftTime) : timeReader(node.right.fields, rightTime),
    /** How much later than a row its last match may be. */
    reach: i === 0 ? upper : -lower,
    /** By the time at which they expire. */
    entries: new MapStateDescriptor<number, Entry[]>(i === 0 ? 'left' : 'right'),
  }));
  const handler =
    (side: typeof left, opposite: typeof left) => (change: Change, record: Record, out: Collector<Change>) => {
      const row = change as Row;
      if (!side.mayMatch(row)) return emitAlone(side, row, 0, out);
      const time = side.timeOf(row);
      const expiry = time + side.reach;
      const others = record.getMapState(opposite.entries);
      let matches = 0;
      for (const peers of valuesBetween(others, time, expiry + opposite.reach)) {
        for (const entry of peers) {
          if (!side.matches(row, entry[0])) continue;
          matches++;
          entry[1]++;
          out.collect(side.joined?.(row, entry[0]) as Row);
        }
      }
      if (deadlines.isLate(record, expiry)) return emitAlone(side, row, matches, out);
      const own = record.getMapState(side.entries);
      const entries = own.get(expiry) ?? [];
      entries.push([row, matches]);
      own.put(expiry, entries);
      deadlines.set(record, expiry);
    };
  return left.changes.connect(right.changes).process<Change>({
    processElement1: handler(left, right),
    processElement2: handler(right, left),
    onTimer(time, timer, out) {
      for (const side of [left, right]) {
        const own = timer.getMapState(side.entries);
        const expired = own.get(deadlines.dueAt(time));
        if (!expired) continue;
        own.remove(deadlines.dueAt(time));
        for (const [row, matches] of expired) emitAlone(side, row, matches, out);
      }
    },
  });
}

/** Joins the rows of a window when it closes. The window's columns are part of the key. */
export function buildWindowJoin(
  node: JoinNode,
  { leftEnd, rightEnd }: Strategy<'window'>,
  context: BuildContext,
): Operator {
  const timing = timingOf(node.left.fields[leftEnd]);
  const [deadlines, clock, late] = [new Deadlines(timing), new WallClock(timing, context.session.zone), new LateRows()];
  const implied = (key: Expr, { fields }: PlanNode, end: number): boolean =>
    withoutImplied([column(end, fields[end].type), key], fields).length === 1;
  const [left, right] = joinSides(
    node,
    context,
    (it) => !implied(it.left, node.left, leftEnd) || !implied(it.right, node.right, rightEnd),
  );
  const [leftRows, rightRows] = ['left-window', 'right-window'].map((name) => new ListStateDescriptor<Row>(name));
  const handler = (rows: ListStateDescriptor<Row>, end: number) => (change: Change, record: Record) => {
    const own = record.getListState(rows);
    if (own.get().length === 0) {
      const deadline = clock.deadline((change as Row)[end] as number);
      if (deadlines.isLate(record, deadline)) return late.count();
      deadlines.set(record, deadline);
    }
    own.add(change as Row);
  };
  return left.changes.connect(right.changes).process<Change>({
    open: late.open,
    processElement1: handler(leftRows, leftEnd),
    processElement2: handler(rightRows, rightEnd),
    onTimer(_, timer, out) {
      const [first, second] = [timer.getListState(leftRows), timer.getListState(rightRows)];
      const others = second.get();
      const matched = keepsRight(node.type) ? new Set<Row>() : undefined;
      for (const row of first.get()) {
        let matches = 0;
        for (const other of left.mayMatch(row) ? others : []) {
          if (!left.matches(row, other)) continue;
          matches++;
          matched?.add(other);
          if (left.joined) out.collect(left.joined(row, other));
        }
        emitAlone(left, row, matches, out);
      }
      if (matched) for (const other of others) emitAlone(right, other, Number(matched.has(other)), out);
      first.clear();
      second.clear();
    },
  });
}

/** Joins each left row with the version of the right row that held at its time, once the watermark has settled that. */
export function buildTemporalJoin(
  node: JoinNode,
  { leftTime, rightTime }: Strategy<'temporal'>,
  context: BuildContext,
): Operator {
  type Version = [since: number, row: Row | null];
  const compared = equalitiesOf(node.conditions).map((it) => columnBehind(it.right));
  const key = traitsOf(node.right).keys.find((columns) => covers(compared, columns));
  if (!key) {
    throw invalid(
      'A temporal join must compare the whole key of the versioned table with =. That key is its PRIMARY KEY, ' +
        'or the PARTITION BY of a view that keeps the latest row.',
      node.at,
    );
  }
  const [left, right] = joinSides(node, context, (it) => key.includes(columnBehind(it.right) ?? -1));
  const deadlines = new Deadlines(slowerTiming(node, leftTime, rightTime));
  const [leftTimeOf, rightTimeOf] = [timeReader(node.left.fields, leftTime), timeReader(node.right.fields, rightTime)];
  const waiting = new MapStateDescriptor<number, [row: Row, isDelete: boolean][]>('waiting');
  const history = new ValueStateDescriptor<SortedChunks<Version>>('versions', {
    ...context.state,
    version: 2,
    migrate: chunksOf,
  });
  const hold = (record: Record, row: Row | null, isDelete: boolean): void => {
    if (!row) return;
    const [time, rows] = [leftTimeOf(row), record.getMapState(waiting)];
    const peers = rows.get(time) ?? [];
    peers.push([row, isDelete]);
    rows.put(time, peers);
    deadlines.set(record, time);
  };
  return left.changes.connect(right.changes).process<Change>({
    processElement1(change, record) {
      hold(record, beforeOf(change), true);
      hold(record, afterOf(change), false);
    },
    processElement2(change, record) {
      const row = afterOf(change);
      const since = rightTimeOf(row ?? (beforeOf(change) as Row));
      const state = record.getState(history);
      const versions = state.value() ?? [];
      insertAt(
        versions,
        seek(versions, ([other]) => other <= since),
        [since, row],
      );
      state.update(versions);
      deadlines.set(record, since);
    },
    onTimer(timer, record, out) {
      const time = deadlines.dueAt(timer);
      const state = record.getState(history);
      const versions = state.value() ?? [];
      const begun = takeWhile(versions, START, ([since]) => since <= time);
      const version = begun.at(-1)?.[1] ?? null;
      const rows = record.getMapState(waiting);
      for (const [row, isDelete] of rows.get(time) ?? []) {
        const isMatch = version && left.mayMatch(row) && left.matches(row, version);
        const result = isMatch ? (left.joined?.(row, version) as Row) : left.alone(row, 0);
        emit(out, isDelete ? result : null, isDelete ? null : result);
      }
      rows.remove(time);
      for (let left = begun.length - (version ? 1 : 0); left > 0; left--) removeAt(versions, START);
      if (versions.length === 0) state.clear();
    },
  });
}
