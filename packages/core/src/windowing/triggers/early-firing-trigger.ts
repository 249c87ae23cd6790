import { type Duration, toMillis } from '../../base/duration.js';
import { alignDown, type TimeWindow } from '../../time/window.js';
import { Trigger, type TriggerContext, TriggerResult } from './trigger.js';

/** A global window has no time domain of its own. It ends with the input, which the last watermark tells. */
const endsByWatermark = (window: TimeWindow, context: TriggerContext): boolean =>
  context.timeDomain === 'event' || window.end === Infinity;

/**
 * Running totals: fires when the clock passes a multiple of the interval, if the window has changed, and a last time
 * when the window closes. It works for a window of any age, so also in a backfill.
 */
export class EarlyFiringTrigger extends Trigger {
  /** @internal */
  readonly intervalMs: number;

  private constructor(interval: Duration) {
    super();
    this.intervalMs = toMillis(interval, 'The interval of EarlyFiringTrigger', 1);
  }

  static every(interval: Duration): EarlyFiringTrigger {
    return new EarlyFiringTrigger(interval);
  }

  onElement(_element: unknown, _timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult {
    if (endsByWatermark(window, context)) {
      if (window.maxTimestamp() <= context.getCurrentWatermark()) return TriggerResult.FIRE;
      context.registerEventTimeTimer(window.maxTimestamp());
    }
    context.registerProcessingTimeTimer(this.#nextTick(context));
    return TriggerResult.CONTINUE;
  }

  override onEventTime(time: number, window: TimeWindow): TriggerResult {
    return time === window.maxTimestamp() ? TriggerResult.FIRE : TriggerResult.CONTINUE;
  }

  override onProcessingTime(_time: number, window: TimeWindow, context: TriggerContext): TriggerResult {
    const hasClosed = endsByWatermark(window, context) && window.maxTimestamp() <= context.getCurrentWatermark();
    return hasClosed ? TriggerResult.CONTINUE : TriggerResult.FIRE;
  }

  /** The element that causes a merge sets the timers of the new window. */
  override canMerge(): boolean {
    return true;
  }

  override clear(window: TimeWindow, context: TriggerContext): void {
    context.deleteEventTimeTimer(window.maxTimestamp());
    context.deleteProcessingTimeTimer(this.#nextTick(context));
  }

  #nextTick(context: TriggerContext): number {
    return alignDown(context.getCurrentProcessingTime(), this.intervalMs) + this.intervalMs;
  }
}
