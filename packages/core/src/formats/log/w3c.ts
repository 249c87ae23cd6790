import { COMMA, QUOTE, SPACE, TAB } from '../bytes.js';
import {
  ADDRESS,
  BYTES,
  FIRST_EXTRA,
  FORWARDED_FOR,
  find,
  type LogDialect,
  type LogLine,
  METHOD,
  PATH,
  PROTOCOL,
  QUERY,
  REFERRER,
  SITE,
  STATUS,
  TIME,
  USER,
  USER_AGENT,
} from './log-line.js';

export const FIELDS_DIRECTIVE = /^#Fields:/im;

/** The fields that can fill each standard column, best first, without their punctuation. */
const SOURCES: readonly (readonly [column: number, fields: string])[] = [
  [ADDRESS, 'cip cdns'],
  [USER, 'csusername'],
  [METHOD, 'csmethod'],
  [PATH, 'csuristem csuri csurl'],
  [PROTOCOL, 'csversion csprotocolversion'],
  [STATUS, 'scstatus cstatus'],
  [BYTES, 'scbytes'],
  [REFERRER, 'csreferer csreferrer creferrer'],
  [USER_AGENT, 'csuseragent cuseragent'],
  [FORWARDED_FOR, 'cfconnectingip xforwardedfor csxforwardedfor sxff originalip xrealip'],
  [SITE, 'xhostheader cshost'],
  [QUERY, 'csuriquery'],
];

const PLUS = 43;
const PERCENT = 37;
const LETTER_Z = 90;
const SCRATCH_BYTES = 16 * 1024;
const HEX_VALUES = Array.from({ length: 256 }, (_, byte) => Number.parseInt(String.fromCharCode(byte), 16));

/** A header is the latest `#Date` and `#Fields` directives. This gives it as it is after one more line. */
export function withDirective(header: string | undefined, line: string): string | undefined {
  const name = /^#(Date|Fields):/i.exec(line)?.[1].toLowerCase();
  if (name === undefined) return header;
  const others = header?.split('\n').filter((it) => !it.toLowerCase().startsWith(`#${name}:`)) ?? [];
  return [...others, line.trim()].join('\n');
}

const keyOf = (field: string): string => field.toLowerCase().replace(/[^a-z\d]/g, '');

/** The printable ASCII character that the escape at `at` stands for, or NaN. */
function escapeAt(bytes: Buffer, at: number, end: number): number {
  if (bytes[at] !== PERCENT || at + 2 >= end) return Number.NaN;
  const byte = HEX_VALUES[bytes[at + 1]] * 16 + HEX_VALUES[bytes[at + 2]];
  return byte >= SPACE && byte < 127 ? byte : Number.NaN;
}

/** Decodes a column where it lies. `isWanted` chooses among the escaped characters. */
function decodeEscapes(line: LogLine, column: number, isWanted: (byte: number) => boolean): void {
  if (!line.has(column)) return;
  const { bytes } = line;
  const end = line.ends[column];
  let to = find(bytes, PERCENT, line.starts[column], end);
  for (let at = to; at < end; to++) {
    const byte = escapeAt(bytes, at, end);
    bytes[to] = isWanted(byte) ? byte : bytes[at];
    at += isWanted(byte) ? 3 : 1;
  }
  line.ends[column] = to;
}

const isPercent = (byte: number): boolean => byte === PERCENT;
const isAny = (byte: number): boolean => byte >= 0;

/** IIS writes a space in a header as `+`. */
function decodePluses(line: LogLine, column: number): void {
  if (!line.has(column)) return;
  const { bytes } = line;
  for (let at = line.starts[column]; at < line.ends[column]; at++) if (bytes[at] === PLUS) bytes[at] = SPACE;
}

