import { alignDown, TimeWindow } from '../../time/window.js';
import { CumulativeWindows } from '../../windowing/assigners/cumulative-windows.js';
import { SlidingWindows } from '../../windowing/assigners/sliding-windows.js';
import { TumblingWindows } from '../../windowing/assigners/tumbling-windows.js';
import type { WindowAssigner } from '../../windowing/assigners/window-assigner.js';

/** Windows, seen as runs of slices. Every instant of a slice is in the same windows. */
export interface Slicing {
  /** False if each window is one slice. */
  readonly overlaps: boolean;
  sliceAt(time: number): TimeWindow;
  /** The first window that ends after `time`. A later one never starts earlier. */
  windowEndingAfter(time: number): TimeWindow;
  /** The end of the last window that holds `time`. */
  lastEndOf(time: number): number;
}

function tumbling(assigner: TumblingWindows): Slicing {
  const windowAt = (time: number): TimeWindow => assigner.assignWindows(undefined, time)[0];
  return { overlaps: false, sliceAt: windowAt, windowEndingAfter: windowAt, lastEndOf: (time) => windowAt(time).end };
}

function sliding({ size, slide, offset }: SlidingWindows): Slicing {
  const endOffset = (offset + size) % slide;
  return {
    overlaps: true,
    lastEndOf: (time) => alignDown(time, slide, offset) + size,
    sliceAt(time) {
      const lastStart = alignDown(time, slide, offset);
      const lastEnd = alignDown(time, slide, endOffset);
      return new TimeWindow(Math.max(lastStart, lastEnd), Math.min(lastStart, lastEnd) + slide);
    },
    windowEndingAfter(time) {
      const end = alignDown(time, slide, endOffset) + slide;
      return new TimeWindow(end - size, end);
    },
  };
}

function cumulative({ periodOf, step }: CumulativeWindows): Slicing {
  let period = new TimeWindow(0, 0);
  const sliceAt = (time: number): TimeWindow => {
    if (time < period.start || time >= period.end) period = periodOf(time);
    const start = alignDown(time, step, period.start);
    return new TimeWindow(start, Math.min(start + step, period.end));
  };
  return {
    overlaps: true,
    sliceAt,
    lastEndOf(time) {
      sliceAt(time);
      return period.end;
    },
    windowEndingAfter(time) {
      const { end } = sliceAt(time);
      return new TimeWindow(period.start, end);
    },
  };
}

/** Undefined for sessions, for windows with gaps between them, and for users' assigners. */
export function slicingOf(assigner: WindowAssigner): Slicing | undefined {
  if (assigner instanceof TumblingWindows) return tumbling(assigner);
  if (assigner instanceof SlidingWindows && assigner.size > assigner.slide) return sliding(assigner);
  return assigner instanceof CumulativeWindows ? cumulative(assigner) : undefined;
}
