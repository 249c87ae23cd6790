// Dates and times, as the text that MySQL prints for them.
import type { Cursor } from '../binlog/cursor.js';

const TWO_DIGITS = Array.from({ length: 100 }, (_, n) => `${n}`.padStart(2, '0'));

const dateText = (year: number, month: number, day: number): string =>
  `${`${year}`.padStart(4, '0')}-${TWO_DIGITS[month]}-${TWO_DIGITS[day]}`;

/** Of hours, and of minutes and seconds in six bits each. */
function clockText(packed: number): string {
  const hours = packed >> 12;
  return `${TWO_DIGITS[hours] ?? hours}:${TWO_DIGITS[(packed >> 6) & 63]}:${TWO_DIGITS[packed & 63]}`;
}

const fractionText = (micros: number, scale: number): string =>
  scale === 0 ? '' : `.${`${micros}`.padStart(6, '0').slice(0, scale)}`;

/** A byte holds two digits of a fraction of a second. */
const fractionBytes = (scale: number): number => (scale + 1) >> 1;

function readFraction(cursor: Cursor, scale: number): string {
  const length = fractionBytes(scale);
  return fractionText(cursor.bigEndian(length) * 100 ** (3 - length), scale);
}

/** Of 13 times the year plus the month, five bits for the day, and 17 for the clock. */
function dateTimeText(packed: number): string {
  const date = Math.floor(packed / 2 ** 17);
  const months = date >> 5;
  return `${dateText(Math.floor(months / 13), months % 13, date & 31)} ${clockText(packed % 2 ** 17)}`;
}

export function readDate(cursor: Cursor): string {
  const packed = cursor.uint(3);
  return dateText(packed >> 9, (packed >> 5) & 15, packed & 31);
}

export function readDateTime(cursor: Cursor, scale: number): string {
  return dateTimeText(cursor.bigEndian(5) - 2 ** 39) + readFraction(cursor, scale);
}

/** With its fraction it is one number, with an offset that keeps it from being negative. */
export function readTime(cursor: Cursor, scale: number): string {
  const length = fractionBytes(scale);
  const unit = 256 ** length;
  const value = cursor.bigEndian(3 + length) - 2 ** 23 * unit;
  const size = Math.abs(value);
  const fraction = fractionText((size % unit) * 100 ** (3 - length), scale);
  return `${value < 0 ? '-' : ''}${clockText(Math.floor(size / unit))}${fraction}`;
}

/** Rows that follow each other mostly have the same second, so a reader keeps that second's text. */
export function timestampReader(scale: number): (cursor: Cursor) => string {
  let second = 0;
  let text = '0000-00-00T00:00:00';
  return (cursor) => {
    const next = cursor.bigEndian(4);
    if (next !== second) text = next === 0 ? '0000-00-00T00:00:00' : new Date(next * 1000).toISOString().slice(0, 19);
    second = next;
    return `${text}${readFraction(cursor, scale)}Z`;
  };
}

/** The form that a date or time has inside JSON: the same bits, above 24 for the microseconds. */
export function packedText(packed: bigint, kind: 'date' | 'time' | 'datetime'): string {
  const size = packed < 0n ? -packed : packed;
  const [whole, fraction] = [Number(size >> 24n), fractionText(Number(size & 0xffffffn), 6)];
  if (kind === 'time') return `${packed < 0n ? '-' : ''}${clockText(whole)}${fraction}`;
  return kind === 'date' ? dateTimeText(whole).slice(0, 10) : dateTimeText(whole) + fraction;
}
