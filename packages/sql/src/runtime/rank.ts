import { type Collector, ValueStateDescriptor } from '@millrace/core';
import { columnsFor, type PlanField, timingOf, windowEndIn, withoutImplied } from '../plan/fields.js';
import type { RankNode, SortKey } from '../plan/nodes.js';
import { isUpdating, traitsOf } from '../plan/traits.js';
import { comparatorOf } from '../types/compare.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import {
  afterOf,
  beforeOf,
  type Change,
  columnKey,
  compileKey,
  emit,
  emitAll,
  keyChanges,
  rowEquality,
} from './change.js';
import { Deadlines, LateRows, timeReader, WallClock } from './deadlines.js';
import { RankedRows, type RowOrder, type StoredRows } from './ranked-rows.js';

export function rowComparator(fields: readonly PlanField[], order: readonly SortKey[]): (a: Row, b: Row) => number {
  const comparators = order.map(({ column }) => comparatorOf(fields[column].type));
  return (a, b) => {
    for (let i = 0; i < order.length; i++) {
      const { column, descending, nullsFirst } = order[i];
      const [x, y] = [a[column], b[column]];
      if ((x === null) !== (y === null)) return (x === null) === nullsFirst ? -1 : 1;
      const result = comparators[i](x, y);
      if (result !== 0) return descending ? -result : result;
    }
    return 0;
  };
}

/** Of equal rows the earlier comes first, unless the latest time is wanted. */
function rowOrderOf(node: RankNode): RowOrder {
  const { input, order } = node;
  const idOf = columnKey(input.fields, traitsOf(input).keys[0]);
  return { compare: rowComparator(input.fields, order), laterWins: isByLatestTime(node), idOf };
}

const shown = (rows: RankedRows, { first, last }: RankNode): Row[] =>
  first === 1 ? rows.first(last) : rows.first(last).slice(first - 1);

/** The row at `index` of those shown. */
const output = (row: Row, index: number, { numbered, first }: RankNode): Row =>
  numbered ? [...row, first + index] : row;

function isByLatestTime({ input, order }: RankNode): boolean {
  return order.length === 1 && order[0].descending && input.fields[order[0].column].type.timeAttribute !== undefined;
}

/** `a` without one of its rows for each in `b`. */
function without(a: readonly Row[], b: readonly Row[]): Row[] {
  const counts = new Map<Row, number>();
  for (const row of b) counts.set(row, (counts.get(row) ?? 0) + 1);
  return a.filter((row) => {
    const count = counts.get(row) ?? 0;
    counts.set(row, count - 1);
    return count <= 0;
  });
}

function keyed({ input, partition }: RankNode, { streamOf }: BuildContext) {
  const all = columnsFor(input.fields);
  const keys = partition.map((column) => all[column]);
  return keyChanges(streamOf(input), isUpdating(input), compileKey(withoutImplied(keys, input.fields)));
}

function buildTop(node: RankNode, context: BuildContext): Operator {
  const order = rowOrderOf(node);
  const descriptor = new ValueStateDescriptor<StoredRows>('top', context.state);
  const isSame = rowEquality(node.input.fields);
  // An input that updates may retract rows, and those behind them then move up.
  const capacity = isUpdating(node.input) ? Infinity : node.last;
  const isByPlace = node.numbered || node.first === node.last;
  const emitByPlace = (old: readonly Row[], now: readonly Row[], out: Collector<Change>): void => {
    for (let i = 0; i < old.length || i < now.length; i++) {
      if (old[i] === now[i] || (old[i] && now[i] && isSame(old[i], now[i]))) continue;
      emit(out, old[i] ? output(old[i], i, node) : null, now[i] ? output(now[i], i, node) : null);
    }
  };
  return keyed(node, context).process<Change>((change, record, out) => {
    const state = record.getState(descriptor);
    const rows = new RankedRows(order, state.value());
    const [before, after] = [beforeOf(change), afterOf(change)];
    const isShown = (before && rows.isWithin(before, node.last, true)) || (after && rows.isWithin(after, node.last));
    const old = isShown && shown(rows, node);
    if (before) rows.remove(before);
    if (after) rows.insert(after, capacity);
    state.update(rows.toStored());
    if (!old) return;
    const now = shown(rows, node);
    if (isByPlace) emitByPlace(old, now, out);
    else emitAll(out, without(old, now), without(now, old));
  });
}

function buildWindowTop(node: RankNode, context: BuildContext): Operator {
  const { input, partition } = node;
  const end = partition[windowEndIn(partition.map((column) => input.fields[column])) as number];
  const timing = timingOf(input.fields[end]);
  const [deadlines, clock, late] = [new Deadlines(timing), new WallClock(timing, context.session.zone), new LateRows()];
  const order = rowOrderOf(node);
  const descriptor = new ValueStateDescriptor<StoredRows>('window-top');
  return keyed(node, context).process<Change>({
    open: late.open,
    processElement(row, record) {
      const state = record.getState(descriptor);
      const rows = new RankedRows(order, state.value());
      if (!state.value()) {
        const deadline = clock.deadline((row as Row)[end] as number);
        if (deadlines.isLate(record, deadline)) return late.count();
        deadlines.set(record, deadline);
      }
      rows.insert(row as Row, node.last);
      state.update(rows.toStored());
    },
    onTimer(_, timer, out) {
      const state = timer.getState(descriptor);
      for (const [i, row] of shown(new RankedRows(order, state.value()), node).entries())
        out.collect(output(row, i, node));
      state.clear();
    },
  });
}

/** Numbers rows as they arrive. */
function buildArrival(node: RankNode, context: BuildContext): Operator {
  const { first, last, numbered, partition } = node;
  const descriptor = new ValueStateDescriptor<number>('arrived', partition.length > 0 ? context.state : {});
  return keyed(node, context).process<Change>((row, record, out) => {
    const state = record.getState(descriptor);
    const number = (state.value() ?? 0) + 1;
    if (number > last) return;
    state.update(number);
    if (number >= first) out.collect(numbered ? [...(row as Row), number] : row);
  });
}

/** Gives the earliest row of a partition, once the watermark shows that no earlier one can come. */
function buildKeepFirst(node: RankNode, context: BuildContext): Operator {
  const [{ column }] = node.order;
  const timeOf = timeReader(node.input.fields, column);
  const [deadlines, late] = [new Deadlines(timingOf(node.input.fields[column])), new LateRows()];
  const earliest = new ValueStateDescriptor<Row>('earliest');
  const emitted = new ValueStateDescriptor<true>('emitted', context.state);
  return keyed(node, context).process<Change>({
    open: late.open,
    processElement(row, record) {
      const time = timeOf(row as Row);
      if (record.getState(emitted).value()) return;
      if (deadlines.isLate(record, time)) return late.count();
      const state = record.getState(earliest);
      const known = state.value();
      if (known && timeOf(known) <= time) return;
      state.update(row as Row);
      deadlines.set(record, time);
    },
    onTimer(time, timer, out) {
      const state = timer.getState(earliest);
      const row = state.value();
      if (!row || timeOf(row) > deadlines.dueAt(time)) return;
      state.clear();
      timer.getState(emitted).update(true);
      out.collect(node.numbered ? [...row, 1] : row);
    },
  });
}

/** For every strategy but `running`, which is an OVER aggregate. */
export function buildRank(node: RankNode, context: BuildContext): Operator {
  if (node.strategy === 'window') return buildWindowTop(node, context);
  if (node.strategy === 'arrival') return buildArrival(node, context);
  return node.strategy === 'keep-first' ? buildKeepFirst(node, context) : buildTop(node, context);
}
