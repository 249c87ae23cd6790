import { type Collector, ValueStateDescriptor } from '@millrace/core';
import type { ColumnExpr } from '../expressions/expr.js';
import type { WindowFiring } from '../expressions/session.js';
import { timingOf } from '../plan/fields.js';
import type { AggregateNode } from '../plan/nodes.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { type Change, emit, rowEquality } from './change.js';
import { Deadlines, LateRows, WallClock } from './deadlines.js';
import { applyChange, type Group, partsOf } from './group-aggregate.js';

/** The position of the window's end among the keys. */
const END = 1;

interface OpenWindow {
  /** Its key columns are always set. */
  readonly group: Group;
  readonly deadline: number;
  /** Whether a timer on the clock will send its changes. */
  isFlushDue: boolean;
}

/** Group windows that update their row before they close, or after. One operator for each grouping set. */
export function buildFiringWindows(node: AggregateNode, firing: WindowFiring, context: BuildContext): Operator[] {
  return node.sets.map((_, set) => buildSet(node, set, firing, context));
}

function buildSet(
  node: AggregateNode,
  set: number,
  { early, late, lateness }: WindowFiring,
  context: BuildContext,
): Operator {
  const { keyed, aggregates, headFor } = partsOf(node, set, context);
  const descriptor = new ValueStateDescriptor<OpenWindow>('firing-window');
  const timing = timingOf(node.input.fields[(node.keys[END] as ColumnExpr).index]);
  const deadlines = new Deadlines(timing);
  const clock = new WallClock(timing, context.session.zone);
  const dropped = new LateRows();
  const isSame = rowEquality(node.fields);

  const send = (group: Group, out: Collector<Change>): void => {
    const [count, state, head, before] = group;
    const after = count === 0 ? null : (head as Row).concat(aggregates.results(state));
    group[3] = after;
    if (!before || !after || !isSame(before, after)) emit(out, before, after);
  };

  return keyed.process<Change>({
    open: dropped.open,
    processElement(change, record, out) {
      const state = record.getState(descriptor);
      let window = state.value();
      if (!window) {
        const head = headFor(change);
        const deadline = clock.deadline(head[END] as number);
        if (deadlines.isLate(record, deadline + lateness)) return dropped.count();
        deadlines.set(record, deadlines.isLate(record, deadline) ? deadline + lateness : deadline);
        window = { group: [0, aggregates.create(), head, null], deadline, isFlushDue: false };
      }
      applyChange(aggregates, window.group, change);
      const delay = deadlines.isLate(record, window.deadline) ? late : early;
      if (delay === 0) send(window.group, out);
      else if (delay !== undefined && !window.isFlushDue) {
        const timers = record.timerService();
        timers.registerProcessingTimeTimer(timers.currentProcessingTime() + delay);
        window.isFlushDue = true;
      }
      state.update(window);
    },
    onTimer(_, timer, out) {
      const state = timer.getState(descriptor);
      const window = state.value();
      if (!window) return;
      send(window.group, out);
      const reached = deadlines.reached(timer);
      if (reached >= window.deadline + lateness) return state.clear();
      if (reached >= window.deadline) deadlines.set(timer, window.deadline + lateness);
      window.isFlushDue = false;
      state.update(window);
    },
  });
}
