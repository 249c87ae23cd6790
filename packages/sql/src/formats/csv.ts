import { csv as csvRecords, string } from '@millrace/core';
import { createField } from '@millrace/core/internal';
import type { FormatFactory } from '../connector/format-factory.js';
import type { TableOptions } from '../connector/table-options.js';
import { unsupported } from '../syntax/sql-error.js';
import { isText, type SqlType, typeText } from '../types/sql-type.js';
import type { Row, Value } from '../types/value.js';
import { withCsvFiles } from './csv-files.js';
import { quickReader } from './quick-values.js';
import { scalarReader, scalarWriter, unreadable } from './scalar-text.js';
import { orNull, shapedRows } from './shaped-rows.js';

interface Dialect {
  readonly delimiter: string;
  readonly quote: string | false;
  /** Between the elements of an ARRAY or a ROW. */
  readonly separator: string;
  readonly nullText: string | undefined;
}

function characterOf(options: TableOptions, key: string, fallback: string): string {
  const text = (options.get(key) ?? fallback)
    .replace(/^\\t$/, '\t')
    .replace(/^\\u([\da-f]{4})$/i, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  if (/^[^\n\r\x80-\uffff]$/.test(text)) return text;
  throw options.error(key, `The CSV option ${key} must be one ASCII character.`);
}

function dialectOf(options: TableOptions): Dialect {
  if (options.boolean('allow-comments')) throw unsupported("The option 'csv.allow-comments'");
  if (options.get('escape-character') !== undefined) throw unsupported("The option 'csv.escape-character'");
  return {
    delimiter: characterOf(options, 'field-delimiter', ','),
    quote: !options.boolean('disable-quote-character') && characterOf(options, 'quote-character', '"'),
    separator: options.get('array-element-delimiter') ?? ';',
    nullText: options.get('null-literal'),
  };
}

/** The types inside a cell: one for all elements of an ARRAY, one for each field of a ROW, or none. */
function partsOf(type: SqlType, options: TableOptions): SqlType[] {
  const parts = type.kind === 'ARRAY' ? [type.element] : type.kind === 'ROW' ? type.fields.map((it) => it.type) : [];
  const isNested = (part: SqlType): boolean => ['ARRAY', 'ROW', 'MAP', 'MULTISET'].includes(part.kind);
  if (!parts.some(isNested) && (parts.length > 0 || !isNested(type))) return parts;
  throw options.error('', `CSV cannot hold ${typeText(type)}. It takes single values, and arrays and rows of them.`);
}

function cellReader(type: SqlType, dialect: Dialect, options: TableOptions): (text: string) => Value {
  const parts = partsOf(type, options).map((part) => cellReader(part, dialect, options));
  const readParts = (text: string): Value => {
    const texts = text === '' ? [] : text.split(dialect.separator);
    if (type.kind === 'ARRAY') return texts.map(parts[0]);
    if (texts.length === parts.length) return texts.map((part, i) => parts[i](part));
    if (texts.length === 0) return null;
    throw unreadable(text, type);
  };
  const read = parts.length > 0 ? readParts : scalarReader(type, 'SQL');
  return orNull(
    (text: string) => (text === dialect.nullText ? null : read(text)),
    options.boolean('ignore-parse-errors') ?? false,
  );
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
    'allow-comments',
    'escape-character',
    'write-bigdecimal-in-scientific-notation',
  ],
  decoding({ columns, options }, used) {
    const dialect = dialectOf(options);
    const fields = used.map((column, i) => {
      const isPlain = isText(column.type) && dialect.nullText === undefined;
      const quick = /^[-\d]/.test(dialect.nullText ?? '') ? undefined : quickReader(column.type, 'SQL');
      const convert = cellReader(column.type, dialect, options);
      const field = isPlain ? string() : createField({ kind: 'custom', convert, quick });
      return [`c${i}`, field.from(columns.indexOf(column) + 1).orElse(null)] as const;
    });
    const { shape, toRow } = shapedRows(fields);
    const { delimiter, quote } = dialect;
    const names = columns.map((_, i) => `c${i}`);
    const format = withCsvFiles(csvRecords(shape, { delimiter, quote, columns: names, trim: false }), delimiter, quote);
    return { format, toRow, skipsRejected: options.boolean('ignore-parse-errors') ?? false };
  },
  encoder({ columns, options }) {
    const dialect = dialectOf(options);
    const { delimiter, quote } = dialect;
    const writers = columns.map(({ type }) => cellWriter(type, dialect, options));
    const quoted = (text: string): string =>
      quote && (text.includes(delimiter) || text.includes(quote) || /[\r\n]/.test(text))
        ? quote + text.split(quote).join(quote + quote) + quote
        : text;
    return (row) => writers.map((write, i) => quoted(write(row[i]))).join(delimiter);
  },
};
