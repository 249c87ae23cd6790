import { DAY_MS } from './duration.js';
import { show } from './errors.js';

/** Days from 1970 as `YYYY-MM-DD`. */
export function isoDateOf(days: number): string {
  return new Date(days * DAY_MS).toISOString().split('T')[0];
}

/** Days from 1970 for `YYYY-MM-DD`, for a Date's day in UTC, or for a count of days. Throws for anything else. */
export function epochDaysOf(value: unknown): number {
  if (typeof value === 'number' && (value | 0) === value) return value;
  const time =
    typeof value === 'string' ? Date.parse(`${value}T00:00:00Z`) : value instanceof Date ? value.getTime() : Number.NaN;
  const days = Math.floor(time / DAY_MS);
  // Date.parse takes the 30th of February.
  if (!Number.isNaN(days) && (typeof value !== 'string' || isoDateOf(days) === value)) return days;
  throw new TypeError(`${show(value)} is not a date such as '2024-03-14'.`);
}