/** Finds the values of a line, which tabs separate or else spaces. Returns how many there are. */
function findValues(bytes: Buffer, end: number, starts: number[], ends: number[], wanted: number): number {
  const separator = find(bytes, TAB, 0, end) < end ? TAB : SPACE;
  let count = 0;
  for (let at = 0; at < end && count < wanted; count++) {
    let close = bytes[at] === QUOTE ? find(bytes, QUOTE, at + 1, end) : end;
    while (close + 1 < end && bytes[close + 1] !== separator) close = find(bytes, QUOTE, close + 1, end);
    const isQuoted = close < end;
    let after = isQuoted ? close + 1 : find(bytes, separator, at, end);
    // A list of forwarded addresses may keep the spaces after its commas.
    while (separator === SPACE && after < end && bytes[after - 1] === COMMA) after = find(bytes, SPACE, after + 1, end);
    starts[count] = isQuoted ? at + 1 : at;
    ends[count] = isQuoted ? close : after;
    at = after + 1;
    while (separator === SPACE && at < end && bytes[at] === SPACE) at++;
  }
  return count;
}

/**
 * The W3C extended format, as IIS and CloudFront write it. Its times are in UTC. `extraColumns` keeps the columns of an
 * earlier `#Fields` line in their places, when a later one differs.
 */
export function w3cDialect(header: string, extraColumns?: readonly string[]): LogDialect {
  const fields = (/^#Fields:(.*)/im.exec(header)?.[1] ?? '').trim().split(/\s+/);
  // Older servers leave the date out of each line.
  const declaredDate = Buffer.from(/^#Date: *(\S{1,20})/im.exec(header)?.[1] ?? '');
  const keys = fields.map(keyOf);
  const isCloudFront = keys.includes('xedgelocation');
  const standard = SOURCES.flatMap(([column, names]) => {
    const field = names
      .split(' ')
      .map((name) => keys.indexOf(name))
      .find((index) => index >= 0);
    return field === undefined ? [] : [{ column, field }];
  });
  const extras = extraColumns ?? fields.filter((_, field) => !standard.some((it) => it.field === field));
  const places = [...standard, ...extras.map((name, i) => ({ column: FIRST_EXTRA + i, field: fields.indexOf(name) }))];
  const date = keys.includes('date') ? keys.indexOf('date') : keys.indexOf('datelocal');
  const clock = keys.includes('time') ? keys.indexOf('time') : keys.indexOf('timelocal');
  const isUtc = !keys.includes('datelocal') || keys.includes('date');
  const needed =
    1 + Math.max(date, clock, ...standard.filter((it) => [ADDRESS, PATH].includes(it.column)).map((it) => it.field));
  const starts: number[] = [];
  const ends: number[] = [];
  let scratch = Buffer.alloc(0);

  /** Writes date and time as one value after the line. */
  const setTime = (line: LogLine, from: number): void => {
    let at =
      from + (date < 0 ? declaredDate.copy(scratch, from) : scratch.copy(scratch, from, starts[date], ends[date]));
    if (clock >= 0) {
      scratch[at++] = SPACE;
      for (let i = starts[clock]; i < ends[clock]; i++) scratch[at++] = scratch[i];
      if (isUtc) scratch[at++] = LETTER_Z;
    }
    line.set(TIME, from, at);
  };

  return {
    name: isCloudFront ? 'CloudFront log' : 'W3C log',
    extraColumns: extras,
    aliases: standard.map(({ column, field }) => [fields[field], column] as const),
    split(line, start, end) {
      if (date < 0 && declaredDate.length === 0) return 'a date, in #Fields or in #Date';
      const length = end - start;
      const room = 2 * length + declaredDate.length + 2;
      if (scratch.length < room) scratch = Buffer.allocUnsafe(Math.max(SCRATCH_BYTES, room));
      line.bytes.copy(scratch, 0, start, end);
      line.use(scratch);
      const count = findValues(scratch, length, starts, ends, fields.length);
      if (count < needed) return `${fields.length - count} of the ${fields.length} values that #Fields names`;
      for (const { column, field } of places)
        if (field >= 0 && field < count) line.set(column, starts[field], ends[field]);
      setTime(line, length);
      line.splitUrl();
      // CloudFront escapes what was already escaped.
      if (isCloudFront)
        for (const column of [PATH, QUERY, REFERRER, USER_AGENT]) decodeEscapes(line, column, isPercent);
      for (const column of [USER_AGENT, FORWARDED_FOR]) {
        if (!isCloudFront) decodePluses(line, column);
        decodeEscapes(line, column, isAny);
      }
      return undefined;
    },
  };
}
