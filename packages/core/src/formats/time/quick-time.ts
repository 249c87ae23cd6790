import type { TimeZone } from '../../base/time-zone.js';
import { COLON, DOT, isDigit, MINUS, SPACE, ZERO } from '../bytes.js';
import { clockMillis, dateMillis, MONTHS } from './calendar.js';

const PLUS = 43;
const SLASH = 47;
const LETTER_T = 84;
const LETTER_Z = 90;
const LONGEST = 40;

const monthKey = (bytes: Buffer, at: number): number =>
  (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2] | 0x202020;
const MONTH_NUMBERS = new Map(MONTHS.map((name, i) => [monthKey(Buffer.from(name), 0), i + 1]));

function pair(bytes: Buffer, at: number): number {
  return isDigit(bytes[at]) && isDigit(bytes[at + 1]) ? (bytes[at] - ZERO) * 10 + bytes[at + 1] - ZERO : Number.NaN;
}

/** Reads `Z`, `+0800` or `+08:00`. */
function offsetOf(bytes: Buffer, at: number, end: number): number {
  const length = end - at;
  if (length === 1 && bytes[at] === LETTER_Z) return 0;
  if (length !== 5 && (length !== 6 || bytes[at + 3] !== COLON)) return Number.NaN;
  const size = clockMillis(pair(bytes, at + 1), pair(bytes, end - 2), 0);
  return bytes[at] === PLUS ? size : bytes[at] === MINUS ? -size : Number.NaN;
}

/**
 * Reads the two spellings that machines write, `2024-03-01T12:30:00.000Z` and `01/Mar/2024:12:30:00 +0000`, straight
 * from bytes. Gives NaN for anything else, which is then `parseTime`'s to read or refuse.
 */
export function quickTime(bytes: Buffer, start: number, end: number, zone: TimeZone): number {
  if (end - start < 19 || end - start > LONGEST) return Number.NaN;
  let local: number;
  let at: number;
  if (bytes[start + 4] === MINUS && bytes[start + 7] === MINUS) {
    if (bytes[start + 10] !== LETTER_T && bytes[start + 10] !== SPACE) return Number.NaN;
    const year = pair(bytes, start) * 100 + pair(bytes, start + 2);
    local = dateMillis(year, pair(bytes, start + 5), pair(bytes, start + 8));
    at = start + 11;
  } else if (bytes[start + 2] === SLASH && bytes[start + 6] === SLASH && bytes[start + 11] === COLON) {
    const year = pair(bytes, start + 7) * 100 + pair(bytes, start + 9);
    local = dateMillis(year, MONTH_NUMBERS.get(monthKey(bytes, start + 3)) ?? 0, pair(bytes, start));
    at = start + 12;
  } else return Number.NaN;

  if (at + 8 > end || bytes[at + 2] !== COLON || bytes[at + 5] !== COLON) return Number.NaN;
  local += clockMillis(pair(bytes, at), pair(bytes, at + 3), pair(bytes, at + 6));
  at += 8;
  if (at + 1 < end && bytes[at] === DOT && isDigit(bytes[at + 1])) {
    at++;
    for (let weight = 100; at < end && isDigit(bytes[at]); at++, weight = (weight / 10) | 0) {
      local += (bytes[at] - ZERO) * weight;
    }
  }
  if (Number.isNaN(local)) return local;
  if (at === end) return zone.toInstant(local);
  return local - offsetOf(bytes, bytes[at] === SPACE ? at + 1 : at, end);
}

/** Of `01/Mar/2024:12:30:00 +0000`. */
const LOG_TIME_LENGTH = 26;
const SECONDS_AT = 18;

export const isLogTime = (bytes: Buffer, start: number, end: number): boolean =>
  end - start === LOG_TIME_LENGTH && bytes[start + 2] === SLASH && bytes[start + 20] === SPACE;

/** Reads the times of an access log. Lines of one minute follow each other, so only their seconds are read anew. */
export class LogTimes {
  // The bytes of the last time, except its seconds.
  #date = Number.NaN;
  #clock = Number.NaN;
  #minute = 0;
  #offset = 0;
  #sign = 0;
  /** When its minute began. */
  #start = 0;

  /** As `quickTime`, for text that passes `isLogTime`. */
  read(bytes: Buffer, view: DataView, start: number, zone: TimeZone): number {
    const seconds = pair(bytes, start + SECONDS_AT);
    const date = view.getFloat64(start, true);
    const clock = view.getFloat64(start + 8, true);
    const minute = view.getInt16(start + 16, true);
    const sign = bytes[start + 21];
    const offset = view.getInt32(start + 22, true);
    const isSameMinute = date === this.#date && clock === this.#clock && minute === this.#minute;
    if (isSameMinute && offset === this.#offset && sign === this.#sign && seconds < 60)
      return this.#start + seconds * 1000;
    const time = quickTime(bytes, start, start + LOG_TIME_LENGTH, zone);
    this.#date = Number.isNaN(time) || seconds >= 60 ? Number.NaN : date;
    this.#clock = clock;
    this.#minute = minute;
    this.#sign = sign;
    this.#offset = offset;
    this.#start = time - seconds * 1000;
    return time;
  }
}
