import type { ProcessContext, RuntimeContext, TimeZone } from '@millrace/core';
import type { PlanField, Timing } from '../plan/fields.js';
import { DAY } from '../types/calendar.js';
import { type Row, SqlValueError } from '../types/value.js';

/** Timers on a time attribute. A time is due when no row at or before it is still to come. */
export class Deadlines {
  readonly isProcessingTime: boolean;
  readonly #delay: number;

  constructor({ isProcessingTime, lag }: Timing) {
    this.isProcessingTime = isProcessingTime;
    // More rows can come within the millisecond that the clock shows.
    this.#delay = isProcessingTime ? 1 : lag;
  }

  /** The latest time that is due. */
  reached(context: ProcessContext): number {
    const timers = context.timerService();
    return (this.isProcessingTime ? timers.currentProcessingTime() : timers.currentWatermark()) - this.#delay;
  }

  /** Nothing is late in processing time. */
  isLate(context: ProcessContext, time: number): boolean {
    return !this.isProcessingTime && time <= this.reached(context);
  }

  set(context: ProcessContext, time: number): void {
    if (this.isProcessingTime) context.timerService().registerProcessingTimeTimer(time + this.#delay);
    else context.timerService().registerEventTimeTimer(time + this.#delay);
  }

  /** The timer that `set` registers. */
  timerFor(time: number): number {
    return time + this.#delay;
  }

  /** The time that a timer was set for. */
  dueAt(timer: number): number {
    return timer - this.#delay;
  }
}

/** Counts the rows that an operator drops for being late. Call `open` from the operator's own. */
export class LateRows {
  #counter: { inc(): void } | undefined;

  readonly open = ({ metrics }: RuntimeContext): void => {
    this.#counter = metrics.counter('numLateRecordsDropped');
  };

  count(): void {
    this.#counter?.inc();
  }
}

export function timeReader(fields: readonly PlanField[], column: number): (row: Row) => number {
  return (row) => {
    const time = row[column];
    if (time !== null) return time as number;
    throw new SqlValueError(`The time attribute ${fields[column].name} is NULL. Give such rows a time with COALESCE.`);
  };
}

/** As in Flink, windows over instants are cut by the wall clock, so an hour that a clock change repeats is one window. */
export class WallClock {
  readonly #zone: TimeZone | undefined;

  constructor({ isInstant }: Timing, zone: TimeZone) {
    this.#zone = isInstant ? zone : undefined;
  }

  local(time: number): number {
    return this.#zone ? this.#zone.toLocal(time) : time;
  }

  /** `window_time`. */
  stamp(end: number): number {
    return this.#zone ? this.#zone.toInstant(end - 1) : end - 1;
  }

  /** The last moment at which the wall clock shows a time before `end`. */
  deadline(end: number): number {
    const zone = this.#zone;
    const last = end - 1;
    if (!zone) return last;
    const afterChange = last - zone.offsetAt(last + DAY);
    if (zone.toLocal(afterChange) === last) return afterChange;
    let high = zone.toInstant(last);
    if (zone.toLocal(high) === last) return high;
    // The clock jumps over that time, somewhere between these two.
    let low = afterChange;
    while (high - low > 1) {
      const middle = low + Math.floor((high - low) / 2);
      if (zone.toLocal(middle) < end) low = middle;
      else high = middle;
    }
    return low;
  }
}
