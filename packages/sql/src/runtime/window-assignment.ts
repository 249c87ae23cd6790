import type { Collector, ProcessContext } from '@millrace/core';
import { timingOf, type WindowShape } from '../plan/fields.js';
import type { WindowNode } from '../plan/nodes.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import type { Change } from './change.js';
import { timeReader, WallClock } from './deadlines.js';
import { expanding } from './stateless.js';
import { buildSessionRows } from './window-aggregate.js';
import { alignDown } from './window-time.js';

/** The arithmetic of TUMBLE, HOP and CUMULATE. Window ends lie one step apart. */
class WindowGrid {
  readonly shape: WindowShape;

  constructor(shape: WindowShape) {
    this.shape = shape;
  }

  /** The first end of a window after `time`. */
  endAfter(time: number): number {
    const { size, step, offset } = this.shape;
    return alignDown(time, step, offset + size) + step;
  }

  startOf(end: number): number {
    const { kind, size, offset } = this.shape;
    return kind === 'CUMULATE' ? alignDown(end - 1, size, offset) : end - size;
  }
}

/** Gives each row once for each of its windows. */
export function buildWindow(node: WindowNode, context: BuildContext): Operator {
  const { input, shape, time } = node;
  if (shape.kind === 'SESSION') return buildSessionRows(node, context);
  const timing = timingOf(input.fields[time]);
  const clock = new WallClock(timing, context.session.zone);
  const grid = new WindowGrid(shape);
  const timeOf = timeReader(input.fields, time);
  let now = 0;
  const assign = expanding((row) => {
    const local = clock.local(timing.isProcessingTime ? now : timeOf(row));
    const rows: Row[] = [];
    for (let end = grid.endAfter(local); grid.startOf(end) <= local; end += shape.step) {
      rows.push([...row, grid.startOf(end), end, clock.stamp(end)]);
    }
    return rows;
  });
  return context.streamOf(input).process((change: Change, record: ProcessContext, out: Collector<Change>) => {
    now = record.timerService().currentProcessingTime();
    assign(change, out);
  });
}
