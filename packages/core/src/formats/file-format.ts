import { messageOf } from '../base/errors.js';
import { CR, lineEnd, skipByteOrderMark, skipSpace } from './bytes.js';
import type { RecordDecoder } from './record-format.js';

/**
 * A format that looks at the start of each file to learn how to read it. Its method is for the file source alone, and
 * may change: a format of your own is a `RecordFormat`.
 */
export interface FileFormat<T> {
  /**
   * `sample` is the start of the file as UTF-8, and ends at a line's end unless the first line is very long. Throws an
   * error with the code `UNRECOGNISED_INPUT` or `AMBIGUOUS_INPUT` if the file cannot be read. `mayGrow` says that
   * the sample is short because the file is still being written.
   */
  openFile(sample: Buffer, mayGrow?: boolean): FileParser<T>;
}

export interface FileParser<T> {
  /** Such as `JSON Lines`. */
  readonly format: string;
  /** For each field of the shape, where this file has it. */
  readonly fields: Readonly<Record<string, string | undefined>>;
  /** The names of all the fields that the start of the file has, where the format knows them. */
  readonly columns?: readonly string[];
  /** What the user should know about how the file is read. */
  readonly notes?: readonly string[];
  /** Titles and headers, which `parse` is not shown. */
  readonly headerLines: number;
  /**
   * `'lines'`: a record is one line, so reading can begin at any line. `'rows'`: a record is one or more whole lines.
   * `'values'`: lines mean nothing.
   */
  readonly framing: 'lines' | 'rows' | 'values';
  /**
   * Reads records from `text`, which ends with a whole line unless the framing is `'values'`. Returns how many bytes it
   * used; the rest is shown again with more after it. `isLast` says that no more will come.
   */
  parse(text: Buffer, isLast: boolean, output: ParseOutput<T>): number;
}

export interface ParseOutput<T> {
  readonly records: T[];
  /** The parser adds the line feeds that it passes. */
  line: number;
  /** Whether a JSON array has begun and not ended. Checkpoints keep it. */
  insideArray: boolean;
  /** The latest lines that declared the columns of those after them. Checkpoints keep them. */
  header?: string | undefined;
  /** Refuses `text[start, end)`, which begins on the current line. */
  reject(reason: string, text: Buffer, start: number, end: number): void;
}

/** Decodes the line at `start`, unless it is blank and `keepBlank` is off. Returns where the next one starts. */
export function parseLine<T>(
  decoder: RecordDecoder<T>,
  text: Buffer,
  start: number,
  output: ParseOutput<T>,
  keepBlank = false,
): number {
  const feed = lineEnd(text, start, text.length);
  const from = skipByteOrderMark(text, start, feed);
  let end = feed;
  while (end > from && text[end - 1] === CR) end--;
  if (keepBlank || skipSpace(text, from, end) < end) {
    try {
      output.records.push(decoder.decode(text, from, end));
    } catch (error) {
      output.reject(messageOf(error), text, from, end);
    }
  }
  if (feed < text.length) output.line++;
  return feed + 1;
}

/** A parser for files that hold one record a line. */
export function lineParser<T>(
  format: string,
  decoder: RecordDecoder<T>,
  { fields = {}, keepBlank = false }: { fields?: FileParser<T>['fields']; keepBlank?: boolean } = {},
): FileParser<T> {
  return {
    format,
    fields,
    headerLines: 0,
    framing: 'lines',
    parse(text, _isLast, output) {
      for (let at = 0; at < text.length; ) at = parseLine(decoder, text, at, output, keepBlank);
      return text.length;
    },
  };
}

/** The first `count` lines of a sample that are not blank, without the space around them. */
export function sampleLines(sample: Buffer, count: number): Buffer[] {
  const lines: Buffer[] = [];
  let start = skipSpace(sample, 0, sample.length);
  while (start < sample.length && lines.length < count) {
    const end = lineEnd(sample, start, sample.length);
    lines.push(sample.subarray(start, sample[end - 1] === CR ? end - 1 : end));
    start = skipSpace(sample, end, sample.length);
  }
  return lines;
}
