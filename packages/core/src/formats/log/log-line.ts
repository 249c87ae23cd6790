import { BACKSLASH, COLON, isDigit, QUOTE, SPACE, skipSpace, ViewCache } from '../bytes.js';
import { Row } from '../shape/row.js';

/** The columns that every kind of access log is read into, each with the names that it answers to. */
export const LOG_COLUMNS: readonly (readonly string[])[] = [
  ['ip', 'remote_addr', 'host', 'address', 'client_ip'],
  ['ident', 'logname'],
  ['remote_user'],
  ['time', 'time_local', 'timestamp'],
  ['method', 'request_method'],
  ['path', 'url', 'uri', 'request_uri', 'page'],
  ['protocol', 'server_protocol'],
  ['status'],
  ['bytes', 'body_bytes_sent', 'size'],
  ['referrer', 'referer', 'http_referer'],
  ['userAgent', 'agent', 'http_user_agent'],
  ['forwardedFor', 'http_x_forwarded_for'],
  ['site', 'vhost', 'server_name', 'http_host'],
  ['query', 'query_string', 'args'],
];

export const ADDRESS = 0;
export const IDENT = 1;
export const USER = 2;
export const TIME = 3;
export const METHOD = 4;
export const PATH = 5;
export const PROTOCOL = 6;
export const STATUS = 7;
export const BYTES = 8;
export const REFERRER = 9;
export const USER_AGENT = 10;
export const FORWARDED_FOR = 11;
export const SITE = 12;
export const QUERY = 13;
/** A format's own columns follow the standard ones. */
export const FIRST_EXTRA = LOG_COLUMNS.length;

const SLASH = 47;
const HTTP = Buffer.from('HTTP/');
// The start and the end of most requests, each as one number.
const GET_WORD = Buffer.from('GET ').readInt32BE();
const HTTP_1_1 = Buffer.from('HTTP/1.1').readDoubleBE();
const USUAL_PROTOCOL_LENGTH = 8;

/** Where the columns of one log line lie. It is filled again for each line. */
export class LogLine extends Row {
  /** What the places refer to. A format that has to decode a line puts a copy here, with `use`. */
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(new ArrayBuffer(0));
  readonly #views = new ViewCache();

  /** Only the first `width` columns will be read, so a format may stop once it has them. */
  constructor(width: number) {
    super();
    for (let column = 0; column < Math.max(width, FIRST_EXTRA); column++) this.add(-1, -1, false);
    this.count = width;
  }

  use(bytes: Buffer): void {
    if (bytes === this.bytes) return;
    this.bytes = bytes;
    this.view = this.#views.of(bytes);
  }

  begin(bytes: Buffer): void {
    this.use(bytes);
    const { starts } = this;
    for (let column = 0; column < starts.length; column++) starts[column] = -1;
  }

  set(column: number, start: number, end: number): void {
    if (column >= this.starts.length) return;
    this.starts[column] = start;
    this.ends[column] = end;
  }

  has(column: number): boolean {
    return this.starts[column] >= 0;
  }

  /** Sets method, path and protocol. What is not a request, such as `-` or a TLS greeting, leaves them empty. */
  setRequest(start: number, end: number): void {
    const { bytes, view } = this;
    const usualProtocol = end - USUAL_PROTOCOL_LENGTH;
    if (
      usualProtocol > start + 5 &&
      view.getInt32(start) === GET_WORD &&
      bytes[start + 4] === SLASH &&
      view.getFloat64(usualProtocol) === HTTP_1_1 &&
      bytes[usualProtocol - 1] === SPACE
    ) {
      this.set(METHOD, start, start + 3);
      this.set(PATH, start + 4, usualProtocol - 1);
      this.set(PROTOCOL, usualProtocol, end);
      return;
    }
    const methodEnd = find(bytes, SPACE, start, end);
    let isRequest = methodEnd < end;
    for (let at = start; at < methodEnd; at++) isRequest &&= bytes[at] !== BACKSLASH;
    const pathStart = isRequest ? skipSpace(bytes, methodEnd, end) : end;
    let protocol = end;
    while (protocol > pathStart && bytes[protocol - 1] !== SPACE) protocol--;
    let hasProtocol = protocol > pathStart && end - protocol > HTTP.length;
    for (let i = 0; i < HTTP.length; i++) hasProtocol &&= bytes[protocol + i] === HTTP[i];
    this.set(METHOD, start, isRequest ? methodEnd : start);
    this.set(PATH, pathStart, hasProtocol ? protocol - 1 : end);
    this.set(PROTOCOL, hasProtocol ? protocol : end, end);
  }

  /** Where the path is a whole URL, makes its host the site, and keeps the rest. */
  splitUrl(): void {
    const { bytes } = this;
    const end = this.ends[PATH];
    if (!this.has(PATH) || bytes[this.starts[PATH]] === SLASH) return;
    const colon = find(bytes, COLON, this.starts[PATH], end);
    if (colon + 3 > end || bytes[colon + 1] !== SLASH || bytes[colon + 2] !== SLASH) return;
    const path = find(bytes, SLASH, colon + 3, end);
    this.set(SITE, colon + 3, path);
    if (path < end) this.set(PATH, path, end);
    else this.set(PATH, colon + 1, colon + 2);
  }
}

/** One way of writing an access log. */
export interface LogDialect {
  /** Such as `HAProxy log`. */
  readonly name: string;
  /** The names of the columns from `FIRST_EXTRA` on. */
  readonly extraColumns: readonly string[];
  /** The format's own names for standard columns. */
  readonly aliases?: readonly (readonly [name: string, column: number])[];
  /** Whether the stream usually also holds lines that are no requests, as HAProxy's and Heroku's do. */
  readonly isShared?: boolean;
  /** Fills `line` from `line.bytes[start, end)`. Returns what the text lacks, if it is not such a line. */
  split(line: LogLine, start: number, end: number): string | undefined;
}

/** The first place of `byte` in `[at, end)`, or `end`. */
export function find(bytes: Buffer, byte: number, at: number, end: number): number {
  while (at < end && bytes[at] !== byte) at++;
  return at;
}

/** Not zero if one of the four bytes is a quote or a backslash. */
const quotesOrBackslashes = (word: number): number =>
  (((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & ~word & 0x80808080;

/** The quote that ends a quoted field: it is not escaped, and white space or the end follows it. Otherwise `end`. */
export function closingQuote(bytes: Buffer, view: DataView, at: number, end: number): number {
  while (at < end) {
    for (; at + 8 <= end; at += 8) {
      if ((quotesOrBackslashes(view.getInt32(at, true)) | quotesOrBackslashes(view.getInt32(at + 4, true))) !== 0)
        break;
    }
    while (at < end && bytes[at] !== QUOTE && bytes[at] !== BACKSLASH) at++;
    if (at < end && bytes[at] === QUOTE && (at + 1 === end || bytes[at + 1] <= SPACE)) return at;
    at += bytes[at] === BACKSLASH ? 2 : 1;
  }
  return end;
}

/** The colon before the port in `address:port`, or `end`. For formats that always write a port, also after IPv6. */
export function portColon(bytes: Buffer, start: number, end: number): number {
  let at = end - 1;
  while (at > start && isDigit(bytes[at])) at--;
  return at > start && bytes[at] === COLON ? at : end;
}
