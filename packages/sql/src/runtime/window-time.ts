// SQL's windows as core's assigners.

import {
  CumulativeEventTimeWindows,
  CumulativeProcessingTimeWindows,
  EventTimeSessionWindows,
  ProcessingTimeSessionWindows,
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  type TimeWindow,
  type TimeZone,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  type WindowAssigner,
} from '@millrace/core';
import type { WindowClock } from '@millrace/core/internal';
import { timingOf, type WindowShape } from '../plan/fields.js';
import { inputsOf, type PlanNode, type WindowNode } from '../plan/nodes.js';
import { DAY, floorMod } from '../types/calendar.js';
import type { Row } from '../types/value.js';
import { Deadlines, timeReader, WallClock } from './deadlines.js';

export const alignDown = (time: number, size: number, offset: number): number => time - floorMod(time - offset, size);

export interface SqlWindows {
  readonly assigner: WindowAssigner;
  readonly clock?: WindowClock;
  /** `window_start`, `window_end` and `window_time`. */
  columnsOf(window: TimeWindow): Row;
}

function assignerFor({ kind, size, step }: WindowShape, offset: number, isProcessingTime: boolean): WindowAssigner {
  switch (kind) {
    case 'SESSION':
      return (isProcessingTime ? ProcessingTimeSessionWindows : EventTimeSessionWindows).withGap(size);
    case 'HOP':
      return (isProcessingTime ? SlidingProcessingTimeWindows : SlidingEventTimeWindows).of(
        size,
        step,
        floorMod(offset, step),
      );
    case 'CUMULATE':
      return (isProcessingTime ? CumulativeProcessingTimeWindows : CumulativeEventTimeWindows).of(
        size,
        step,
        floorMod(offset, size),
      );
    case 'TUMBLE':
      return (isProcessingTime ? TumblingProcessingTimeWindows : TumblingEventTimeWindows).of(
        size,
        floorMod(offset, size),
      );
  }
}

/** All the keys of a window fire together, so its columns are worked out once. */
function remembering(columnsOf: SqlWindows['columnsOf']): SqlWindows['columnsOf'] {
  let last: { readonly window: TimeWindow; readonly columns: Row } | undefined;
  return (window) => {
    if (last?.window.start !== window.start || last.window.end !== window.end)
      last = { window, columns: columnsOf(window) };
    return last.columns;
  };
}

/** Windows that are cut in local time, from the rows' time attribute or the clock. */
export function localWindows({ input, time, shape }: WindowNode, zone: TimeZone): SqlWindows {
  const timing = timingOf(input.fields[time]);
  const wall = new WallClock(timing, zone);
  const deadlines = new Deadlines(timing);
  const timeOf = timeReader(input.fields, time);
  return {
    assigner: assignerFor(shape, shape.offset, timing.isProcessingTime),
    clock: {
      timeOf: (row, now) => wall.local(timing.isProcessingTime ? now : timeOf(row as Row)),
      deadlineOf: (end) => deadlines.timerFor(wall.deadline(end)),
      timeAt: (deadline) => wall.local(deadlines.dueAt(deadline)),
    },
    columnsOf: remembering(({ start, end }) => [start, end, wall.stamp(end)]),
  };
}

const FIXED_ZONE = /^(?:Etc\/UTC|(?:UTC|GMT|Z)?(?:[+-][\d:]+)?)$/i;

/** Whether each record's own timestamp is its time attribute, which core's windows go by. */
function isStamped(node: PlanNode): boolean {
  const keepsStamps = ['scan', 'project', 'filter', 'union', 'unnest'].includes(node.kind);
  return keepsStamps && inputsOf(node).every(isStamped);
}

/** Core treats the hours around a clock change otherwise than SQL does, so in such a zone it takes only whole days. */
function stampedAssigner({ input, time, shape }: WindowNode, zone: TimeZone): WindowAssigner | undefined {
  const { isProcessingTime, isInstant } = timingOf(input.fields[time]);
  const { kind, size } = shape;
  if (isProcessingTime || kind === 'SESSION' || !isStamped(input)) return undefined;
  if (isInstant && !FIXED_ZONE.test(zone.id)) {
    const isDays = kind === 'TUMBLE' && size % DAY === 0 && shape.offset === 0;
    return isDays ? TumblingEventTimeWindows.of(size, { zone: zone.id }) : undefined;
  }
  return assignerFor(shape, shape.offset - (isInstant ? zone.offsetAt(0) : 0), false);
}

/** The same windows, cut from the records' timestamps. Undefined where that would give others. */
export function stampedWindows(node: WindowNode, zone: TimeZone): SqlWindows | undefined {
  const assigner = stampedAssigner(node, zone);
  const wall = new WallClock(timingOf(node.input.fields[node.time]), zone);
  const { kind, size, offset } = node.shape;
  const columnsOf = remembering(({ start, end }) => {
    // A day whose midnight is skipped begins later on the clock, but keeps its name.
    const first = kind === 'TUMBLE' ? alignDown(wall.local(start), size, offset) : wall.local(start);
    return [first, kind === 'TUMBLE' ? first + size : wall.local(end), end - 1];
  });
  return assigner && { assigner, columnsOf };
}
