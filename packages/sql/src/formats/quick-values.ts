// Reads the usual spellings of numbers and times straight from bytes. For any other text these give undefined, and it
// goes to `scalarReader`, which is the definition.

import { DAY, daysInMonth, daysOf, HOUR, MINUTE, SECOND } from '../types/calendar.js';
import { isInteger, isTimestamp, type SqlType } from '../types/sql-type.js';
import { isInRange } from '../types/value-text.js';
import { endsWithZone, type TimestampStandard } from './scalar-text.js';

type QuickReader = (bytes: Buffer, start: number, end: number) => number | undefined;

const MINUS = 45;
const DOT = 46;
const ZERO = 48;
const COLON = 58;
const LETTER_Z = 90;
/** A double holds any number of this many digits exactly. */
const EXACT_DIGITS = 15;
const POWERS = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** -1 unless all are digits. */
function digitsAt(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

/** Above 99 unless both are digits. */
function pairAt(bytes: Buffer, at: number): number {
  const tens = bytes[at] ^ ZERO;
  const ones = bytes[at + 1] ^ ZERO;
  return ones > 9 ? 100 : tens * 10 + ones;
}

function integerAt(bytes: Buffer, start: number, end: number): number | undefined {
  const from = bytes[start] === MINUS ? start + 1 : start;
  const size = end > from && end - from <= EXACT_DIGITS ? digitsAt(bytes, from, end) : -1;
  return size < 0 ? undefined : from > start ? 0 - size : size;
}

function decimalReader(precision: number, scale: number): QuickReader {
  const wholeDigits = Math.min(precision, EXACT_DIGITS) - scale;
  return (bytes, start, end) => {
    const from = bytes[start] === MINUS ? start + 1 : start;
    let point = from;
    while (point < end && bytes[point] !== DOT) point++;
    const places = Math.max(0, end - point - 1);
    if (point === from || point - from > wholeDigits || places > scale) return undefined;
    const whole = digitsAt(bytes, from, point);
    const fraction = digitsAt(bytes, point + 1, end);
    if (whole < 0 || fraction < 0) return undefined;
    const size = whole * POWERS[scale] + fraction * POWERS[scale - places];
    return from > start ? 0 - size : size;
  };
}

/** Reads ten bytes as days. It remembers the last date, which the next row most likely has too. */
function dayReader(): (bytes: Buffer, at: number) => number | undefined {
  let lastDate = -1;
  let lastDays: number | undefined;
  return (bytes, at) => {
    const century = pairAt(bytes, at);
    const inCentury = pairAt(bytes, at + 2);
    const month = pairAt(bytes, at + 5);
    const day = pairAt(bytes, at + 8);
    if (bytes[at + 4] !== MINUS || bytes[at + 7] !== MINUS) return undefined;
    if (century > 99 || inCentury > 99 || month > 12 || day > 31) return undefined;
    const year = century * 100 + inCentury;
    const date = (year * 16 + month) * 32 + day;
    if (date !== lastDate) {
      lastDate = date;
      lastDays = month > 0 && day > 0 && day <= daysInMonth(year, month) ? daysOf(year, month, day) : undefined;
    }
    return lastDays;
  };
}

function timestampReader(precision: number, isInstant: boolean, standard: TimestampStandard): QuickReader {
  const gap = (standard === 'SQL' ? ' ' : 'T').charCodeAt(0);
  const mostPlaces = Math.min(precision, 3);
  const dayAt = dayReader();
  return (bytes, start, after) => {
    const end = isInstant ? after - 1 : after;
    const places = end - start - 20;
    if (places < -1 || places > mostPlaces || (isInstant && bytes[end] !== LETTER_Z)) return undefined;
    if (bytes[start + 10] !== gap || bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return undefined;
    const days = dayAt(bytes, start);
    const hour = pairAt(bytes, start + 11);
    const minute = pairAt(bytes, start + 14);
    const second = pairAt(bytes, start + 17);
    if (days === undefined || hour > 23 || minute > 59 || second > 59) return undefined;
    const whole = days * DAY + (hour * HOUR + minute * MINUTE + second * SECOND);
    if (places < 0) return whole;
    const fraction = bytes[start + 19] === DOT ? digitsAt(bytes, start + 20, end) : -1;
    return fraction < 0 ? undefined : whole + fraction * POWERS[3 - places];
  };
}

export function quickReader(type: SqlType, standard: TimestampStandard): QuickReader | undefined {
  if (isTimestamp(type)) return timestampReader(type.precision, endsWithZone(type, standard), standard);
  if (type.kind === 'DECIMAL') return decimalReader(type.precision, type.scale);
  if (type.kind === 'DATE') {
    const dayAt = dayReader();
    return (bytes, start, end) => (end - start === 10 ? dayAt(bytes, start) : undefined);
  }
  if (!isInteger(type)) return undefined;
  const { kind } = type;
  return (bytes, start, end) => {
    const value = integerAt(bytes, start, end);
    return value !== undefined && (end - start < 3 || isInRange(value, kind)) ? value : undefined;
  };
}
