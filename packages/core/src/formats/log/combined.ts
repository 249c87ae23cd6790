import { CLOSE_BRACKET, COMMA, isDigit, MINUS, OPEN_BRACKET, QUOTE, SPACE, skipSpace } from '../bytes.js';
import { setClient } from './combined-client.js';
import {
  BYTES,
  closingQuote,
  FIRST_EXTRA,
  FORWARDED_FOR,
  find,
  type LogDialect,
  type LogLine,
  REFERRER,
  STATUS,
  TIME,
} from './log-line.js';

const SLASH = 47;
const EQUALS = 61;
/** Of `14/Mar/2024:09:00:00 +0000`. */
const USUAL_TIME_LENGTH = 26;
/** Such as a process id or a duration. More than these, and the line is of another format. */
const MAX_WORDS_BEFORE_REQUEST = 3;
const TRAILING_COLUMNS = 12;

/** The next `[` that begins a word. */
function openingBracket(bytes: Buffer, start: number, end: number): number {
  let open = find(bytes, OPEN_BRACKET, start + 1, end);
  while (open < end && bytes[open - 1] !== SPACE) open = find(bytes, OPEN_BRACKET, open + 1, end);
  return open;
}

/** The time is in the first brackets, unless they hold an address or a tag and others follow before the request. */
function timeBracket(bytes: Buffer, start: number, end: number): number {
  let open = openingBracket(bytes, start, end);
  while (open < end && bytes[open + 3] !== SLASH) {
    const close = find(bytes, CLOSE_BRACKET, open, end);
    const request = find(bytes, QUOTE, close, end);
    const next = openingBracket(bytes, close, request);
    if (next >= request || /\d[-/ ].*\d:\d\d/.test(bytes.toString('latin1', open, Math.min(close, open + 60)))) break;
    open = next;
  }
  return open;
}

/** What owners append: words, quoted texts and `name=value` pairs, of which the values are kept. */
function setTrailing(line: LogLine, at: number, end: number): void {
  const { bytes, view } = line;
  for (let column = FIRST_EXTRA; column < line.count && at < end; column++) {
    let after = find(bytes, SPACE, at, end);
    const equals = bytes[at] === QUOTE ? after : find(bytes, EQUALS, at, after);
    if (equals < after) at = equals + 1;
    const isQuoted = bytes[at] === QUOTE && at < end;
    if (isQuoted) after = closingQuote(bytes, view, at + 1, end);
    else while (after < end && bytes[after - 1] === COMMA) after = find(bytes, SPACE, after + 1, end);
    line.set(column, isQuoted ? at + 1 : at, after);
    at = skipSpace(bytes, after + 1, end);
  }
}

function split(line: LogLine, from: number, end: number): string | undefined {
  const { bytes, view } = line;
  const start = skipSpace(bytes, from, end);
  const open = timeBracket(bytes, start, end);
  const usualClose = open + USUAL_TIME_LENGTH + 1;
  const isUsual = usualClose < end && bytes[usualClose] === CLOSE_BRACKET && bytes[usualClose - 6] === SPACE;
  const close = isUsual ? usualClose : find(bytes, CLOSE_BRACKET, open, end);
  if (close >= end) return 'a time in square brackets';
  if (!setClient(line, start, open - 1)) return 'an address and a user before the time';
  line.set(TIME, open + 1, close);

  let quote = skipSpace(bytes, close + 1, end);
  for (let words = 0; quote < end && bytes[quote] !== QUOTE && words < MAX_WORDS_BEFORE_REQUEST; words++) {
    quote = skipSpace(bytes, find(bytes, SPACE, quote, end), end);
  }
  const requestEnd = quote < end && bytes[quote] === QUOTE ? closingQuote(bytes, view, quote + 1, end) : end;
  if (requestEnd === end) return 'a request in quotes after the time';
  line.setRequest(quote + 1, requestEnd);

  let at = skipSpace(bytes, requestEnd + 1, end);
  if (at === end || !(isDigit(bytes[at]) || bytes[at] === MINUS)) return 'a status after the request';
  for (let column = STATUS; column <= BYTES; column++) {
    const wordEnd = find(bytes, SPACE, at, end);
    line.set(column, at, wordEnd);
    at = skipSpace(bytes, wordEnd, end);
  }
  const wanted = line.count;
  // Some formats put a duration or the like before the referrer.
  if (wanted > REFERRER && at < end && bytes[at] !== QUOTE && find(bytes, QUOTE, at, end) < end) {
    at = find(bytes, QUOTE, at, end);
  }
  for (let column = REFERRER; column <= FORWARDED_FOR && column < wanted && at < end && bytes[at] === QUOTE; column++) {
    const textEnd = closingQuote(bytes, view, at + 1, end);
    if (!line.has(column)) line.set(column, at + 1, textEnd);
    at = skipSpace(bytes, textEnd + 1, end);
  }
  if (wanted > FIRST_EXTRA) setTrailing(line, at, end);
  return undefined;
}

/** The common and combined formats of Apache and nginx, and their usual variants. All after the status is optional. */
export const COMBINED: LogDialect = {
  name: 'access log',
  extraColumns: Array.from({ length: TRAILING_COLUMNS }, (_, i) => `extra${i + 1}`),
  split,
};
