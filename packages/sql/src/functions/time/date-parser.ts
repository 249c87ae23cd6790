import { HOUR, MINUTE } from '../../types/calendar.js';
import { lenientTimestamp, smartTimestamp, type TimeFields } from '../../types/time-text.js';
import type { Timestamp } from '../../types/value.js';
import { escapeCharacter } from '../text/java-regexp.js';
import { DAY_NAMES, type Dialect, MONTH_NAMES, type PatternPart, patternParts, unknownLetter } from './date-pattern.js';

interface Fields extends TimeFields {
  dayOfYear?: number;
  afternoon?: boolean;
  hourOfHalf?: number;
  offset?: number;
}

export interface ParsedTime {
  /** The wall clock. */
  readonly local: Timestamp;
  /** Present if the text gave one. */
  readonly offset?: number;
}

interface FieldReader {
  readonly source: string;
  store?(fields: Fields, text: string): void;
}

const NUMBERS = { M: 'month', L: 'month', d: 'day', D: 'dayOfYear', H: 'hour', m: 'minute', s: 'second' } as const;
const NUMERIC_LETTERS = /[yYuMLdDHkKhmsS]/;
const names = (all: readonly string[]): string =>
  all.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join('|');

function offsetOf(text: string): number {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(text) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
}

function textReader(letter: string, count: number): FieldReader | undefined {
  if (letter === 'E') return { source: names(DAY_NAMES) };
  if (letter === 'a') return { source: '[AP]M', store: (f, text) => Object.assign(f, { afternoon: /p/i.test(text) }) };
  if (/[XxZ]/.test(letter)) {
    return { source: 'Z|[+-]\\d\\d(?::?\\d\\d)?', store: (f, text) => Object.assign(f, { offset: offsetOf(text) }) };
  }
  if (!/[ML]/.test(letter) || count < 3) return undefined;
  const monthOf = (text: string) =>
    MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase())) + 1;
  return { source: names(MONTH_NAMES), store: (f, text) => Object.assign(f, { month: monthOf(text) }) };
}

/** SimpleDateFormat lets an hour run on into the afternoon. To java.time it is then no hour, which NaN stands for. */
function hourOfHalf(letter: string, value: number, dialect: Dialect): number {
  if (letter === 'h' && value === 12) return 0;
  return dialect === 'java.time' && value > 11 ? Number.NaN : value;
}

function storeNumber(letter: string, count: number, dialect: Dialect): FieldReader['store'] {
  const isModern = dialect === 'java.time';
  return (fields, text) => {
    const value = Number(text);
    if (letter in NUMBERS) fields[NUMBERS[letter as keyof typeof NUMBERS]] = value;
    else if (letter === 'k') fields.hour = value === 24 ? 0 : value;
    else if (letter === 'h' || letter === 'K') fields.hourOfHalf = hourOfHalf(letter, value, dialect);
    else if (letter === 'S') fields.nanos = isModern ? Number(text.padEnd(9, '0')) : value * 1e6;
    else fields.year = count === 2 && text.length === 2 ? value + (isModern || value < 50 ? 2000 : 1900) : value;
  };
}

/** java.time holds a number to its width. SimpleDateFormat does so only where another number follows at once. */
function digits(letter: string, count: number, next: PatternPart | undefined, dialect: Dialect): string {
  const abuts = typeof next === 'object' && NUMERIC_LETTERS.test(next.letter);
  if (dialect === 'simple') return abuts ? `\\d{1,${count}}` : ' *\\d{1,9}';
  return count === 1 && letter !== 'S' ? '\\d{1,9}' : `\\d{${count}}`;
}

function resolved(fields: Fields, dialect: Dialect): Timestamp | undefined {
  if (Number.isNaN(fields.hourOfHalf)) return undefined;
  if (fields.hourOfHalf !== undefined) fields.hour = fields.hourOfHalf + (fields.afternoon ? 12 : 0);
  if (fields.dayOfYear !== undefined) return lenientTimestamp({ ...fields, month: 1, day: fields.dayOfYear });
  return dialect === 'simple' ? lenientTimestamp(fields) : smartTimestamp(fields);
}

/** What the pattern lacks comes from 1970-01-01 00:00:00. SimpleDateFormat ignores case, and text after the end. */
export function dateParser(pattern: string, dialect: Dialect): (text: string) => ParsedTime | undefined {
  const readers: FieldReader[] = [];
  const sources = patternParts(pattern, dialect).map((part, i, parts) => {
    if (typeof part === 'string') return Array.from(part, escapeCharacter).join('');
    const { letter, count } = part;
    if (letter === '[' || letter === ']') return letter === '[' ? '(?:' : ')?';
    const named = textReader(letter, count);
    if (!named && !NUMERIC_LETTERS.test(letter)) throw unknownLetter(pattern, letter);
    readers.push(
      named ?? { source: digits(letter, count, parts[i + 1], dialect), store: storeNumber(letter, count, dialect) },
    );
    return `(${readers[readers.length - 1].source})`;
  });
  const count = (source: string): number => sources.filter((other) => other === source).length;
  if (count('(?:') !== count(')?') || sources.indexOf(')?') < sources.indexOf('(?:')) throw unknownLetter(pattern, ']');
  const regExp =
    dialect === 'simple' ? new RegExp(`^${sources.join('')}`, 'iu') : new RegExp(`^${sources.join('')}$`, 'u');
  return (text) => {
    const match = regExp.exec(text);
    if (!match) return undefined;
    const fields: Fields = { year: 1970, month: 1, day: 1, hour: 0, minute: 0, second: 0, nanos: 0 };
    for (const [i, reader] of readers.entries()) if (match[i + 1] !== undefined) reader.store?.(fields, match[i + 1]);
    const local = fields.year < 200_000 ? resolved(fields, dialect) : undefined;
    return local === undefined ? undefined : { local, offset: fields.offset };
  };
}
