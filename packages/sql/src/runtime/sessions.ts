import { type Key, ValueStateDescriptor } from '@millrace/core';
import { timingOf } from '../plan/fields.js';
import type { WindowNode } from '../plan/nodes.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { type Change, compileKey } from './change.js';
import { Deadlines, LateRows, timeReader, WallClock } from './deadlines.js';

/** What a session keeps of its rows. The methods change it in place. */
export interface SessionContents<C> {
  create(first: Row): C;
  add(contents: C, row: Row): void;
  merge(contents: C, later: C): void;
  /** `window` has the start, the end and the time. */
  results(contents: C, window: Row): Row[];
}

/** Each row opens a window as long as the gap, and windows that meet become one. They go by the wall clock. */
export function buildSessions<C>(node: WindowNode, contents: SessionContents<C>, context: BuildContext): Operator {
  type Session = [start: number, end: number, contents: C];
  const { input, time, shape } = node;
  const timing = timingOf(input.fields[time]);
  const [deadlines, clock, late] = [new Deadlines(timing), new WallClock(timing, context.session.zone), new LateRows()];
  const timeOf = timeReader(input.fields, time);
  // They are in order, and the first has a timer at or before its end.
  const descriptor = new ValueStateDescriptor<Session[]>('sessions');
  return context
    .streamOf(input)
    .keyBy(compileKey(node.partition) as (change: Change) => Key)
    .process<Change>({
      open: late.open,
      processElement(change, record) {
        const row = change as Row;
        const start = clock.local(
          timing.isProcessingTime ? record.timerService().currentProcessingTime() : timeOf(row),
        );
        const end = start + shape.size;
        const state = record.getState(descriptor);
        const sessions = state.value() ?? [];
        let index = sessions.length;
        while (index > 0 && sessions[index - 1][1] >= start) index--;
        if (index === sessions.length || sessions[index][0] > end) {
          if (deadlines.isLate(record, clock.deadline(end))) return late.count();
          sessions.splice(index, 0, [start, end, contents.create(row)]);
          if (index === 0) deadlines.set(record, clock.deadline(end));
        }
        const session = sessions[index];
        const next = index + 1 < sessions.length ? sessions[index + 1] : undefined;
        contents.add(session[2], row);
        if (start < session[0]) session[0] = start;
        if (end > session[1]) session[1] = end;
        if (next && next[0] <= end) {
          contents.merge(session[2], next[2]);
          session[1] = next[1];
          sessions.splice(index + 1, 1);
        }
        state.update(sessions);
      },
      onTimer(timer, key, out) {
        const state = key.getState(descriptor);
        const sessions = state.value() ?? [];
        const open = sessions.findIndex((it) => clock.deadline(it[1]) > deadlines.dueAt(timer));
        for (const [start, end, held] of sessions.splice(0, open < 0 ? sessions.length : open)) {
          for (const row of contents.results(held, [start, end, clock.stamp(end)])) out.collect(row);
        }
        if (open < 0) state.clear();
        else deadlines.set(key, clock.deadline(sessions[0][1]));
      },
    });
}
