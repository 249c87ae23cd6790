import { type Collector, type ProcessContext, type ValueState, ValueStateDescriptor } from '@millrace/core';
import { described } from '@millrace/core/internal';
import { compileProjection } from '../expressions/compile.js';
import { type Expr, literal } from '../expressions/expr.js';
import {
  type AggregateState,
  type CompiledAggregates,
  compileAggregates,
} from '../functions/aggregates/compile-aggregates.js';
import { timingOf, withoutImplied } from '../plan/fields.js';
import type { AggregateNode } from '../plan/nodes.js';
import { isUpdating } from '../plan/traits.js';
import { INT } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { afterOf, beforeOf, type Change, compileKey, emit, keyChanges, rowEquality } from './change.js';
import { Deadlines, LateRows, WallClock } from './deadlines.js';

/** `head` is set while a result is owed, and has its key columns. `sent` is the last result. */
export type Group = [count: number, state: AggregateState, head: Row | null, sent: Row | null];

/** The watermark passes it only as the input ends. */
const END_OF_INPUT = Number.MAX_SAFE_INTEGER;

/** The columns that stand before the results in the rows of one grouping set. */
export function headOf({ keys, sets }: AggregateNode, set: number): Expr[] {
  const own = keys.map((key, i) => (sets[set].includes(i) ? key : literal(null, key.type)));
  return sets.length > 1 ? [...own, literal(set, INT)] : own;
}

/** A retraction from an empty group is ignored: its row has expired, or was late. */
export function applyChange(aggregates: CompiledAggregates, group: Group, change: Change): void {
  const before = beforeOf(change);
  const after = afterOf(change);
  if (before && group[0] > 0) {
    aggregates.retract(group[1], before);
    group[0]--;
  }
  if (after) {
    aggregates.add(group[1], after);
    group[0]++;
  }
}

export function partsOf(node: AggregateNode, set: number, { streamOf }: BuildContext) {
  const retracts = isUpdating(node.input);
  const head = compileProjection(headOf(node, set));
  const keys = withoutImplied(
    node.sets[set].map((key) => node.keys[key]),
    node.input.fields,
  );
  return {
    keyed: keyChanges(streamOf(node.input), retracts, compileKey(keys)),
    aggregates: compileAggregates(node.calls, { retracts }),
    headFor: (change: Change): Row => head(afterOf(change) ?? (beforeOf(change) as Row)),
  };
}

function setFlushTimers(record: ProcessContext, latency: number): void {
  const timers = record.timerService();
  timers.registerEventTimeTimer(END_OF_INPUT);
  if (latency === Infinity) return;
  timers.registerProcessingTimeTimer((Math.floor(timers.currentProcessingTime() / latency) + 1) * latency);
}

/** Emits a group's row whenever it changes, or with a latency, at most that often. */
export function buildGroupAggregate(node: AggregateNode, set: number, context: BuildContext): Operator {
  const { keyed, aggregates, headFor } = partsOf(node, set, context);
  const descriptor = new ValueStateDescriptor<Group>('group', context.state);
  const isSame = rowEquality(node.fields);
  const latency = context.latencyOf(node);
  // With a time to live, an unchanged row is sent too, to keep the state downstream alive.
  const repeats = context.state.ttl !== undefined && isUpdating(node);
  const send = (state: ValueState<Group>, group: Group, head: Row, out: Collector<Change>): void => {
    const before = group[3];
    const after = group[0] === 0 ? null : head.concat(aggregates.results(group[1]));
    group[2] = null;
    group[3] = after;
    state.update(after && group);
    if (repeats || !before || !after || !isSame(before, after)) emit(out, before, after);
  };
  return described(
    keyed.process<Change>({
      processElement(change, record, out) {
        const state = record.getState(descriptor);
        const group = state.value() ?? [0, aggregates.create(), null, null];
        applyChange(aggregates, group, change);
        if (latency === 0) send(state, group, headFor(change), out);
        else if (!group[2]) {
          group[2] = headFor(change);
          state.update(group);
          setFlushTimers(record, latency);
        }
      },
      onTimer(_, timer, out) {
        const state = timer.getState(descriptor);
        const group = state.value();
        if (group?.[2]) send(state, group, group[2], out);
        timer.timerService().deleteEventTimeTimer(END_OF_INPUT);
      },
    }),
    { way: latency === 0 ? 'row by row' : 'row by row, with changes held back' },
  );
}

/** For rows that carry their window's columns: emits a group's row once, when its window closes. */
export function buildWindowGroups(node: AggregateNode, set: number, end: number, context: BuildContext): Operator {
  const { keyed, aggregates, headFor } = partsOf(node, set, context);
  const descriptor = new ValueStateDescriptor<Group>('window-group');
  const timing = timingOf(node.fields[end]);
  const [deadlines, clock, late] = [new Deadlines(timing), new WallClock(timing, context.session.zone), new LateRows()];
  return described(
    keyed.process<Change>({
      open: late.open,
      processElement(change, record) {
        const state = record.getState(descriptor);
        let group = state.value();
        if (!group) {
          const head = headFor(change);
          const deadline = clock.deadline(head[end] as number);
          if (deadlines.isLate(record, deadline)) return late.count();
          deadlines.set(record, deadline);
          group = [0, aggregates.create(), head, null];
        }
        applyChange(aggregates, group, change);
        state.update(group);
      },
      onTimer(_, timer, out) {
        const state = timer.getState(descriptor);
        const group = state.value();
        state.clear();
        if (group?.[2] && group[0] > 0) out.collect(group[2].concat(aggregates.results(group[1])));
      },
    }),
    { way: 'a copy of each row for each window, because its calls or its input rule out slices' },
  );
}
