import { ConfigurationError, TimeZone } from '@millrace/core';
import { type Expr, literal } from '../../expressions/expr.js';
import { strict } from '../../expressions/implementation.js';
import { DAY, floorMod, millisOf, nanosOf, SECOND } from '../../types/calendar.js';
import { BIGINT, DATE, INT, isText, type SqlType, STRING, timeType } from '../../types/sql-type.js';
import { lenientTimestamp, parseDate, parseTimestamp, timestampFields } from '../../types/time-text.js';
import { SqlValueError, type Timestamp, type Whole } from '../../types/value.js';
import { type CallSite, type FunctionDefinition, type FunctionTable, simple } from '../call-site.js';
import { memoized } from '../memo.js';
import { dateFormat } from './date-format.js';
import { dateParser } from './date-parser.js';

const DEFAULT_PATTERN = 'yyyy-MM-dd HH:mm:ss';
const TIMESTAMP = timeType('TIMESTAMP', 3);
const INSTANT = timeType('TIMESTAMP_LTZ', 3);
/** The years 0 to 9999. */
const [FIRST_INSTANT, LAST_INSTANT] = [-62_167_219_200_000, 253_402_300_799_999];

const modernFormat = memoized((pattern) => dateFormat(pattern, 'java.time'));
const simpleFormat = memoized((pattern) => dateFormat(pattern, 'simple'));
const modernParser = memoized((pattern) => dateParser(pattern, 'java.time'));
const simpleParser = memoized((pattern) => dateParser(pattern, 'simple'));

const zoneNamed = memoized((name): TimeZone | undefined => {
  try {
    return TimeZone.of(name);
  } catch (error) {
    if (error instanceof ConfigurationError) return undefined;
    throw error;
  }
});

/** Text that does not fit the pattern gets a second try in the standard form. */
function readTimestamp(text: string, pattern?: string): number | null {
  const exact = pattern === undefined ? parseTimestamp(text, 3) : modernParser(pattern)(text)?.local;
  if (exact !== undefined) return millisOf(exact);
  const fields = pattern === undefined ? undefined : timestampFields(text.trim());
  const isDate = fields && fields.month >= 1 && fields.month <= 12 && fields.day >= 1 && fields.day <= 31;
  return isDate ? millisOf(lenientTimestamp(fields)) : null;
}

function readInstant(text: string, pattern: string, zone: TimeZone): number | null {
  const parsed = simpleParser(pattern)(text);
  if (!parsed) return null;
  const local = millisOf(parsed.local);
  if (parsed.offset !== undefined) return local - parsed.offset;
  // Unlike CAST, SimpleDateFormat takes the second instant of a time that the clocks repeat.
  const later = local - zone.offsetAt(local + DAY);
  return zone.toLocal(later) === local ? later : zone.toInstant(local);
}

function writeInstant(instant: number, pattern: string, zone: TimeZone): string {
  const offset = zone.offsetAt(instant);
  return simpleFormat(pattern)(instant + offset, offset);
}

const UTC = TimeZone.of('UTC');

function format(call: CallSite): Expr {
  const [{ type }, given] = call.expect('timestamp text', 'text text');
  if (isText(type)) {
    const reformat = (text: string, pattern: string): string | null => {
      const instant = readInstant(text, DEFAULT_PATTERN, UTC);
      return instant === null ? null : writeInstant(instant, pattern, UTC);
    };
    return call.returns(STRING, strict(reformat), 'always');
  }
  const zone = type.kind === 'TIMESTAMP_LTZ' ? call.session.zone : UTC;
  const fixed =
    given.kind === 'literal' && given.value !== null ? dateFormat(call.constant(1), 'java.time') : undefined;
  const write = (value: Timestamp, pattern: string): string => {
    const millis = millisOf(value);
    const offset = zone.offsetAt(millis);
    return (fixed ?? modernFormat(pattern))(millis + offset, offset, nanosOf(value));
  };
  return call.returns(STRING, strict(write), 'always');
}

/** Neighbouring rows often have the same second, as in the common TO_TIMESTAMP(FROM_UNIXTIME(...)). */
function toTimestamp(call: CallSite): Expr {
  call.expect('text text?');
  let last: { text: string; pattern?: string; value: number | null } | undefined;
  const read = (text: string, pattern?: string): number | null => {
    if (text !== last?.text || pattern !== last.pattern) last = { text, pattern, value: readTimestamp(text, pattern) };
    return last.value;
  };
  return call.returns(TIMESTAMP, strict(read), 'always');
}

