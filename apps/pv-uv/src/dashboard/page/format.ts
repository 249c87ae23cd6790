import type { WindowTotals } from '../api.js';

const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const short = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const day = new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric', timeZone: 'UTC' });
const fullDay = new Intl.DateTimeFormat('en', {
  weekday: 'short',
  month: 'short',
  day: 'numeric',
  year: 'numeric',
  timeZone: 'UTC',
});
const date = new Intl.DateTimeFormat('en', { dateStyle: 'medium', timeZone: 'UTC' });
const month = new Intl.DateTimeFormat('en', { month: 'long', year: 'numeric', timeZone: 'UTC' });
const shortMonth = new Intl.DateTimeFormat('en', { month: 'short', year: 'numeric', timeZone: 'UTC' });
const clock = new Intl.DateTimeFormat('en', { timeStyle: 'long', hourCycle: 'h23' });
const dateAndClock = new Intl.DateTimeFormat('en', { dateStyle: 'medium', timeStyle: 'long', hourCycle: 'h23' });

export const DAY_MS = 86_400_000;

const UNITS = [
  ['days', DAY_MS],
  ['h', 3_600_000],
  ['min', 60_000],
] as const;

export const digits = (count: number): string => whole.format(count);
export const compact = (count: number): string => short.format(count);
export const counted = (count: number, noun: string): string => `${digits(count)} ${noun}${count === 1 ? '' : 's'}`;

export const shorten = (text: string, length: number): string =>
  [...text].length > length ? `${[...text].slice(0, length - 1).join('')}…` : text;

/** In the viewer's zone, which it names. It has its date unless that is today's. */
export function moment(time: number): string {
  return (new Date(time).toDateString() === new Date().toDateString() ? clock : dateAndClock).format(time);
}

export function span(ms: number): string {
  const [unit, size] = UNITS.find(([, length]) => ms >= 2 * length) ?? ['s', 1000];
  return `${digits(Math.max(0, ms) / size)} ${unit}`;
}

/** A label is already in the job's zone, so it is spelt as it stands. */
function partsOf(label: string): { date: number; time: string | undefined; offset: string | undefined } {
  const [, time, offset] = /T(.*?)(?::00)?([+-].*)/.exec(label) ?? [];
  return { date: Date.parse(label.slice(0, 10)), time, offset };
}

type Period = Pick<WindowTotals, 'window' | 'start' | 'end'>;

/** What a site owner calls a window. A change of the clocks makes a day an hour longer or shorter. */
export function unitOf({ window, start, end }: Period): 'minute' | 'hour' | 'day' | 'week' | 'month' | 'period' {
  if (window.includes('T')) return end - start === 60_000 ? 'minute' : end - start === 3_600_000 ? 'hour' : 'period';
  const days = Math.round((end - start) / DAY_MS);
  if (days === 1 || days === 7) return days === 1 ? 'day' : 'week';
  const next = new Date(Date.parse(window) + days * DAY_MS);
  return window.endsWith('-01') && next.getUTCDate() === 1 && days <= 31 ? 'month' : 'period';
}

/** Both dates are like `2024-03-01`, and included. */
export const rangeName = (from: string, to: string): string => date.formatRange(Date.parse(from), Date.parse(to));

/** The date of a window's last day. */
export function lastDateOf({ window, start, end }: Period): string {
  const days = window.includes('T') ? 1 : Math.max(1, Math.round((end - start) / DAY_MS));
  return new Date(partsOf(window).date + (days - 1) * DAY_MS).toISOString().slice(0, 10);
}

/** The offset tells apart the two hours that share a name when the clocks go back. */
export function windowName(period: Period): string {
  const { date: first, time, offset } = partsOf(period.window);
  if (time) return `${fullDay.format(first)}, ${time} ${offset === '+00:00' ? 'UTC' : offset}`;
  const unit = unitOf(period);
  if (unit === 'day' || unit === 'month') return (unit === 'day' ? fullDay : month).format(first);
  return (unit === 'week' ? 'Week of ' : '') + rangeName(period.window, lastDateOf(period));
}

/** For the chart's axis, where a time stands alone unless the day has changed since the tick before. */
export function tickName(period: Period, before: string | undefined): string {
  const { date: first, time } = partsOf(period.window);
  if (!time) return (unitOf(period) === 'month' ? shortMonth : day).format(first);
  if (before && partsOf(before).date === first) return time;
  return time === '00:00' ? day.format(first) : `${day.format(first)}, ${time}`;
}
