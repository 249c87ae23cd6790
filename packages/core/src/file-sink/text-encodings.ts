import { ConfigurationError, show } from '../base/errors.js';
import { toJson } from '../base/json.js';
import { checkOptionNames } from '../base/options.js';
import type { FileEncoding } from './file-encoding.js';

type Line = string | Uint8Array;

/** Text is encoded in long runs, which is far quicker than line by line, and than `join` on lines built of pieces. */
const RUN_LENGTH = 2 ** 14;

function joinLines(lines: readonly Line[]): Uint8Array {
  const chunks: Uint8Array[] = [];
  let text = '';
  for (const line of lines) {
    if (typeof line === 'string') {
      text += `${line}\n`;
      if (text.length < RUN_LENGTH) continue;
      chunks.push(Buffer.from(text));
      text = '';
    } else {
      chunks.push(Buffer.from(text), line);
      text = '\n';
    }
  }
  return Buffer.concat([...chunks, Buffer.from(text)]);
}

/** The options of `lineEncoding`. */
export interface LineEncodingOptions {
  /** Ends each file's name, such as `.log`. Default: none. */
  readonly extension?: string;
  /** The first line of each file. Default: none. */
  readonly header?: string;
}

/** Writes a line for each record. `toLine` gives it as text or bytes, without its end. */
export function lineEncoding<T>(toLine: (record: T) => Line, options: LineEncodingOptions = {}): FileEncoding<T> {
  checkOptionNames('lineEncoding()', options, ['extension', 'header']);
  if (typeof toLine !== 'function') {
    throw new ConfigurationError(`lineEncoding() takes a function that gives a record's line, not ${show(toLine)}.`);
  }
  const encoding: FileEncoding<T, Line> = {
    extension: options.extension,
    toRow(record) {
      const line = toLine(record);
      if (typeof line === 'string') return line;
      if (line instanceof Uint8Array) return Buffer.from(line);
      throw new TypeError(`A line must be text or bytes, but is ${show(line)}.`);
    },
    createWriter() {
      let { header } = options;
      return {
        write(lines) {
          const all = header === undefined ? lines : [header, ...lines];
          header = undefined;
          return joinLines(all);
        },
      };
    },
  };
  return encoding;
}

/** Writes each record as a line of JSON, with every digit of a bigint. */
export function jsonEncoding<T>(): FileEncoding<T> {
  return lineEncoding<T>(toJson, { extension: '.jsonl' });
}

/** The options of `csvEncoding`. */
export interface CsvEncodingOptions<T> {
  /** The fields of a record to write, in order. */
  readonly columns: readonly (keyof T & string)[];
  /** Whether each file begins with the columns' names. Default true. */
  readonly header?: boolean;
  /** One character. Default `','`. */
  readonly delimiter?: string;
  /**
   * Puts an apostrophe before text that a spreadsheet would run as a formula. That changes the text for every other
   * reader. Default false.
   */
  readonly escapeFormulas?: boolean;
}

/**
 * Writes each record as a row of CSV (RFC 4180, with line feeds). Null and undefined are an empty field, empty text is
 * `""`, a date is in ISO 8601, bytes are Base64, and other objects are JSON.
 */
export function csvEncoding<T>(options: CsvEncodingOptions<T>): FileEncoding<T> {
  checkOptionNames('csvEncoding()', options, ['columns', 'header', 'delimiter', 'escapeFormulas']);
  const { columns, header = true, delimiter = ',', escapeFormulas = false } = options ?? {};
  if (!Array.isArray(columns) || columns.length === 0 || columns.some((name) => typeof name !== 'string')) {
    throw new ConfigurationError(`csvEncoding() needs columns, as a list of field names, but got ${show(columns)}.`);
  }
  if (typeof delimiter !== 'string' || !/^[^"\r\n]$/u.test(delimiter)) {
    throw new ConfigurationError(`csvEncoding()'s delimiter must be one character, but is ${show(delimiter)}.`);
  }
  const quoted = (text: string): string =>
    /^$|^\s|\s$|["\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  const field = (value: unknown): string => {
    if (value === null || value === undefined) return '';
    if (typeof value === 'string') return quoted(escapeFormulas && /^[=+\-@\t\r]/.test(value) ? `'${value}` : value);
    if (value instanceof Date) return quoted(value.toISOString());
    if (value instanceof Uint8Array) return quoted(Buffer.from(value).toString('base64'));
    return quoted(typeof value === 'object' ? toJson(value) : String(value));
  };
  // A blank line would be skipped by whatever reads the file.
  const toLine = (record: T): string => columns.map((name: keyof T) => field(record[name])).join(delimiter) || '""';
  return lineEncoding(toLine, { extension: '.csv', header: header ? columns.map(field).join(delimiter) : undefined });
}
