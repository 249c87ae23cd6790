import { ConfigurationError, messageOf, show } from '../../base/errors.js';
import { checkOptionNames } from '../../base/options.js';
import type { FileFormat, FileParser } from '../file-format.js';
import type { RecordDecoder, RecordFormat } from '../record-format.js';
import { createReader, type FieldReader } from '../shape/field-reader.js';
import { string } from '../shape/kinds.js';
import { checkShape, type Shape } from '../shape/shape.js';
import { inferDateOrder } from '../time/date-order.js';
import { RowDecoder } from './row-decoder.js';
import {
  describeColumn,
  findColumns,
  findTable,
  type NamedSpecs,
  sampleRows,
  type Table,
  type TableSettings,
} from './table.js';

export interface CsvOptions {
  /** Default: whichever of comma, tab, semicolon and bar a file uses; a comma in messages. */
  readonly delimiter?: string;
  /** Whether files have a header. With `false`, fields stand in the shape's order. Default: it is looked for. */
  readonly header?: boolean;
  /** The names of the columns, for input that has no header. */
  readonly columns?: readonly string[];
  /** Default: `'"'`. With `false`, no cell is quoted. */
  readonly quote?: string | false;
  /** Whether to drop spaces around cells, outside their quotes. Default: true. */
  readonly trim?: boolean;
  /** Whether quoted cells may hold line breaks. With `false`, subtasks can share a large file. Default: true. */
  readonly multiline?: boolean;
}

const FORMAT_NAMES = new Map([
  [',', 'CSV'],
  ['\t', 'TSV'],
]);

function checkCharacter(what: string, value: string | undefined): void {
  if (value === undefined || (typeof value === 'string' && /^[^\n\r\x80-\uffff]$/.test(value))) return;
  throw new ConfigurationError(`csv(): ${what} must be one ASCII character, but is ${show(value)}.`);
}

function settingsOf({
  delimiter,
  header,
  columns,
  quote = '"',
  trim = true,
  multiline = true,
}: CsvOptions): TableSettings {
  checkCharacter('delimiter', delimiter);
  if (quote !== false) checkCharacter('quote', quote);
  if (quote === delimiter) throw new ConfigurationError('csv(): quote and delimiter must differ.');
  if (columns && header) throw new ConfigurationError('csv(): give either columns or a header, not both.');
  return {
    delimiter,
    header: columns ? false : header,
    quote: quote || '',
    trim,
    multiline: multiline && quote !== false,
  };
}

/** Every column as text. One that has no name, or repeats a name, goes by its number. */
function allColumns(header: readonly string[]): NamedSpecs {
  const seen = new Set<string>();
  return header.map((name, column) => {
    const key = name === '' || seen.has(name) ? String(column + 1) : name;
    seen.add(key);
    return [key, string().from(column + 1).spec];
  });
}

/** Reads a table in which field i is in `columns[i]`, counted from 0. `refusesTotals` rejects a row of sums. */
export function tableParser<T>(
  table: Table,
  readers: readonly FieldReader[],
  columns: readonly (number | undefined)[],
  refusesTotals: boolean,
): FileParser<T> {
  const { dialect, header, headerLines } = table;
  const decoder = new RowDecoder<T>(table, readers, columns, refusesTotals);
  const found = columns.map((column) => (column === undefined ? undefined : describeColumn(column, header)));
  return {
    format: FORMAT_NAMES.get(dialect.delimiter) ?? `CSV with ${show(dialect.delimiter)}`,
    fields: Object.fromEntries(readers.map(({ name }, field) => [name, found[field]])),
    headerLines,
    framing: dialect.multiline ? 'rows' : 'lines',
    parse: (text, isLast, output) => decoder.parse(text, isLast, output),
  };
}

/** Reads tables into a shape, or into text by column name. */
export class CsvFormat<T> implements RecordFormat<T>, FileFormat<T> {
  readonly #specs: NamedSpecs | undefined;
  readonly #settings: TableSettings;
  readonly #given: { header: readonly string[]; width: number } | undefined;
  readonly #isLenient: boolean;

  /** `isLenient` composes accents, and refuses a row of totals. */
  constructor(shape: Shape<T> | undefined, options: CsvOptions, isLenient: boolean) {
    const { columns } = options;
    this.#specs = shape
      ? Object.entries(shape.fields).map(([name, it]) => [name, it.spec])
      : columns && allColumns(columns);
    this.#settings = settingsOf(options);
    this.#given = columns && { header: columns, width: columns.length };
    this.#isLenient = isLenient;
  }

  createDecoder(): RecordDecoder<T> {
    const specs = this.#specs;
    if (!specs) throw new ConfigurationError('A message has no header, so csv() needs a shape or the columns option.');
    const dialect = { ...this.#settings, delimiter: this.#settings.delimiter ?? ',' };
    const table = { dialect, header: undefined, headerLines: 0, width: 0, ...this.#given };
    const readers = specs.map(([name, spec]) => createReader(name, spec, { normalize: this.#isLenient }));
    try {
      return new RowDecoder(table, readers, findColumns(specs, table, [], true));
    } catch (cause) {
      throw new ConfigurationError(`csv(): ${messageOf(cause)}`, { cause });
    }
  }

  openFile(start: Buffer): FileParser<T> {
    // Broken UTF-8 is a fault of its row, which is rejected when it is read.
    const sample = Buffer.from(start.toString());
    const table = { ...findTable(sample, this.#specs, this.#settings), ...this.#given };
    const { dialect, headerLines } = table;
    const rows = sampleRows(sample, dialect, Infinity).filter((row) => row.linesBefore >= headerLines);
    const specs = this.#specs ?? allColumns(table.header ?? rows[0]?.cells.map(() => '') ?? []);
    const columns = findColumns(specs, table, rows, true);
    const readers = specs.map(([name, spec], field) => {
      const column = columns[field];
      const times = spec.time && column !== undefined ? rows.map((row) => row.cells[column] ?? '') : [];
      return createReader(name, spec, { normalize: this.#isLenient, dateOrder: inferDateOrder(times, spec.time) });
    });
    return tableParser(table, readers, columns, this.#isLenient);
  }
}

/** CSV, TSV and their relatives. Without a shape, a record has every column as text, under its name in the header. */
export function csv<T = Record<string, string>>(
  shape?: Shape<T>,
  options: CsvOptions = {},
): RecordFormat<T> & FileFormat<T> {
  if (shape !== undefined) checkShape('csv()', shape);
  checkOptionNames('csv()', options, ['delimiter', 'header', 'columns', 'quote', 'trim', 'multiline']);
  return new CsvFormat(shape, options, false);
}
