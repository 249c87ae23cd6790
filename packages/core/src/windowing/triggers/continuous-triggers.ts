import { type Duration, toMillis } from '../../base/duration.js';
import { ReducingStateDescriptor } from '../../state/descriptors.js';
import { missingTimestamp } from '../../time/timestamps.js';
import type { TimeWindow } from '../../time/window.js';
import { type OnMergeContext, Trigger, type TriggerContext, TriggerResult } from './trigger.js';

const NEXT_TICK = new ReducingStateDescriptor<number>('fire-time', Math.min);

/** Ticks from a window's first element to its end, whether or not anything has changed. */
abstract class ContinuousTrigger extends Trigger {
  readonly #interval: number;

  protected constructor(interval: Duration) {
    super();
    this.#interval = toMillis(interval, `The interval of ${new.target.name}`, 1);
  }

  /** @internal */
  protected abstract register(time: number, context: TriggerContext): void;
  /** @internal */
  protected abstract unregister(time: number, context: TriggerContext): void;

  /** @internal */
  protected start(time: number, window: TimeWindow, context: TriggerContext): TriggerResult {
    // Flink aligns with a truncating remainder, so a negative time skips a tick.
    if (context.getPartitionedState(NEXT_TICK).get() === undefined) {
      this.#scheduleAfter(time - (time % this.#interval), window, context);
    }
    return TriggerResult.CONTINUE;
  }

  /** @internal */
  protected tick(time: number, window: TimeWindow, context: TriggerContext): TriggerResult {
    if (time === window.maxTimestamp()) return TriggerResult.FIRE;
    const next = context.getPartitionedState(NEXT_TICK);
    if (next.get() !== time) return TriggerResult.CONTINUE;
    next.clear();
    this.#scheduleAfter(time, window, context);
    return TriggerResult.FIRE;
  }

  #scheduleAfter(time: number, window: TimeWindow, context: TriggerContext): void {
    const next = Math.min(time + this.#interval, window.maxTimestamp());
    context.getPartitionedState(NEXT_TICK).add(next);
    this.register(next, context);
  }

  override canMerge(): boolean {
    return true;
  }

  override onMerge(_window: TimeWindow, context: OnMergeContext): void {
    context.mergePartitionedState(NEXT_TICK);
    const next = context.getPartitionedState(NEXT_TICK).get();
    if (next !== undefined) this.register(next, context);
  }

  override clear(_window: TimeWindow, context: TriggerContext): void {
    const state = context.getPartitionedState(NEXT_TICK);
    const next = state.get();
    if (next !== undefined) this.unregister(next, context);
    state.clear();
  }
}

/** Fires each time the watermark passes a multiple of the interval, and at the window's end. */
export class ContinuousEventTimeTrigger extends ContinuousTrigger {
  static of(interval: Duration): ContinuousEventTimeTrigger {
    return new ContinuousEventTimeTrigger(interval);
  }

  onElement(_element: unknown, timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult {
    if (window.maxTimestamp() <= context.getCurrentWatermark()) return TriggerResult.FIRE;
    if (!Number.isFinite(timestamp)) throw missingTimestamp('ContinuousEventTimeTrigger');
    context.registerEventTimeTimer(window.maxTimestamp());
    return this.start(timestamp, window, context);
  }

  override onEventTime(time: number, window: TimeWindow, context: TriggerContext): TriggerResult {
    // On a global window, Flink would tick for ever once the input has ended. The timer at its end fires instead.
    if (time < Infinity && Math.min(window.end, context.getCurrentWatermark()) === Infinity)
      return TriggerResult.CONTINUE;
    return this.tick(time, window, context);
  }

  /** @internal */
  protected register(time: number, context: TriggerContext): void {
    context.registerEventTimeTimer(time);
  }

  /** @internal */
  protected unregister(time: number, context: TriggerContext): void {
    context.deleteEventTimeTimer(time);
  }
}

/**
 * Fires each time the clock passes a multiple of the interval, until it reaches the window's end. As in Flink, it does
 * not fire when a watermark closes an event-time window: use `EarlyFiringTrigger` there.
 */
export class ContinuousProcessingTimeTrigger extends ContinuousTrigger {
  static of(interval: Duration): ContinuousProcessingTimeTrigger {
    return new ContinuousProcessingTimeTrigger(interval);
  }

  onElement(_element: unknown, _timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult {
    return this.start(context.getCurrentProcessingTime(), window, context);
  }

  override onProcessingTime(time: number, window: TimeWindow, context: TriggerContext): TriggerResult {
    return this.tick(time, window, context);
  }

  /** @internal */
  protected register(time: number, context: TriggerContext): void {
    context.registerProcessingTimeTimer(time);
  }

  /** @internal */
  protected unregister(time: number, context: TriggerContext): void {
    context.deleteProcessingTimeTimer(time);
  }
}
