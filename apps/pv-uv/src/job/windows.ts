import {
  CalendarEventTimeWindows,
  type TimeWindow,
  TimeZone,
  TumblingEventTimeWindows,
  toMillis,
  type WindowAssigner,
} from '@millrace/core';

const DAY_MS = 86_400_000;
const LABEL = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{3})?[+-]\d\d:\d\d)?$/;

/** The windows that a run counts in, and their names in the stores. */
export class Windows {
  readonly assigner: WindowAssigner;
  readonly zone: TimeZone;
  /** `week`, `month`, or the length in milliseconds. */
  readonly length: string | number;
  #last = { start: Number.NaN, label: '' };

  constructor(length: string, zone: string) {
    const unit = /^(1 ?w|(1 ?)?week)$/i.test(length)
      ? 'week'
      : /^(1 ?mo|(1 ?)?month)$/i.test(length)
        ? 'month'
        : undefined;
    this.zone = TimeZone.of(zone);
    this.length = unit ?? toMillis(length.replace(/^(day|hour|minute)$/i, '1$1'), '--window', 1);
    this.assigner = unit
      ? CalendarEventTimeWindows.of(unit, { zone })
      : TumblingEventTimeWindows.of(this.length, { zone });
  }

  at(time: number): TimeWindow {
    return this.assigner.assignWindows(undefined, time)[0];
  }

  /** The local date for whole days, and otherwise the local start time with its offset. */
  labelOf(start: number): string {
    if (start !== this.#last.start) this.#last = { start, label: this.#spell(start) };
    return this.#last.label;
  }

  #spell(start: number): string {
    // Labels have no place for the seconds that some offsets had before 1972.
    const minutes = Math.ceil(this.zone.offsetAt(start) / 60_000);
    const local = new Date(start + minutes * 60_000).toISOString();
    if (typeof this.length === 'string' || this.length % DAY_MS === 0) return local.slice(0, local.indexOf('T'));
    const offset = new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
    return `${local.replace(/(\.000)?Z$/, '')}${minutes < 0 ? '-' : '+'}${offset}`;
  }

  /** Where the window of this label begins. */
  startOf(label: string): number {
    return label.includes('T') ? Date.parse(label) : this.zone.toInstant(Date.parse(label));
  }
}

/** Stores may hold others' keys and rows too, which are never read or removed. */
export const isWindowLabel = (text: string): boolean => LABEL.test(text) && !Number.isNaN(Date.parse(text));
