import { ConfigurationError, show } from '../../base/errors.js';
import { BACKSLASH, COLON, COMMA, QUOTE, SPACE } from '../bytes.js';
import type { FormatPart, Variable } from './format-string.js';
import {
  ADDRESS,
  BYTES,
  FIRST_EXTRA,
  FORWARDED_FOR,
  find,
  IDENT,
  type LogDialect,
  type LogLine,
  METHOD,
  PATH,
  PROTOCOL,
  portColon,
  QUERY,
  REFERRER,
  SITE,
  STATUS,
  TIME,
  USER,
  USER_AGENT,
} from './log-line.js';

/** The variables that can fill each standard column, best first. The others of a format become extra columns. */
const SOURCES: readonly (readonly [column: number, variables: string])[] = [
  [ADDRESS, 'remote_addr the_real_ip realip_remote_addr proxy_protocol_addr'],
  [IDENT, 'ident'],
  [USER, 'remote_user'],
  [TIME, 'time_iso8601 time_local time msec'],
  [METHOD, 'request_method'],
  [PATH, 'request request_uri uri document_uri'],
  [PROTOCOL, 'server_protocol'],
  [STATUS, 'status'],
  [BYTES, 'body_bytes_sent bytes_sent'],
  [REFERRER, 'http_referer http_referrer'],
  [USER_AGENT, 'http_user_agent'],
  [
    FORWARDED_FOR,
    'http_cf_connecting_ip http_true_client_ip http_x_forwarded_for proxy_add_x_forwarded_for http_x_real_ip',
  ],
  [SITE, 'host http_host server_name'],
  [QUERY, 'query_string args'],
];

/** `$_` stands for text that is not read. */
const SKIPPED = '_';
const QUERY_PARTS = ['is_args', 'args', 'query_string'];
const PATH_START = Buffer.from('/');

interface Step {
  readonly name: string;
  /** Undefined for a value that is skipped. */
  readonly column: number | undefined;
  /** What ends the value. Empty for a last value with nothing after it. */
  readonly delimiter: Buffer;
  /** False where the delimiter is the first character of the next value. */
  readonly consumesDelimiter: boolean;
  /** How often the delimiter occurs inside the value. */
  readonly inner: number;
  /** It may be a list of addresses or upstreams, with a space after each comma. */
  readonly isList: boolean;
  /** The line must reach the end of this value to count. */
  readonly isRequired: boolean;
}

function matchesAt(bytes: Buffer, at: number, end: number, text: Buffer): boolean {
  if (at + text.length > end) return false;
  for (let i = 0; i < text.length; i++) if (bytes[at + i] !== text[i]) return false;
  return true;
}

function isEscaped(bytes: Buffer, start: number, at: number): boolean {
  let first = at;
  while (first > start && bytes[first - 1] === BACKSLASH) first--;
  return (at - first) % 2 === 1;
}

/** Where the value at `start` ends, or -1 if its delimiter never comes. */
function valueEnd(bytes: Buffer, start: number, end: number, step: Step): number {
  const { delimiter } = step;
  if (delimiter.length === 0) return step.column === STATUS ? find(bytes, SPACE, start, end) : end;
  const first = delimiter[0];
  if (step.column === ADDRESS && first === COLON) {
    const wordEnd = find(bytes, SPACE, start, end);
    const colon = portColon(bytes, start, wordEnd);
    if (colon < wordEnd) return colon;
  }
  let inner = step.inner;
  for (let at = find(bytes, first, start, end); at < end; at = find(bytes, first, at + 1, end)) {
    if (!matchesAt(bytes, at, end, delimiter) || (first === QUOTE && isEscaped(bytes, start, at))) continue;
    if (step.isList && first === SPACE && at > start && bytes[at - 1] === COMMA) continue;
    // What is logged in place of a request may have fewer words than one.
    if (inner-- === 0 || (step.name === 'request' && at - start <= 1)) return at;
  }
  return -1;
}

/** `$uri$is_args$args` and `%U%q` are one value: the path with its query. */
function withoutQueryParts(parts: readonly FormatPart[]): FormatPart[] {
  return parts.filter(
    (part, i) => typeof part === 'string' || typeof parts[i - 1] !== 'object' || !QUERY_PARTS.includes(part.name),
  );
}

function columnsOf(variables: readonly Variable[]): { columns: Map<Variable, number>; extraColumns: string[] } {
  const columns = new Map<Variable, number>();
  for (const [column, names] of SOURCES) {
    const [best] = names.split(' ').flatMap((name) => variables.filter((it) => it.name === name));
    if (best) columns.set(best, column);
  }
  const extras = variables.filter((it) => !columns.has(it) && it.name !== SKIPPED);
  for (const [i, extra] of extras.entries()) columns.set(extra, FIRST_EXTRA + i);
  return { columns, extraColumns: extras.map((it) => it.name) };
}

function stepsOf(parts: readonly FormatPart[], columns: ReadonlyMap<Variable, number>): Step[] {
  const columnAt = (part: FormatPart): number => (typeof part === 'string' ? -1 : (columns.get(part) ?? -1));
  const lastRequired = parts.findLastIndex((part) => [TIME, PATH, STATUS, ADDRESS].includes(columnAt(part)));
  return parts.flatMap((part, i): Step[] => {
    if (typeof part === 'string') return [];
    const next = parts[i + 1] ?? '';
    if (typeof next !== 'string' && !/^(request_uri|uri|document_uri)$/.test(next.name)) {
      throw new ConfigurationError(`The log format has nothing between ${show(part.name)} and ${show(next.name)}.`);
    }
    const delimiter = typeof next === 'string' ? Buffer.from(next) : PATH_START;
    const step = {
      name: part.name,
      column: columns.get(part),
      delimiter,
      consumesDelimiter: typeof next === 'string',
      inner: delimiter.length > 0 ? part.example.split(delimiter.toString()).length - 1 : 0,
      isList: /forwarded|^upstream_/.test(part.name),
      isRequired: i <= lastRequired,
    };
    return [step];
  });
}

/** The dialect that a format string describes. A line may end early, once it has its address, time, path and status. */
export function templateDialect(name: string, given: readonly FormatPart[]): LogDialect {
  const parts = withoutQueryParts(given);
  const { columns, extraColumns } = columnsOf(parts.filter((part) => typeof part !== 'string'));
  if (![...columns.values()].includes(TIME)) {
    throw new ConfigurationError('The log format has no time. It needs $time_local, $time_iso8601, $msec or %t.');
  }
  const prefix = Buffer.from(typeof parts[0] === 'string' ? parts[0] : '');
  const steps = stepsOf(parts, columns);
  return {
    name,
    extraColumns,
    aliases: Array.from(columns, ([variable, column]) => [variable.name, column] as const),
    split(line: LogLine, start: number, end: number) {
      const { bytes } = line;
      if (!matchesAt(bytes, start, end, prefix)) return `${show(prefix.toString())} at its start`;
      let at = start + prefix.length;
      for (const step of steps) {
        const { column, delimiter } = step;
        let after = valueEnd(bytes, at, end, step);
        const isCutShort = after < 0;
        if (isCutShort && step.isRequired) return `${show(delimiter.toString())} after ${step.name}`;
        if (isCutShort) after = end > at && bytes[end - 1] === delimiter[0] ? end - 1 : end;
        if (step.name === 'request' && column === PATH) line.setRequest(at, after);
        else if (column !== undefined) line.set(column, at, after);
        if (isCutShort) break;
        at = step.consumesDelimiter ? after + delimiter.length : after;
      }
      return undefined;
    },
  };
}
