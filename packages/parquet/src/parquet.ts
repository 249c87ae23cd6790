import { ConfigurationError, type FileEncoding, type Source } from '@millrace/core';
import { checkChoice, checkInteger, checkOptionNames, show } from '@millrace/core/connector';
import { columnsOf, type ParquetColumns } from './column-types.js';
import { objectPlan } from './read/objects.js';
import { rowGroupSource } from './read/row-groups.js';
import { COMPRESSIONS, DEFAULT_ROW_GROUP, encodingOf } from './write/encoding.js';

/** The options of `parquetEncoding`. */
export interface ParquetEncodingOptions {
  /** Default `'snappy'`. */
  readonly compression?: 'snappy' | 'gzip' | 'none';
  /** The most rows in a row group, which each open file holds in memory. Default 65,536. */
  readonly rowGroupRows?: number;
}

/** The options of `parquetSource`. */
export interface ParquetSourceOptions {
  /** The columns to read. Default: all. */
  readonly columns?: readonly string[];
  /** Times and timestamps are milliseconds, with a fraction where they are finer (default), or exact bigint `'nanos'`. */
  readonly times?: 'millis' | 'nanos';
}

/**
 * Writes Parquet files, as the `format` of a `FileSink`. Fields of a record that `columns` does not name are left out.
 *
 * @example
 * new FileSink({ path: 'archive', format: parquetEncoding({ page: 'string', at: 'timestamp', price: { decimal: [10, 2] } }) });
 */
export function parquetEncoding<T>(columns: ParquetColumns, options: ParquetEncodingOptions = {}): FileEncoding<T> {
  checkOptionNames('parquetEncoding()', options, ['compression', 'rowGroupRows']);
  const { compression = 'snappy', rowGroupRows = DEFAULT_ROW_GROUP.rowGroupRows } = options;
  return encodingOf(columnsOf(columns), 'objects', {
    ...DEFAULT_ROW_GROUP,
    compression: checkChoice("parquetEncoding()'s compression", compression, COMPRESSIONS),
    rowGroupRows: checkInteger("parquetEncoding()'s rowGroupRows", rowGroupRows),
  });
}

/**
 * Reads Parquet files once: files, folders or glob patterns. `T` is not checked against them.
 *
 * @example
 * env.fromSource(parquetSource<Click>('archive', { columns: ['page', 'at'] }));
 */
export function parquetSource<T = Record<string, unknown>>(
  paths: string | readonly string[],
  options: ParquetSourceOptions = {},
): Source<T> {
  checkOptionNames('parquetSource()', options, ['columns', 'times']);
  const { columns } = options;
  if (columns !== undefined && !(Array.isArray(columns) && columns.every((name) => typeof name === 'string'))) {
    throw new ConfigurationError(`parquetSource()'s columns must be a list of names, but is ${show(columns)}.`);
  }
  const times = checkChoice("parquetSource()'s times", options.times ?? 'millis', ['millis', 'nanos']);
  return rowGroupSource(paths, (stored) => objectPlan<T>(stored, columns, times));
}
