import { TimeWindow } from '../../time/window.js';
import { EventTimeTrigger } from '../triggers/event-time-trigger.js';
import { ProcessingTimeTrigger } from '../triggers/processing-time-trigger.js';
import type { Trigger } from '../triggers/trigger.js';

/** @internal A symbol, so that it cannot collide with a member of a user's assigner. */
export const DESCRIPTION = Symbol('description');

/** @internal */
export function described<A extends WindowAssigner<never>>(assigner: A, description: string): A {
  assigner[DESCRIPTION] = description;
  return assigner;
}

/** Puts each element into zero or more windows. */
export abstract class WindowAssigner<T = unknown> {
  /** `time` is the element's timestamp in event time, and the clock's time otherwise. The result is not changed. */
  abstract assignWindows(element: T, time: number): readonly TimeWindow[];

  abstract isEventTime(): boolean;

  /** @internal For a signature, such as `tumbling 1m`. */
  [DESCRIPTION] = 'an assigner of your own';

  getDefaultTrigger(): Trigger<T> {
    return this.isEventTime() ? EventTimeTrigger.create() : ProcessingTimeTrigger.create();
  }
}

/** An assigner whose windows grow together, as sessions do. */
export abstract class MergingWindowAssigner<T = unknown> extends WindowAssigner<T> {
  /** Calls `merge` for each group of a key's windows that becomes one. By default, those that overlap or touch do. */
  mergeWindows(
    windows: readonly TimeWindow[],
    merge: (group: readonly TimeWindow[], result: TimeWindow) => void,
  ): void {
    const sorted = windows.toSorted((a, b) => a.start - b.start);
    for (let from = 0, to = 1; from < sorted.length; from = to++) {
      let { end } = sorted[from];
      for (; to < sorted.length && sorted[to].start <= end; to++) end = Math.max(end, sorted[to].end);
      if (to - from > 1) merge(sorted.slice(from, to), new TimeWindow(sorted[from].start, end));
    }
  }
}
