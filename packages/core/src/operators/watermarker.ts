import type { Counter } from '../base/metrics.js';
import { looksLikeSeconds, missingTimestamp, toTimestamp } from '../time/timestamps.js';
import type { WatermarkGenerator, WatermarkOutput, WatermarkSpec } from '../time/watermark-strategy.js';
import type { Operator, OperatorContext } from './operator.js';

const TICK_MS = 200;
/** Stands in a checkpoint for a generator's watermark of Infinity, which there would mean that the input has ended. */
const ENDLESS = Number.MAX_VALUE;

/** What a checkpoint keeps of a subtask's progress in time. */
export type SavedTime = [watermark: number, isIdle: boolean];

/** The progress in time of one split. */
export class SplitTime<T> implements WatermarkOutput {
  watermark: number;
  /** When it was last heard of, if it is caught up; otherwise Infinity. */
  quietSince = Infinity;
  isIdle = false;
  readonly generator: WatermarkGenerator<T> | undefined;
  readonly #time: { readonly now: number };

  constructor(watermark: number, generator: WatermarkGenerator<T> | undefined, time: { readonly now: number }) {
    this.watermark = watermark;
    this.generator = generator;
    this.#time = time;
  }

  emitWatermark(time: number): void {
    if (time > this.watermark) this.watermark = time;
  }

  currentProcessingTime(): number {
    return this.#time.now;
  }
}

/** Stamps records and emits them, with the lowest watermark of the splits that are not idle. */
export class Watermarker<T> {
  /** When `tick` is next due. */
  nextTick = Infinity;
  emitted = -Infinity;
  #isIdle = false;
  #hasAssigned = false;
  #hasEnded = false;
  /** When it began, or last lost a split. */
  #shrunkAt = 0;
  readonly #splits = new Set<SplitTime<T>>();
  readonly #spec: WatermarkSpec<T>;
  readonly #operator: Operator<never, T>;
  readonly #context: OperatorContext;
  readonly #makesWatermarks: boolean;
  /** 0 emits a watermark after each record that raises it. */
  readonly #interval: number;
  readonly #ahead: Counter | undefined;

  constructor(operator: Operator<never, T>, context: OperatorContext, spec: WatermarkSpec<T>, interval: number) {
    this.#operator = operator;
    this.#context = context;
    this.#spec = spec;
    this.#interval = interval;
    this.#makesWatermarks = spec.delay < Infinity || spec.generator !== undefined;
    this.#ahead = spec.maxAhead < Infinity ? context.task.metrics.counter('numRecordsAhead') : undefined;
    context.task.metrics.gauge('currentOutputWatermark', () => this.emitted);
  }

