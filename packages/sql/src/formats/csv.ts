import { csv as csvRecords, type RecordFormat, string } from '@millrace/core';
import { createField, messageOf } from '@millrace/core/internal';
import type { FormatContext, FormatFactory } from '../connector/format-factory.js';
import type { TableColumn } from '../connector/table-column.js';
import type { TableOptions } from '../connector/table-options.js';
import { isBinary, isText, type SqlType, typeText } from '../types/sql-type.js';
import { type Row, SqlValueError, type Value } from '../types/value.js';
import { adviceFor } from './csv-advice.js';
import { cellJoiner, type Dialect, dialectOf, splitCells } from './csv-dialect.js';
import { withCsvFiles } from './csv-files.js';
import { quickReader } from './quick-values.js';
import { scalarReader, scalarWriter, unreadable } from './scalar-text.js';
import { type Cells, orNull, type SkipValue, shapedRows, skipperOf } from './shaped-rows.js';

/** The types inside a cell: one for all elements of an ARRAY, one for each field of a ROW, or none. */
function partsOf(type: SqlType, options: TableOptions): SqlType[] {
  const parts = type.kind === 'ARRAY' ? [type.element] : type.kind === 'ROW' ? type.fields.map((it) => it.type) : [];
  const isNested = (part: SqlType): boolean => ['ARRAY', 'ROW', 'MAP', 'MULTISET'].includes(part.kind);
  if (!parts.some(isNested) && (parts.length > 0 || !isNested(type))) return parts;
  throw options.error('', `CSV cannot hold ${typeText(type)}. It takes single values, and arrays and rows of them.`);
}

function cellReader(type: SqlType, dialect: Dialect, options: TableOptions, skip: SkipValue): (text: string) => Value {
  const parts = partsOf(type, options).map((part) => cellReader(part, dialect, options, skip));
  const readParts = (text: string): Value => {
    const texts = text === '' ? [] : text.split(dialect.separator);
    if (type.kind === 'ARRAY') return texts.map(parts[0]);
    if (texts.length === parts.length) return texts.map((part, i) => parts[i](part));
    if (texts.length === 0) return null;
    throw unreadable(text, type);
  };
  const read = parts.length > 0 ? readParts : scalarReader(type, 'SQL');
  // NULL is written as an empty cell, which is no value of any other type.
  const hasEmptyValue = isText(type) || isBinary(type) || parts.length > 0;
  return orNull(
    (text: string) => (text === dialect.nullText || (text === '' && !hasEmptyValue) ? null : read(text)),
    skip,
  );
}

/** Reads a row from its text, with escapes. With `ignore-parse-errors`, the cells that a short row lacks are NULL. */
function rowReader(context: FormatContext, used: readonly TableColumn[], dialect: Dialect): (row: string) => Cells {
  const { columns, options } = context;
  const readers = used.map((column) => {
    const skip = skipperOf(context, column.name);
    const read = cellReader(column.type, dialect, options, skip);
    const position = columns.indexOf(column);
    return (cells: readonly string[], row: string): Value => {
      if (position >= cells.length) {
        const advice = adviceFor(row, false, context, dialect);
        const error = new SqlValueError(
          `The row has ${cells.length} of ${columns.length} cells, and none for ${column.name}.${advice ? ` ${advice}` : ''}`,
        );
        if (!skip) throw error;
        skip(error);
        return null;
      }
      try {
        return read(cells[position]);
      } catch (cause) {
        throw new SqlValueError(`Field "${column.name}": ${messageOf(cause)}`, { cause });
      }
    };
  });
  return (row) => {
    const cells = splitCells(row, dialect);
    if (cells.slice(columns.length).some((cell) => cell !== '')) {
      throw new SqlValueError(
        `The row has ${cells.length} cells, not ${columns.length}. A cell that holds the delimiter needs quotes.`,
      );
    }
    return Object.fromEntries(readers.map((read, i) => [used[i].name, read(cells, row)]));
  };
}

/** Gives `readRow` the rows that have an escape, and those that `plain` refuses and that have fewer than `width` cells. */
function withFallback(
  plain: RecordFormat<Cells>,
  readRow: (row: string) => Cells,
  dialect: Dialect,
  width: number,
): RecordFormat<Cells> {
  const escaper = dialect.escape?.charCodeAt(0);
  const textOf = (bytes: Buffer, start: number, end: number): string =>
    bytes.toString('utf8', start, end).replace(/\r?\n$/, '');
  return {
    createDecoder() {
      const decoder = plain.createDecoder();
      return {
        decode(bytes, start, end) {
          if (escaper !== undefined && bytes.subarray(start, end).includes(escaper))
            return readRow(textOf(bytes, start, end));
          try {
            return decoder.decode(bytes, start, end);
          } catch (error) {
            const row = textOf(bytes, start, end);
            if (splitCells(row, dialect).length < width) return readRow(row);
            throw error;
          }
        },
      };
    },
  };
}

function cellWriter(type: SqlType, dialect: Dialect, options: TableOptions): (value: Value) => string {
  const parts = partsOf(type, options).map((part) => cellWriter(part, dialect, options));
  const writeParts = (value: Value): string =>
    (value as Row).map((part, i) => parts[type.kind === 'ARRAY' ? 0 : i](part)).join(dialect.separator);
  const write = parts.length > 0 ? writeParts : scalarWriter(type, 'SQL');
  return (value) => (value === null ? (dialect.nullText ?? '') : write(value));
}

export const csv: FormatFactory = {
  identifier: 'csv',
  optionalOptions: [
    'field-delimiter',
    'quote-character',
    'disable-quote-character',
    'array-element-delimiter',
    'null-literal',
    'ignore-parse-errors',
    'ignore-first-line',
    'allow-comments',
    'escape-character',
    'write-bigdecimal-in-scientific-notation',
  ],
  decoding(context, used) {
    const { columns, options } = context;
    const dialect = dialectOf(options);
    const fields = used.map((column) => {
      const isPlain = isText(column.type) && dialect.nullText === undefined;
      const quick = /^[-\d]/.test(dialect.nullText ?? '') ? undefined : quickReader(column.type, 'SQL');
      const convert = cellReader(column.type, dialect, options, skipperOf(context, column.name));
      const field = isPlain ? string() : createField({ kind: 'custom', convert, quick });
      return [column.name, field.from(columns.indexOf(column) + 1).orElse(null)] as const;
    });
    const { shape, toRow } = shapedRows(fields);
    const { delimiter, quote } = dialect;
    const names = columns.map((_, i) => `c${i}`);
    const plain = csvRecords(shape, { delimiter, quote, columns: names, trim: false });
    const format = withCsvFiles(
      withFallback(plain, rowReader(context, used, dialect), dialect, columns.length),
      context,
      dialect,
    );
    return { format, toRow, skipsRejected: options.boolean('ignore-parse-errors') ?? false };
  },
  encoder({ columns, options }) {
    const dialect = dialectOf(options);
    const writers = columns.map(({ type }) => cellWriter(type, dialect, options));
    const join = cellJoiner(dialect);
    return (row) => join(writers.map((write, i) => write(row[i])));
  },
};
