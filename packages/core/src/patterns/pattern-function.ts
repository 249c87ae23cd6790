import type { Counter } from '../base/metrics.js';
import type { OutputTag } from '../base/output-tag.js';
import type { KeyedProcessContext } from '../functions/process-functions.js';
import type { RuntimeContext } from '../functions/rich-function.js';
import type { Collector } from '../functions/transform-functions.js';
import type { TimestampedCollector } from '../operators/function-operator.js';
import { ValueStateDescriptor } from '../state/descriptors.js';
import type { TimerService } from '../time/timer-service.js';
import { missingTimestamp } from '../time/timestamps.js';
import { heapAdd, heapTake } from './heap.js';
import { Matcher, type MatchLimit, type MatchListener } from './matcher.js';
import type { MatchView, PatternSpec } from './pattern-spec.js';
import { isIdle, type Progress } from './progress.js';

/** Where a match's results go. They get the match's time as their timestamp. */
export interface MatchOutput<R> extends Collector<R> {
  side<S>(tag: OutputTag<S>, value: S): void;
}

export interface PatternOptions<T, R> {
  readonly pattern: PatternSpec<T>;
  readonly limit: MatchLimit;
  readonly isProcessingTime: boolean;
  /** Default: the record's timestamp. */
  timeOf?(event: T): number;
  /** How far an event may be behind the watermark without being late. */
  readonly lagMs?: number;
  /** Orders events of the same time. Default: as they arrived. */
  compare?(a: T, b: T): number;
  readonly lateTag?: OutputTag<T>;
  onMatch(match: MatchView<T>, out: MatchOutput<R>): void;
  onTimeout?(match: MatchView<T>, out: MatchOutput<R>): void;
  open?(context: RuntimeContext): void | Promise<void>;
  close?(): void | Promise<void>;
}

interface Waiting<T> {
  readonly time: number;
  readonly arrival: number;
  readonly event: T;
}

interface KeyState<T> {
  /** A heap of the events whose time has not come. */
  waiting: Waiting<T>[];
  arrivals: number;
  /** Null while there is no partial match. */
  progress: Progress<T> | null;
  /** The time that the key's one timer waits for, or Infinity. */
  wakeAt: number;
}

/** A keyed process function that puts events in order of time, and finds a pattern in them. */
export class PatternFunction<T, R> {
  readonly #options: PatternOptions<T, R>;
  #matcher: Matcher<T>;
  readonly #state = new ValueStateDescriptor<KeyState<T>>('pattern');
  readonly #precedes: (a: Waiting<T>, b: Waiting<T>) => boolean;
  readonly #listener: MatchListener<T>;
  /** How long after a time its timer fires. More events can come within the millisecond that the clock shows. */
  readonly #delay: number;
  /** Lent to each key that has no partial match, as most events start none. */
  #idle: Progress<T>;
  #out: TimestampedCollector<R> | undefined;
  #lateEvents: Counter | undefined;

  constructor(options: PatternOptions<T, R>) {
    const { compare, isProcessingTime, onMatch, onTimeout } = options;
    this.#options = options;
    this.#matcher = new Matcher(options.pattern, options.limit);
    this.#idle = this.#matcher.begin();
    this.#delay = isProcessingTime ? 1 : (options.lagMs ?? 0);
    this.#precedes = (a, b) => (a.time - b.time || compare?.(a.event, b.event) || a.arrival - b.arrival) < 0;
    const outputFor = ({ time }: MatchView<T>): MatchOutput<R> => {
      const out = this.#out as TimestampedCollector<R>;
      out.timestamp = isProcessingTime ? Number.NaN : time;
      return out;
    };
    this.#listener = {
      matched: (match) => onMatch(match, outputFor(match)),
      timedOut: (match) => onTimeout?.(match, outputFor(match)),
    };
  }

  open(context: RuntimeContext): void | Promise<void> {
    this.#lateEvents = context.metrics.counter('numLateRecordsDropped');
    // A failure may have left them half changed.
    this.#matcher = new Matcher(this.#options.pattern, this.#options.limit);
    this.#idle = this.#matcher.begin();
    return this.#options.open?.(context);
  }

  close(): void | Promise<void> {
    return this.#options.close?.();
  }

  processElement(event: T, context: KeyedProcessContext<unknown>, out: Collector<R>): void {
    const { isProcessingTime, compare, timeOf, lateTag } = this.#options;
    const timers = context.timerService();
    const time = isProcessingTime ? timers.currentProcessingTime() : (timeOf?.(event) ?? context.timestamp());
    if (time === undefined) throw missingTimestamp('A pattern in event time');
    if (!isProcessingTime && time <= timers.currentWatermark() - this.#delay) {
      if (lateTag) context.output(lateTag, event);
      else this.#lateEvents?.inc();
      return;
    }
    const stored = context.getState(this.#state);
    const state = stored.value() ?? { waiting: [], arrivals: 0, progress: null, wakeAt: Infinity };
    const entry = { time, arrival: state.arrivals++, event };
    // A literal has no spare room, and most keys never have a second event waiting.
    if (state.waiting.length === 0) state.waiting = [entry];
    else heapAdd(state.waiting, entry, this.#precedes);
    if (isProcessingTime && !compare) this.#catchUp(state, time, time, timers, out);
    else if (time < state.wakeAt) this.#wakeAt(state, time, timers);
    stored.update(state.progress || state.waiting.length > 0 ? state : null);
  }

  onTimer(_time: number, context: KeyedProcessContext<unknown>, out: Collector<R>): void {
    const timers = context.timerService();
    const stored = context.getState(this.#state);
    const state = stored.value();
    if (!state) return;
    state.wakeAt = Infinity;
    const now = this.#options.isProcessingTime ? timers.currentProcessingTime() : timers.currentWatermark();
    const due = now - this.#delay;
    this.#catchUp(state, due, this.#options.isProcessingTime ? now : due, timers, out);
    stored.update(state.progress || state.waiting.length > 0 ? state : null);
  }

  /** Matches the events at or before `due`, and then lets the time pass until `now`. */
  #catchUp(state: KeyState<T>, due: number, now: number, timers: TimerService, out: Collector<R>): void {
    const matcher = this.#matcher;
    const { waiting } = state;
    const progress = state.progress ?? this.#idle;
    this.#out = out as TimestampedCollector<R>;
    let reached = -Infinity;
    while (waiting.length > 0 && waiting[0].time <= due) {
      const { event, time } = heapTake(waiting, this.#precedes);
      if (time > reached) matcher.advance(progress, time, this.#listener);
      reached = time;
      matcher.accept(progress, event, time, this.#listener);
    }
    matcher.advance(progress, now, this.#listener);
    state.progress = isIdle(progress) ? null : progress;
    if (state.progress === this.#idle) this.#idle = matcher.begin();
    this.#wakeAt(
      state,
      Math.min(waiting.length > 0 ? waiting[0].time : Infinity, matcher.nextDeadline(progress)),
      timers,
    );
  }

  #wakeAt(state: KeyState<T>, time: number, timers: TimerService): void {
    const before = state.wakeAt;
    if (time === before) return;
    state.wakeAt = time;
    if (this.#options.isProcessingTime) {
      if (before < Infinity) timers.deleteProcessingTimeTimer(before + this.#delay);
      if (time < Infinity) timers.registerProcessingTimeTimer(time + this.#delay);
    } else {
      if (before < Infinity) timers.deleteEventTimeTimer(before + this.#delay);
      if (time < Infinity) timers.registerEventTimeTimer(time + this.#delay);
    }
  }
}