/** Without a zone, the text is in UTC, and not in the session's zone. */
function instantOfText(call: CallSite): Expr {
  const read = (text: string, pattern?: string, zoneName?: string): number | null => {
    const zone = zoneName === undefined ? UTC : zoneNamed(zoneName);
    const local = readTimestamp(text, pattern);
    return zone && local !== null ? zone.toInstant(local) : null;
  };
  return call.returns(INSTANT, strict(read), 'always');
}

function toInstant(call: CallSite): Expr {
  const isDecimal = call.types[0]?.kind === 'DECIMAL';
  const [epoch, precision = literal(3, INT)] = call.expect('integer int?', 'double int?', 'text text? text?');
  if (isText(epoch.type)) return instantOfText(call);
  // Flink keeps the fraction of a DOUBLE, but not that of a DECIMAL.
  call.args = [isDecimal ? call.cast(epoch, BIGINT) : epoch, precision];
  const factorOf = (digits: number): number => {
    if (digits === 0 || digits === 3) return digits === 0 ? SECOND : 1;
    throw new SqlValueError('The precision must be 0, for seconds, or 3, for milliseconds.');
  };
  if (precision.kind === 'literal') factorOf(call.constant<number>(1));
  const convert = (value: Whole, digits: number): number | null => {
    const millis = Math.trunc(Number(value) * factorOf(digits)) + 0;
    return millis >= FIRST_INSTANT && millis <= LAST_INSTANT ? millis : null;
  };
  return call.returns(INSTANT, strict(convert), 'always');
}

function clock(type: SqlType, read: (now: number, zone: TimeZone) => number): FunctionDefinition {
  return (call) => {
    call.expect('');
    const { session } = call;
    const result = call.returns(type, {
      ...strict(() => read(Math.floor(session.now()), session.zone)),
      volatile: true,
    });
    return { ...result, type: { ...type, nullable: false } };
  };
}

const currentInstant = clock(INSTANT, (now) => now);
const currentTime = clock(timeType('TIME', 0), (now, zone) => floorMod(zone.toLocal(now - floorMod(now, SECOND)), DAY));

export const TIME_CONVERSION_FUNCTIONS: FunctionTable = {
  DATE_FORMAT: format,
  TO_TIMESTAMP: toTimestamp,
  TO_TIMESTAMP_LTZ: toInstant,
  TO_DATE: simple(
    'text text?',
    DATE,
    (text: string, pattern?: string) => {
      if (pattern === undefined) return parseDate(text) ?? null;
      const instant = readInstant(text, pattern, UTC);
      return instant === null ? null : Math.floor(instant / DAY);
    },
    'always',
  ),
  FROM_UNIXTIME(call) {
    const [seconds] = call.expect('number text?');
    call.args = call.args.with(0, call.cast(seconds, BIGINT));
    const write = (value: Whole, pattern = DEFAULT_PATTERN): string | null =>
      Math.abs(Number(value)) < 8.64e12 ? writeInstant(Number(value) * SECOND, pattern, call.session.zone) : null;
    return call.returns(STRING, strict(write), 'always');
  },
  UNIX_TIMESTAMP(call) {
    if (call.expect('text? text?').length === 0) return clock(BIGINT, (now) => Math.floor(now / SECOND))(call);
    const read = (text: string, pattern = DEFAULT_PATTERN): number | null => {
      const instant = readInstant(text, pattern, call.session.zone);
      return instant === null ? null : Math.trunc(instant / SECOND) + 0;
    };
    return call.returns(BIGINT, strict(read));
  },
  CONVERT_TZ: simple(
    'text text text',
    STRING,
    (text: string, from: string, to: string) => {
      const [source, target] = [zoneNamed(from), zoneNamed(to)];
      const instant = source ? readInstant(text, DEFAULT_PATTERN, source) : null;
      return instant === null || !target ? null : writeInstant(instant, DEFAULT_PATTERN, target);
    },
    'always',
  ),
  NOW: currentInstant,
  CURRENT_TIMESTAMP: currentInstant,
  CURRENT_ROW_TIMESTAMP: currentInstant,
  PROCTIME: clock({ ...INSTANT, timeAttribute: 'proctime' }, (now) => now),
  LOCALTIMESTAMP: clock(TIMESTAMP, (now, zone) => zone.toLocal(now)),
  CURRENT_DATE: clock(DATE, (now, zone) => Math.floor(zone.toLocal(now) / DAY)),
  CURRENT_TIME: currentTime,
  LOCALTIME: currentTime,
};
