import { type Duration, toMillis } from '../base/duration.js';
import { ConfigurationError, show } from '../base/errors.js';
import { checkOptionNames } from '../base/options.js';
import type { OutputTag } from '../base/output-tag.js';

export interface WatermarkOutput {
  /** Promises that no record at or before this time is still to come. A lower one than before is ignored. */
  emitWatermark(time: number): void;
  currentProcessingTime(): number;
}

/** Makes the watermarks of one split. */
export interface WatermarkGenerator<T> {
  onEvent(event: T, timestamp: number, output: WatermarkOutput): void;
  /** Runs after each record and five times a second, unless the job sets `autoWatermarkInterval`. */
  onPeriodicEmit?(output: WatermarkOutput): void;
}

/** `recordTimestamp` is the one that the record has so far, such as Kafka's. */
export type TimestampAssigner<T> = (element: T, recordTimestamp: number | undefined) => number | bigint | Date;

/** A watermark strategy as a plain object. With neither `outOfOrderness` nor `generator`, only the end of input counts. */
export interface WatermarkOptions<T> {
  /** Default: the timestamp that the source gave. */
  readonly timestamp?: TimestampAssigner<T>;
  /** How far behind the newest record another may be. */
  readonly outOfOrderness?: Duration;
  readonly generator?: () => WatermarkGenerator<T>;
  /** A split that is caught up and quiet for this long stops holding the watermark back. */
  readonly idleness?: Duration;
  /** Once all splits are caught up and quiet for this long, the watermark moves on at the pace of the clock. */
  readonly clockAdvance?: Duration;
  /** A record dated more than this ahead of the clock is diverted and counted, and does not move the watermark. */
  readonly maxAhead?: Duration;
  /** The side output for such records. */
  readonly aheadTag?: OutputTag<unknown>;
}

/** The options, checked. */
export interface WatermarkSpec<T> {
  readonly assign: TimestampAssigner<T> | undefined;
  /** How far the watermark trails the newest timestamp; Infinity if it does not follow timestamps. */
  readonly delay: number;
  readonly generator: (() => WatermarkGenerator<T>) | undefined;
  readonly idleness: number;
  readonly clockAdvance: number;
  readonly maxAhead: number;
  readonly aheadTag: OutputTag<unknown> | undefined;
}

// biome-ignore lint/suspicious/noExplicitAny: in the middle of a chain of calls, TypeScript cannot infer the record's type
type Uninferred = any;

/** Says what time a record has, and how far time has come. */
export class WatermarkStrategy<T = unknown> {
  readonly options: WatermarkOptions<T>;

  private constructor(options: WatermarkOptions<T>) {
    this.options = options;
  }

  static forMonotonousTimestamps<T = Uninferred>(): WatermarkStrategy<T> {
    return new WatermarkStrategy({ outOfOrderness: 0 });
  }

  static forBoundedOutOfOrderness<T = Uninferred>(outOfOrderness: Duration): WatermarkStrategy<T> {
    return new WatermarkStrategy({ outOfOrderness });
  }

  static forGenerator<T>(generator: () => WatermarkGenerator<T>): WatermarkStrategy<T> {
    return new WatermarkStrategy({ generator });
  }

  /** No record is ever late, and event-time windows close when the input ends. */
  static noWatermarks<T = Uninferred>(): WatermarkStrategy<T> {
    return new WatermarkStrategy({});
  }

  /** Call it last, and TypeScript infers the element's type from the stream. */
  withTimestampAssigner<E extends T = T>(timestamp: TimestampAssigner<E>): WatermarkStrategy<E> {
    return new WatermarkStrategy({ ...(this.options as WatermarkOptions<unknown> as WatermarkOptions<E>), timestamp });
  }

  withIdleness<E extends T = T>(idleness: Duration): WatermarkStrategy<E> {
    return this.#with({ idleness });
  }

  withClockAdvance<E extends T = T>(quietFor: Duration): WatermarkStrategy<E> {
    return this.#with({ clockAdvance: quietFor });
  }

  withMaxAhead<E extends T = T>(maxAhead: Duration, aheadTag?: OutputTag<E>): WatermarkStrategy<E> {
    return this.#with({ maxAhead, aheadTag });
  }

  #with<E>(more: WatermarkOptions<E>): WatermarkStrategy<E> {
    return new WatermarkStrategy({ ...(this.options as WatermarkOptions<unknown> as WatermarkOptions<E>), ...more });
  }
}

export type Watermarks<T> = WatermarkStrategy<T> | WatermarkOptions<T>;

export function readWatermarks<T>(strategy: Watermarks<T>): WatermarkSpec<T> {
  const options = strategy instanceof WatermarkStrategy ? strategy.options : strategy;
  checkOptionNames('A watermark strategy', options, [
    'timestamp',
    'outOfOrderness',
    'generator',
    'idleness',
    'clockAdvance',
    'maxAhead',
    'aheadTag',
  ]);
  const { timestamp, generator } = options;
  if (timestamp !== undefined && typeof timestamp !== 'function') {
    throw new ConfigurationError(
      `A timestamp assigner is a function, such as (click) => click.time, but got ${show(timestamp)}.`,
    );
  }
  if (generator && options.outOfOrderness !== undefined) {
    throw new ConfigurationError('A watermark strategy takes either outOfOrderness or a generator, not both.');
  }
  const millis = (name: 'outOfOrderness' | 'idleness' | 'clockAdvance' | 'maxAhead', min: number): number =>
    options[name] === undefined ? Infinity : toMillis(options[name], `A watermark strategy's ${name}`, min);
  return {
    assign: timestamp,
    delay: millis('outOfOrderness', 0) + 1,
    generator,
    idleness: millis('idleness', 1),
    clockAdvance: millis('clockAdvance', 1),
    maxAhead: millis('maxAhead', 0),
    aheadTag: options.aheadTag,
  };
}
