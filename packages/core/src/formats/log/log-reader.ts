import { CR, LF, lineEnd, skipByteOrderMark } from '../bytes.js';
import { checkRecordLength, malformed } from '../errors.js';
import { type FileParser, type ParseOutput, parseLine } from '../file-format.js';
import type { RecordDecoder } from '../record-format.js';
import type { FieldReader } from '../shape/field-reader.js';
import { type RowBuilder, rowBuilder } from '../shape/row.js';
import { dialectOfLine } from './dialects.js';
import { FIRST_EXTRA, LOG_COLUMNS, type LogDialect, LogLine } from './log-line.js';
import { isErrorLine, mentionsRequest, NOT_A_REQUEST } from './other-lines.js';
import { FIELDS_DIRECTIVE, w3cDialect, withDirective } from './w3c.js';
import { describeWrapped, type Span, type Wrapper } from './wrappers.js';

const HASH = 35;

/** How the lines of a log are written. */
export interface LogLayout {
  readonly dialect: LogDialect;
  readonly wrappers: readonly Wrapper[];
  /** The user named the format, so a line of another one is rejected. */
  readonly isGiven: boolean;
  /** Lines that begin with `#` are W3C directives. */
  readonly hasDirectives: boolean;
}

/** The names that each column of a dialect answers to, its own first. */
export function columnNames({ extraColumns, aliases = [] }: LogDialect): string[][] {
  const taken = new Set(aliases.map(([name]) => name));
  const standard = LOG_COLUMNS.map((names, column) => [
    names[0],
    ...names.slice(1).filter((name) => !taken.has(name) && !extraColumns.includes(name)),
    ...aliases.filter((alias) => alias[1] === column).map(([name]) => name),
  ]);
  return [...standard, ...extraColumns.map((name) => [standard.flat().includes(name) ? `${name} as logged` : name])];
}

/** Takes the wrappers off `bytes[start, end)`, into `span`. */
export function unwrap(span: Span, wrappers: readonly Wrapper[], bytes: Buffer, start: number, end: number): void {
  checkRecordLength(start, end);
  while (end > start && (bytes[end - 1] === LF || bytes[end - 1] === CR)) end--;
  span.bytes = bytes;
  span.start = start;
  span.end = end;
  for (let i = 0; i < wrappers.length; i++) wrappers[i].remove(span);
}

/** Reads the lines of one log into records, in which field i is in `columns[i]`. */
export class LogReader<T> implements RecordDecoder<T> {
  readonly #layout: LogLayout;
  readonly #build: RowBuilder<T>;
  readonly #line: LogLine;
  readonly #span: Span = { bytes: Buffer.alloc(0), start: 0, end: 0 };
  #dialect: LogDialect;
  #header: string | undefined;

  constructor(layout: LogLayout, readers: readonly FieldReader[], columns: readonly (number | undefined)[]) {
    this.#layout = layout;
    this.#dialect = layout.dialect;
    this.#build = rowBuilder<T>(readers, columns);
    this.#line = new LogLine(Math.max(0, ...columns.map((column) => (column ?? 0) + 1)));
  }

  decode(bytes: Buffer, start: number, end: number): T {
    const span = this.#span;
    const line = this.#line;
    unwrap(span, this.#layout.wrappers, bytes, start, end);
    line.begin(span.bytes);
    const lacking = this.#dialect.split(line, span.start, span.end);
    if (lacking !== undefined) this.#splitOtherwise(lacking);
    return this.#build(line.bytes, line);
  }

  /** A parser for a file. It has no state of its own, so files that are alike may share it. */
  parser(fields: FileParser<T>['fields']): FileParser<T> {
    const { dialect, wrappers, hasDirectives } = this.#layout;
    return {
      format: describeWrapped(dialect.name, wrappers),
      fields,
      headerLines: 0,
      // A directive holds for the lines after it, so reading cannot begin in the middle.
      framing: hasDirectives ? 'rows' : 'lines',
      parse: (text, _isLast, output) => {
        if (hasDirectives) this.#parseWithDirectives(text, output);
        else for (let at = 0; at < text.length; ) at = parseLine(this, text, at, output);
        return text.length;
      },
    };
  }

  #parseWithDirectives(text: Buffer, output: ParseOutput<T>): void {
    this.#useHeader(output.header);
    for (let at = 0; at < text.length; ) {
      const start = skipByteOrderMark(text, at, text.length);
      if (text[start] !== HASH) {
        at = parseLine(this, text, at, output);
        continue;
      }
      const end = lineEnd(text, start, text.length);
      output.header = withDirective(output.header, text.toString('utf8', start, end));
      this.#useHeader(output.header);
      if (end < text.length) output.line++;
      at = end + 1;
    }
  }

  #useHeader(header: string | undefined): void {
    if (header === this.#header) return;
    const { dialect } = this.#layout;
    this.#header = header;
    this.#dialect = header && FIELDS_DIRECTIVE.test(header) ? w3cDialect(header, dialect.extraColumns) : dialect;
  }

  /** Splits a line that the log's own dialect does not fit, or throws. */
  #splitOtherwise(lacking: string): void {
    const { isGiven, wrappers } = this.#layout;
    const { bytes, start, end } = this.#span;
    const line = this.#line;
    if (isErrorLine(bytes, start, end)) throw malformed(NOT_A_REQUEST);
    // A line that was copied from a web page may have no-break spaces between its parts.
    const mended = Buffer.from(bytes.toString('latin1', start, end).replaceAll('\xc2\xa0', ' '), 'latin1');
    const dialect = (isGiven ? undefined : dialectOfLine(mended, 0, mended.length)) ?? this.#dialect;
    // One file may hold several formats, as when a proxy's hosts share it. But in a shared stream, another format is
    // likely that of the server behind the proxy, which tells of the same requests.
    if (dialect !== this.#dialect && this.#dialect.isShared) throw malformed(NOT_A_REQUEST);
    line.begin(mended);
    if (dialect.split(line, 0, mended.length) === undefined) {
      if (dialect !== this.#dialect) line.starts.fill(-1, FIRST_EXTRA);
      return;
    }
    const isShared = wrappers.length > 0 || this.#dialect.isShared;
    if (isShared && !mentionsRequest(bytes, start, end)) throw malformed(NOT_A_REQUEST);
    throw malformed(`Not a line of an access log: it lacks ${lacking}.`);
  }
}
