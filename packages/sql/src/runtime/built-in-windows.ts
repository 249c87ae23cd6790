import {
  CumulativeEventTimeWindows,
  type Key,
  SlidingEventTimeWindows,
  type TimeZone,
  TumblingEventTimeWindows,
  type WindowAssigner,
} from '@millrace/core';
import { timingOf } from '../plan/fields.js';
import { inputsOf, type PlanNode, type WindowNode } from '../plan/nodes.js';
import { DAY, floorMod } from '../types/calendar.js';
import type { BuildContext, Operator } from './build-context.js';
import { aggregateBuiltIn, asBuiltIn } from './built-in-calls.js';
import { type Change, compileKey } from './change.js';
import { WallClock } from './deadlines.js';
import type { DirectWindow } from './direct-window.js';
import { alignDown } from './window-assignment.js';

const FIXED_ZONE = /^(?:Etc\/UTC|(?:UTC|GMT|Z)?(?:[+-][\d:]+)?)$/i;

/** Whether each record's own timestamp is its time attribute, which core's windows go by. */
function isStamped(node: PlanNode): boolean {
  const keepsStamps = ['scan', 'project', 'filter', 'union', 'unnest'].includes(node.kind);
  return keepsStamps && inputsOf(node).every(isStamped);
}

/** Core treats the hours around a clock change otherwise than SQL does, so in such a zone it takes only whole days. */
function assignerOf({ input, time, shape }: WindowNode, zone: TimeZone): WindowAssigner | undefined {
  const { isProcessingTime, isInstant } = timingOf(input.fields[time]);
  const { kind, size, step } = shape;
  if (isProcessingTime || kind === 'SESSION' || !isStamped(input)) return undefined;
  if (isInstant && !FIXED_ZONE.test(zone.id)) {
    const isDays = kind === 'TUMBLE' && size % DAY === 0 && shape.offset === 0;
    return isDays ? TumblingEventTimeWindows.of(size, { zone: zone.id }) : undefined;
  }
  const offset = shape.offset - (isInstant ? zone.offsetAt(0) : 0);
  if (kind === 'HOP') return SlidingEventTimeWindows.of(size, step, floorMod(offset, step));
  if (kind === 'CUMULATE') return CumulativeEventTimeWindows.of(size, step, floorMod(offset, size));
  return TumblingEventTimeWindows.of(size, floorMod(offset, size));
}

/** Builds one grouping set, together with `totalSet`, which has no keys. Undefined if core's aggregates do not fit. */
export function buildBuiltInWindows(
  direct: DirectWindow,
  set: number,
  totalSet: number | undefined,
  context: BuildContext,
): Operator | undefined {
  const { node, window } = direct;
  const { zone } = context.session;
  const keys = direct.keysOf(set);
  const assigner = assignerOf(window, zone);
  const calls = assigner && asBuiltIn(node.calls, keys);
  if (!assigner || !calls) return undefined;
  const clock = new WallClock(timingOf(window.input.fields[window.time]), zone);
  const [head, totalHead] = [direct.headFor(set), direct.headFor(totalSet ?? set)];
  const { kind, size, offset } = window.shape;
  const windows = context
    .streamOf(window.input)
    .keyBy(compileKey(keys) as (change: Change) => Key)
    .window(assigner);
  const width = node.fields.length - node.calls.length;
  return aggregateBuiltIn(windows, calls, totalSet !== undefined, width, (values, { start, end }) => {
    // A day whose midnight is skipped begins later on the clock, but keeps its name.
    const first = kind === 'TUMBLE' ? alignDown(clock.local(start), size, offset) : clock.local(start);
    const bounds = [first, kind === 'TUMBLE' ? first + size : clock.local(end), end - 1];
    return (values ? head : totalHead)(values ?? [], bounds);
  });
}
