import type { FileFormat, RecordFormat } from '@millrace/core';
import { messageOf } from '@millrace/core/internal';
import type { FormatContext } from '../connector/format-factory.js';
import { adviceFor } from './csv-advice.js';
import type { Dialect } from './csv-dialect.js';

const LF = 10;
const CR = 13;
const SPACE = 32;
const HASH = 35;
const NO_BYTE = -1;

interface Marks {
  readonly delimiter: number;
  readonly quote: number;
  readonly escape: number;
}

/** The position after the quote that closes the one at `start`, or 0 if there is none. */
function afterQuote(text: Buffer, start: number, marks: Marks): number {
  if (marks.escape === NO_BYTE) return text.indexOf(marks.quote, start + 1) + 1;
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === marks.quote) return at + 1;
    if (text[at] === marks.escape) at++;
  }
  return 0;
}

/** The position of the line feed that ends the row at `start`; -1 if the row is still open where `text` ends. */
function rowEnd(text: Buffer, start: number, marks: Marks): number {
  const { delimiter, quote, escape: escaper } = marks;
  let at = start;
  while (at < text.length && text[at] !== LF) {
    // A quote that is written twice closes the cell and opens it again.
    while (text[at] === quote) {
      at = afterQuote(text, at, marks);
      if (at === 0) return -1;
    }
    while (at < text.length && text[at] !== LF && text[at] !== delimiter) at += text[at] === escaper ? 2 : 1;
    if (text[at] === delimiter) at++;
  }
  return at >= text.length && text.at(-1) === LF ? -1 : Math.min(at, text.length);
}

function lineEnd(text: Buffer, start: number): number {
  const feed = text.indexOf(LF, start);
  return feed < 0 ? text.length : feed;
}

function isComment(text: Buffer, start: number): boolean {
  let at = start;
  while (text[at] === SPACE) at++;
  return text[at] === HASH;
}

/** The first row of a file that is neither blank nor a comment, and how many lines end with it. */
function firstRow(sample: Buffer, marks: Marks, hasComments: boolean): { row: string; lines: number } {
  let start = 0;
  const isSkipped = (): boolean =>
    sample[start] === LF || sample[start] === CR || (hasComments && isComment(sample, start));
  while (start < sample.length && isSkipped()) start = lineEnd(sample, start) + 1;
  const end = Math.max(rowEnd(sample, start, marks), lineEnd(sample, start));
  const row = sample.toString('utf8', start, end).replace(/\r$/, '');
  return { row, lines: sample.toString('latin1', 0, end).split('\n').length };
}

/**
 * Reads every row of a file as `messages` reads one. Core's reader of CSV files is made for spreadsheets, and skips a
 * row whose cells are all empty, which in a table is a row like any other.
 */
export function withCsvFiles<T>(
  messages: RecordFormat<T>,
  context: FormatContext,
  dialect: Dialect,
): RecordFormat<T> & FileFormat<T> {
  const { hasComments, hasHeader } = dialect;
  const byteOf = (character: string | false | undefined): number => (character ? character.charCodeAt(0) : NO_BYTE);
  const marks = { delimiter: byteOf(dialect.delimiter), quote: byteOf(dialect.quote), escape: byteOf(dialect.escape) };
  return {
    createDecoder: () => messages.createDecoder(),
    openFile(sample) {
      const decoder = messages.createDecoder();
      const first = firstRow(sample, marks, hasComments);
      // A header or another delimiter may fail no row, when the columns in use are text.
      const advice = hasHeader ? undefined : adviceFor(first.row, true, context, dialect);
      if (advice) context.warn(advice);
      const reasonOf = (error: unknown, row: string): string => {
        const hint = adviceFor(row, row === first.row, context, dialect);
        return hint && !messageOf(error).includes(hint) ? `${messageOf(error)} ${hint}` : messageOf(error);
      };
      return {
        format: 'CSV',
        fields: {},
        headerLines: hasHeader ? first.lines : 0,
        framing: dialect.quote || dialect.escape ? 'rows' : 'lines',
        parse(text, isLast, output) {
          let start = 0;
          while (start < text.length) {
            const isSkipped = hasComments && isComment(text, start);
            let feed = isSkipped ? lineEnd(text, start) : rowEnd(text, start, marks);
            if (feed < 0 && !isLast) return start;
            // A quote that is never closed costs only its own line.
            if (feed < 0) feed = lineEnd(text, start);
            const end = text[feed - 1] === CR ? feed - 1 : feed;
            try {
              if (end > start && !isSkipped) output.records.push(decoder.decode(text, start, end));
            } catch (error) {
              output.reject(reasonOf(error, text.toString('utf8', start, end)), text, start, end);
            }
            for (let at = text.indexOf(LF, start); at >= 0 && at <= feed; at = text.indexOf(LF, at + 1)) output.line++;
            start = feed + 1;
          }
          return text.length;
        },
      };
    },
  };
}
