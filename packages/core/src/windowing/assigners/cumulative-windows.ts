import { type Duration, toMillis } from '../../base/duration.js';
import { ConfigurationError } from '../../base/errors.js';
import { durationText } from '../../graph/signature.js';
import { alignDown, TimeWindow } from '../../time/window.js';
import { type Alignment, alignmentText, type Grid, gridOf } from './grids.js';
import { checkOverlap } from './sliding-windows.js';
import { described, WindowAssigner } from './window-assigner.js';

/** Windows that share a start and grow by a step until they fill their period: the day so far, hour by hour. */
export class CumulativeWindows extends WindowAssigner {
  readonly periodOf: Grid;
  readonly step: number;
  readonly #isEventTime: boolean;
  /** The last answer, which holds for times from `from` to the end of its first window. */
  #last = { from: Infinity, windows: [] as TimeWindow[] };

  constructor(periodOf: Grid, step: number, isEventTime: boolean) {
    super();
    this.periodOf = periodOf;
    this.step = step;
    this.#isEventTime = isEventTime;
  }

  assignWindows(_element: unknown, time: number): readonly TimeWindow[] {
    if (time >= this.#last.from && time < this.#last.windows[0].end) return this.#last.windows;
    const period = this.periodOf(time);
    const windows: TimeWindow[] = [];
    for (let end = alignDown(time, this.step, period.start) + this.step; end < period.end; end += this.step) {
      windows.push(new TimeWindow(period.start, end));
    }
    windows.push(period);
    this.#last = { from: alignDown(time, this.step, period.start), windows };
    return windows;
  }

  isEventTime(): boolean {
    return this.#isEventTime;
  }
}

interface CumulativeFactory {
  of(size: Duration, step: Duration, alignment?: Alignment): WindowAssigner;
}

function cumulative(owner: string, isEventTime: boolean): CumulativeFactory {
  return {
    of(size, step, alignment = 0) {
      const sizeMs = toMillis(size, `The size of ${owner}`, 1);
      const stepMs = toMillis(step, `The step of ${owner}`, 1);
      if (sizeMs % stepMs !== 0) {
        throw new ConfigurationError(
          `The size of ${owner} (${sizeMs} ms) must be a multiple of its step (${stepMs} ms).`,
        );
      }
      checkOverlap(owner, sizeMs, stepMs);
      const windows = new CumulativeWindows(gridOf(owner, sizeMs, alignment), stepMs, isEventTime);
      return described(
        windows,
        `cumulating ${durationText(sizeMs)} by ${durationText(stepMs)}${alignmentText(sizeMs, alignment)}`,
      );
    },
  };
}

export const CumulativeEventTimeWindows: CumulativeFactory = cumulative('CumulativeEventTimeWindows', true);
export const CumulativeProcessingTimeWindows: CumulativeFactory = cumulative('CumulativeProcessingTimeWindows', false);
