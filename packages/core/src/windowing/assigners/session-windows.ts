import { type Duration, toMillis } from '../../base/duration.js';
import { durationText } from '../../graph/signature.js';
import { TimeWindow } from '../../time/window.js';
import { described, MergingWindowAssigner, type WindowAssigner } from './window-assigner.js';

/** Each element opens a window as long as its gap, and windows that meet become one. */
class SessionWindows<T> extends MergingWindowAssigner<T> {
  readonly #gapOf: (element: T) => number;
  readonly #isEventTime: boolean;

  constructor(gapOf: (element: T) => number, isEventTime: boolean) {
    super();
    this.#gapOf = gapOf;
    this.#isEventTime = isEventTime;
  }

  assignWindows(element: T, time: number): readonly TimeWindow[] {
    return [new TimeWindow(time, time + this.#gapOf(element))];
  }

  isEventTime(): boolean {
    return this.#isEventTime;
  }
}

interface SessionFactory {
  withGap(gap: Duration): WindowAssigner;
  withDynamicGap<T>(gapOf: (element: T) => Duration): WindowAssigner<T>;
}

function sessions(owner: string, isEventTime: boolean): SessionFactory {
  const what = `The gap of ${owner}`;
  return {
    withGap(gap) {
      const ms = toMillis(gap, what, 1);
      return described(new SessionWindows(() => ms, isEventTime), `sessions with a gap of ${durationText(ms)}`);
    },
    withDynamicGap: (gapOf) =>
      described(
        new SessionWindows((element) => toMillis(gapOf(element), what, 1), isEventTime),
        'sessions with a dynamic gap',
      ),
  };
}

export const EventTimeSessionWindows: SessionFactory = sessions('EventTimeSessionWindows', true);
export const ProcessingTimeSessionWindows: SessionFactory = sessions('ProcessingTimeSessionWindows', false);