  addSplit(watermark = -Infinity): SplitTime<T> {
    const split = new SplitTime(watermark, this.#spec.generator?.(), this.#context.time);
    this.#splits.add(split);
    return split;
  }

  removeSplit(split: SplitTime<T>): void {
    this.#splits.delete(split);
    this.#shrunkAt = this.#context.time.listening;
    if (this.#makesWatermarks && this.#interval === 0) this.#combine();
  }

  /** Sends again what downstream knew at the checkpoint, so that no closed window can reopen. */
  start(all: readonly SavedTime[]): void {
    // A subtask that has ended says nothing of how far the idle ones have come.
    const saved = all.every(([time]) => time === Infinity) ? all : all.filter(([time]) => time < Infinity);
    const active = saved.filter(([, isIdle]) => !isIdle).map(([watermark]) => watermark);
    const wasIdle = saved.length > 0 && active.length === 0;
    const watermark = active.length > 0 ? Math.min(...active) : Math.max(...saved.map(([time]) => time));
    this.#hasEnded ||= watermark === Infinity;
    this.#shrunkAt = this.#context.time.listening;
    this.advance(watermark === ENDLESS ? Infinity : watermark);
    // A subtask with nothing to read must not hold the others back, and one that may have a backlog must.
    this.#setIdle(this.#context.task.parallelism > 1 ? this.#splits.size === 0 : wasIdle);
    const { generator, idleness, clockAdvance } = this.#spec;
    if (this.#interval > 0 || generator || Math.min(idleness, clockAdvance) < Infinity) this.#scheduleTick();
  }

  save(): SavedTime {
    return [this.#hasEnded ? Infinity : Math.min(this.emitted, ENDLESS), this.#isIdle];
  }

  /** Says that the split has records on the way, or is caught up. */
  hear(split: SplitTime<T>, hasRecords: boolean, isCaughtUp: boolean): void {
    if (hasRecords || !isCaughtUp) {
      split.isIdle = false;
      split.quietSince = Infinity;
      this.#setIdle(false);
    }
    if (isCaughtUp) split.quietSince = Math.min(split.quietSince, this.#context.time.listening);
  }

  emit(
    split: SplitTime<T>,
    values: readonly T[],
    given: ArrayLike<number> | undefined,
    from: number,
    to: number,
  ): void {
    const { assign, delay, maxAhead } = this.#spec;
    const { output, time } = this.#context;
    const { generator } = split;
    const latestAllowed = time.now + maxAhead;
    const isEager = this.#interval === 0;
    const ceiling = this.#makesWatermarks && isEager ? this.#lowest(split) : -Infinity;
    let i = from;
    try {
      for (; i < to; i++) {
        const value = values[i];
        let timestamp = given ? given[i] : Number.NaN;
        if (assign) {
          timestamp = toTimestamp(assign(value, Number.isNaN(timestamp) ? undefined : timestamp));
          if (!this.#hasAssigned) this.#checkUnit(timestamp);
        } else if (delay < Infinity && !Number.isFinite(timestamp)) throw missingTimestamp('The watermark strategy');
        if (timestamp > latestAllowed) {
          this.#divert(value, timestamp);
          continue;
        }
        output.emit(value, timestamp);
        if (generator) {
          generator.onEvent(value, timestamp, split);
          if (isEager) generator.onPeriodicEmit?.(split);
        } else if (timestamp - delay > split.watermark) split.watermark = timestamp - delay;
        if (split.watermark > this.emitted && ceiling > this.emitted) this.advance(Math.min(split.watermark, ceiling));
      }
    } catch (error) {
      throw this.#operator.failure(error, { record: values[i] });
    }
  }

  advance(watermark: number): void {
    if (!(watermark > this.emitted)) return;
    this.emitted = watermark;
    this.#context.output.watermark(watermark);
  }

  /** Leaves the watermark to the subtasks that are still reading. */
  standAside(): void {
    if (this.#context.task.parallelism === 1) return;
    this.nextTick = Infinity;
    this.#combine();
    this.#setIdle(true);
  }

  end(): void {
    this.#hasEnded = true;
    this.nextTick = Infinity;
    this.#setIdle(false);
    this.advance(Infinity);
  }

  tick(): void {
    const { idleness, clockAdvance } = this.#spec;
    const { listening } = this.#context.time;
    let quietSince = -Infinity;
    let highest = -Infinity;
    for (const split of this.#splits) {
      split.generator?.onPeriodicEmit?.(split);
      split.isIdle = listening - split.quietSince >= idleness;
      quietSince = Math.max(quietSince, split.quietSince);
      highest = Math.max(highest, split.watermark);
    }
    this.#combine();
    const isQuiet = this.#splits.size > 0 && listening - quietSince >= clockAdvance;
    if (isQuiet) this.advance(highest + (listening - quietSince));
    const isIdle = this.#splits.size > 0 && [...this.#splits].every((split) => split.isIdle);
    if (isIdle) this.advance(highest);
    // While the clock moves the watermark, downstream must go on listening to it.
    if (this.#splits.size > 0) this.#setIdle(isIdle && !isQuiet);
    else if (listening - this.#shrunkAt >= idleness) this.#setIdle(true);
    this.#scheduleTick();
  }

  #scheduleTick(): void {
    const { idleness, clockAdvance } = this.#spec;
    this.nextTick = this.#context.time.now + (this.#interval || Math.min(TICK_MS, idleness, clockAdvance));
  }

  /** A source may yet announce more splits, so having none left is not the end of time. */
  #combine(): void {
    const lowest = this.#lowest(undefined);
    if (lowest < Infinity || [...this.#splits].some((split) => !split.isIdle)) this.advance(lowest);
  }

  /** It stops at a split that allows no advance, so that thousands of unread files cost nothing. */
  #lowest(except: SplitTime<T> | undefined): number {
    let lowest = Infinity;
    for (const split of this.#splits) {
      if (split === except || split.isIdle) continue;
      if (split.watermark <= this.emitted) return split.watermark;
      lowest = Math.min(lowest, split.watermark);
    }
    return lowest;
  }

  #setIdle(isIdle: boolean): void {
    if (isIdle === this.#isIdle) return;
    this.#isIdle = isIdle;
    this.#context.output.setIdle(isIdle);
  }

  #checkUnit(timestamp: number): void {
    this.#hasAssigned = true;
    if (!looksLikeSeconds(timestamp)) return;
    const { logger, operatorName } = this.#context.task;
    const [read, meant] = [timestamp, timestamp * 1000].map((time) => new Date(time).toISOString());
    logger.warn(
      `The first timestamp of "${operatorName}" is ${timestamp}, which is ${read}. Timestamps are in milliseconds: ` +
        `if ${meant} was meant, multiply by 1000.`,
    );
  }

  #divert(value: T, timestamp: number): void {
    const { aheadTag } = this.#spec;
    this.#ahead?.inc();
    if (aheadTag) this.#context.output.side(aheadTag.id)?.emit(value, timestamp);
  }
}
