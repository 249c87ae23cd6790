import { type Duration, toMillis } from '../../base/duration.js';
import { ConfigurationError } from '../../base/errors.js';
import { checkOptionNames } from '../../base/options.js';
import { durationText } from '../../graph/signature.js';
import { alignDown, TimeWindow } from '../../time/window.js';
import { alignmentText, readOffset } from './grids.js';
import { described, WindowAssigner } from './window-assigner.js';

const MOST_WINDOWS = 10_000_000;

export function checkOverlap(owner: string, size: number, step: number): void {
  if (size / step <= MOST_WINDOWS) return;
  throw new ConfigurationError(
    `${owner} would put each element into more than ${MOST_WINDOWS} windows. Take longer steps.`,
  );
}

/** Windows of one size that begin every `slide`. They overlap, or leave gaps if the slide is the longer. */
export class SlidingWindows extends WindowAssigner {
  readonly size: number;
  readonly slide: number;
  readonly offset: number;
  readonly #isEventTime: boolean;
  /** The last answer, which holds for times in `[from, until)`. */
  #last = { from: 0, until: 0, windows: [] as TimeWindow[] };

  constructor(size: number, slide: number, offset: number, isEventTime: boolean) {
    super();
    this.size = size;
    this.slide = slide;
    this.offset = offset;
    this.#isEventTime = isEventTime;
  }

  assignWindows(_element: unknown, time: number): readonly TimeWindow[] {
    if (time >= this.#last.from && time < this.#last.until) return this.#last.windows;
    const { size, slide } = this;
    const latest = alignDown(time, slide, this.offset);
    const windows: TimeWindow[] = [];
    let start = latest;
    for (; start + size > time; start -= slide) windows.push(new TimeWindow(start, start + size));
    this.#last = { from: Math.max(latest, start + size), until: Math.min(latest, start + size) + slide, windows };
    return windows;
  }

  isEventTime(): boolean {
    return this.#isEventTime;
  }
}

interface SlidingFactory {
  of(size: Duration, slide: Duration, offset?: Duration | { readonly offset?: Duration }): WindowAssigner;
}

function sliding(owner: string, isEventTime: boolean): SlidingFactory {
  return {
    of(size, slide, offset = 0) {
      const options = typeof offset === 'object' ? offset : { offset };
      checkOptionNames(owner, options, ['offset']);
      const sizeMs = toMillis(size, `The size of ${owner}`, 1);
      const slideMs = toMillis(slide, `The slide of ${owner}`, 1);
      checkOverlap(owner, sizeMs, slideMs);
      const windows = new SlidingWindows(sizeMs, slideMs, readOffset(owner, options.offset ?? 0, slideMs), isEventTime);
      return described(
        windows,
        `sliding ${durationText(sizeMs)} by ${durationText(slideMs)}${alignmentText(slideMs, options)}`,
      );
    },
  };
}

export const SlidingEventTimeWindows: SlidingFactory = sliding('SlidingEventTimeWindows', true);
export const SlidingProcessingTimeWindows: SlidingFactory = sliding('SlidingProcessingTimeWindows', false);
