import type { Source } from '@millrace/core';
import { CdcReader } from './cdc-reader.js';
import type { MySqlChange, MySqlRow } from './change.js';
import { type MySqlCdcOptions, readOptions } from './options.js';
import type { CdcPosition } from './position.js';
import type { TableCheck } from './starting-point.js';

export function checkedSource(options: MySqlCdcOptions, check?: TableCheck): Source<MySqlChange, CdcPosition> {
  const settings = readOptions(options);
  return { name: 'mysql-cdc', open: (context) => CdcReader.open(settings, context, check) };
}

/**
 * The rows of some MySQL or MariaDB tables, and then their changes, each exactly once and in the order of the commits.
 * `T` describes the rows, and is not checked.
 *
 * @example
 * env.fromSource(mysqlCdcSource({ url: 'mysql://cdc:secret@localhost/shop', table: 'orders' })).print();
 */
export function mysqlCdcSource<T = MySqlRow>(options: MySqlCdcOptions): Source<MySqlChange<T>> {
  return checkedSource(options) as Source<MySqlChange<T>>;
}
