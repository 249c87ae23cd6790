import { DAY_MS, type Duration, toMillis } from '../../base/duration.js';
import { ConfigurationError } from '../../base/errors.js';
import { checkOptionNames } from '../../base/options.js';
import { findChange, TimeZone } from '../../base/time-zone.js';
import { durationText } from '../../graph/signature.js';
import { alignDown, TimeWindow } from '../../time/window.js';

/** Cuts all of time into adjoining windows, and finds the one that holds an instant. */
export type Grid = (time: number) => TimeWindow;

/** Where windows begin. A bare duration is the offset. */
export type Alignment =
  | Duration
  | {
      /** Moves the windows later, or earlier if negative: `'-8h'` gives days at UTC+8. Default 0. */
      readonly offset?: Duration;
      /** Aligns the windows with local time in this zone, across daylight saving too. */
      readonly zone?: string;
    };

export function readOffset(owner: string, offset: Duration, period: number): number {
  const ms = toMillis(offset, `The offset of ${owner}`, -Infinity);
  if (Math.abs(ms) < period) return ms;
  throw new ConfigurationError(
    `The offset of ${owner} must lie strictly between -${period} and ${period} ms, but is ${ms}.`,
  );
}

/** Periods of local time, such as days or months. Each begins at the first instant that has its local start. */
export function calendarGrid(zone: TimeZone, floor: (local: number) => number, next: (local: number) => number): Grid {
  return (time) => {
    let start = floor(zone.toLocal(time));
    // A clock change can put an instant on the other side of a boundary than its local time suggests.
    if (time < zone.toInstant(start)) start = floor(start - 1);
    else if (time >= zone.toInstant(next(start))) start = next(start);
    return new TimeWindow(zone.toInstant(start), zone.toInstant(next(start)));
  };
}

/** Begins a window whenever the local clock shows a boundary or jumps over one, so a repeated hour is two windows. */
function wallClockGrid(zone: TimeZone, size: number, offset: number): Grid {
  const offsetAt = (time: number): number => zone.offsetAt(time);
  const boundary = (time: number, zoneOffset: number): number => alignDown(time, size, offset - zoneOffset);
  const beginsWindow = (change: number): boolean => {
    const jump = offsetAt(change) - offsetAt(change - 1);
    return boundary(change, offsetAt(change)) >= change - Math.max(0, jump);
  };
  return (time) => {
    const here = offsetAt(time);
    let start = boundary(time, here);
    let end = start + size;
    if (offsetAt(end) !== here) {
      const change = findChange(offsetAt, time, end);
      end = beginsWindow(change) ? change : boundary(change, offsetAt(change)) + size;
    }
    if (offsetAt(start) !== here) {
      const change = findChange(offsetAt, start, time);
      start = beginsWindow(change) ? change : boundary(change - 1, offsetAt(change - 1));
    }
    return new TimeWindow(start, end);
  };
}

export function gridOf(owner: string, size: number, alignment: Alignment): Grid {
  const options = typeof alignment === 'object' ? alignment : { offset: alignment };
  checkOptionNames(owner, options, ['offset', 'zone']);
  const offset = readOffset(owner, options.offset ?? 0, size);
  const floor = (time: number): number => alignDown(time, size, offset);
  if (options.zone === undefined) return (time) => new TimeWindow(floor(time), floor(time) + size);
  const zone = TimeZone.of(options.zone);
  return size < DAY_MS ? wallClockGrid(zone, size, offset) : calendarGrid(zone, floor, (start) => start + size);
}

/** For a signature. Alignments that give the same windows have the same text. */
export function alignmentText(period: number, alignment: Alignment): string {
  const { offset = 0, zone = 'UTC' } = typeof alignment === 'object' ? alignment : { offset: alignment };
  const shift = (toMillis(offset, 'The offset', -Infinity) + period) % period;
  return `${shift === 0 ? '' : `, offset by ${durationText(shift)}`}${zone === 'UTC' ? '' : `, in ${zone}`}`;
}
