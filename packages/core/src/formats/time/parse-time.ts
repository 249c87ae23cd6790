import { DAY_MS } from '../../base/duration.js';
import { show } from '../../base/errors.js';
import type { TimeZone } from '../../base/time-zone.js';
import { ambiguous, malformed } from '../errors.js';
import { plainCount, refuseRounded, scaled } from '../shape/numbers.js';
import { clockMillis, dateMillis, MONTHS } from './calendar.js';

export type DateOrder = 'day-first' | 'month-first';

export interface TimeSettings {
  readonly zone: TimeZone;
  readonly dateOrder: DateOrder | undefined;
  readonly dateOrderHint: string;
}

const LONGEST_TIME = 100;
/** A bare number that lands after this is a sum, an id or a mistake, in whichever unit it is read. */
const YEAR_2200 = Date.UTC(2200, 0);
const SERIAL_OF_1970 = 25_569;

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const YEAR_FIRST = /^(\d{4})(?:[-/.]| ?年) ?(\d\d?)(?:[-/.]| ?月) ?(\d\d?)(?!\d)日?/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)(?!\d)/;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})(?!\d)/;
const YEAR_AFTER_CLOCK = /^([a-z]{3} \d\d?) (\d\d:.*) (\d{4})$/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)((?:[.z+-].*)?))?$/;
const CLOCK = /^(?:t|:|_|,? (?:at )?)?(上午|下午)? ?(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?: ?([ap])\.?m\.?)?/;
const OFFSET = /^ ?(?:z|utc?|gmt|(?:utc|gmt)?([+-])(\d\d?)(?::?(\d\d))?(?: ?\(.*\)|\[.*\]| [a-z]{3,5})?)$/;

/** Milliseconds for a whole number that is plainly seconds or milliseconds since the epoch; otherwise NaN. */
export function plainEpoch(value: number): number {
  if (value >= 1e11) return value < YEAR_2200 ? value : Number.NaN;
  return value >= 1e8 && value * 1000 < YEAR_2200 ? value * 1000 : Number.NaN;
}

/** Reads a number whose unit is 10^`shift` milliseconds. */
export function parseEpoch(text: string, isCell: boolean, shift: number): number {
  if (isCell) refuseRounded(text);
  const plain = plainCount(text);
  const value = Number(plain === undefined ? undefined : scaled(plain, shift)?.whole);
  if (Math.abs(value) <= 8.64e15) return value;
  throw malformed(
    `${show(text)} is not a time in ${shift === 0 ? 'milliseconds' : 'seconds'} since the epoch. timestamp() reads other spellings.`,
  );
}

/** The size of a number tells its unit. In a cell, a small one is a spreadsheet's count of days. */
function fromNumber(plain: string, isCell: boolean, zone: TimeZone): number {
  const size = Number(plain);
  if (isCell && size >= 20_000 && size < 80_000) {
    // Five decimals of a day are less than a second, so the digits below that are noise.
    const unit = /\.\d{9}/.test(plain) ? 1 : 1000;
    return zone.toInstant(Math.round(((size - SERIAL_OF_1970) * DAY_MS) / unit) * unit);
  }
  const shift = size < 1e11 ? 3 : size < 1e14 ? 0 : size < 1e17 ? -3 : -6;
  const value = Number(scaled(plain, shift)?.whole);
  return value >= 0 && value < YEAR_2200 ? value : Number.NaN;
}

function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthOf(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name)) + 1;
}

function tidy(text: string): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .trim()
    .replace(/\s+/g, ' ')
    .replace(/^\[(.*)\]$|^\[([^\]]*)$|^([^[]*)\]$/, '$1$2$3')
    .replace(/[−–]/g, '-')
    .replace(WEEKDAY, '')
    .replace(YEAR_AFTER_CLOCK, '$1 $3 $2');
}

/** What a date such as `31/01/2024` shows about the order of day and month; undefined for other spellings. */
export function dateOrderOf(text: string): DateOrder | 'either' | undefined {
  const found = text.length > LONGEST_TIME || !/^\D*\d\d?[-/.]/.test(text) ? null : YEAR_LAST.exec(tidy(text));
  return found ? orderOf(found) : undefined;
}

function orderOf([, first, separator, second]: RegExpExecArray): DateOrder | 'either' {
  if (Number(second) > 12) return 'month-first';
  return Number(first) > 12 || separator === '.' ? 'day-first' : 'either';
}

export function unknownDateOrder(text: string, { dateOrderHint }: TimeSettings): Error {
  return ambiguous(`The date ${show(text)} may have the day or the month first. ${dateOrderHint}`);
}

/** The date that `text` begins with, and how many characters it takes. */
function readDate(text: string, original: string, settings: TimeSettings): [number, number] {
  let found = YEAR_FIRST.exec(text);
  if (found) return [dateMillis(Number(found[1]), Number(found[2]), Number(found[3])), found[0].length];
  found = DAY_THEN_NAME.exec(text);
  if (found) return [dateMillis(fullYear(found[3]), monthOf(found[2]), Number(found[1])), found[0].length];
  found = NAME_THEN_DAY.exec(text);
  if (found) return [dateMillis(Number(found[3]), monthOf(found[1]), Number(found[2])), found[0].length];
  found = YEAR_LAST.exec(text);
  if (!found) return [Number.NaN, 0];
  const [first, second] = [Number(found[1]), Number(found[3])];
  const order = settings.dateOrder ?? orderOf(found);
  if (order === 'either' && first !== second) throw unknownDateOrder(original, settings);
  const [month, day] = order === 'day-first' ? [second, first] : [first, second];
  return [dateMillis(fullYear(found[4]), month, day), found[0].length];
}

function readClock([, chineseHalf, hours, minutes, seconds = '0', fraction = '', letter]: RegExpExecArray): number {
  const half = letter ?? (chineseHalf && (chineseHalf === '下午' ? 'p' : 'a'));
  if (half && Number(hours) > 12) return Number.NaN;
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  return clockMillis(hour, Number(minutes), Number(seconds)) + Number(fraction.padEnd(3, '0').slice(0, 3));
}

function fromCalendar(text: string, original: string, settings: TimeSettings): number {
  const [date, length] = readDate(text, original, settings);
  const clock = CLOCK.exec(text.slice(length));
  const local = date + (clock ? readClock(clock) : 0);
  if (Number.isNaN(local)) return local;
  const rest = text.slice(length + (clock?.[0].length ?? 0));
  if (rest === '') return settings.zone.toInstant(local);
  const offset = OFFSET.exec(rest);
  if (offset) {
    const [, sign, hours = '0', minutes = '0'] = offset;
    return local - (sign === '-' ? -1 : 1) * clockMillis(Number(hours), Number(minutes), 0);
  }
  if (!/^ [a-z]{2,4}t$/.test(rest)) return Number.NaN;
  throw malformed(`The zone in ${show(original)} is an abbreviation, and those are not unique. Write an offset.`);
}

function readTime(original: string, isCell: boolean, settings: TimeSettings): number {
  const text = tidy(original);
  const compact = COMPACT.exec(text);
  if (compact) {
    const [, year, month, day, hour = '00', minute = '00', second = '00', rest = ''] = compact;
    return fromCalendar(`${year}-${month}-${day} ${hour}:${minute}:${second}${rest}`, original, settings);
  }
  const plain = text.includes(':') ? undefined : plainCount(text);
  return plain === undefined ? fromCalendar(text, original, settings) : fromNumber(plain, isCell, settings.zone);
}

/** Milliseconds since the epoch. `Date.parse` will not do: it guesses, and it reads in the host's zone. */
export function parseTime(text: string, isCell: boolean, settings: TimeSettings): number {
  if (isCell) refuseRounded(text);
  const value = text.length > LONGEST_TIME ? Number.NaN : readTime(text, isCell, settings);
  if (!Number.isNaN(value)) return value;
  const order = settings.dateOrder && dateOrderOf(text) ? `, read ${settings.dateOrder}` : '';
  throw malformed(`${show(text)} is not a time${order}. Write it like 2024-03-01T12:30:00Z, or as epoch seconds.`);
}
