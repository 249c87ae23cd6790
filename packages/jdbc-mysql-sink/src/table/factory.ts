import {
  TABLE_LOOKUP_OPTIONS,
  TABLE_SINK_OPTIONS,
  tableLookupOptions,
  tableSinkOptions,
} from '@millrace/core/connector';
import type { RowChange, TableColumn, TableContext, TableFactory } from '@millrace/sql';
import type { JdbcConnectionOptions } from '../connection/options.js';
import { JdbcLookup, type JdbcLookupKey } from '../jdbc-lookup.js';
import { JdbcSink } from '../jdbc-sink.js';
import { checkTypes, rowReader } from './columns.js';
import { PARTITION_OPTIONS, scanTable } from './scan.js';

const DRIVERS = ['com.mysql.cj.jdbc.Driver', 'com.mysql.jdbc.Driver', 'org.mariadb.jdbc.Driver'];

const namesOf = (columns: readonly TableColumn[]): string[] => columns.map(({ name }) => name);

/** Checks what every use of the table needs. */
function connectionOf(table: TableContext): JdbcConnectionOptions {
  const { options } = table;
  const url = options.require('url');
  if (!/^\s*(?:jdbc:)?(?:mysql|mariadb):/i.test(url)) {
    throw options.error(
      'url',
      "The connector jdbc speaks to MySQL and MariaDB only, at 'jdbc:mysql://host:3306/database'.",
    );
  }
  options.choice('driver', DRIVERS);
  options.choice('compatible-mode', ['mysql']);
  checkTypes(table);
  return { url, username: options.get('username'), password: options.get('password') };
}

const maxDelayOf = ({ options }: TableContext): number | undefined => options.duration('connection.max-retry-timeout');

/** The SQL connector `jdbc`, for MySQL and MariaDB. */
export const jdbcTableFactory: TableFactory = {
  identifier: 'jdbc',
  requiredOptions: ['url', 'table-name'],
  ignoredOptions: ['filter.handling.policy', 'lookup.async'],
  unsupportedOptions: ['lookup.full-cache.*'],
  optionalOptions: [
    ...['username', 'password', 'driver', 'compatible-mode', 'connection.max-retry-timeout'],
    ...['scan.fetch-size', 'scan.auto-commit', ...PARTITION_OPTIONS],
    ...TABLE_SINK_OPTIONS,
    ...TABLE_LOOKUP_OPTIONS,
  ],

  scan: (table, request) => scanTable(table, request, connectionOf(table)),

  lookup(table, { columns, keys }) {
    const { cache, retry } = tableLookupOptions(table.options);
    const lookup = JdbcLookup.rows({
      ...connectionOf(table),
      table: table.options.require('table-name'),
      keyColumns: namesOf(keys),
      columns: namesOf(columns.length > 0 ? columns : keys),
      cache,
      retry: { ...retry, maxDelay: maxDelayOf(table) },
    });
    const toRow = rowReader(columns);
    return {
      open: (context) => lookup.open(context),
      get: async (key) =>
        (await lookup.get(keys.map((column, i) => column.toJs(key[i])) as JdbcLookupKey))?.map(toRow) ?? [],
      close: () => lookup.close(),
    };
  },

  sink(table, { columns }) {
    const { primaryKey } = table;
    const batching = tableSinkOptions(table.options);
    const upserts = {
      primaryKey: namesOf(primaryKey),
      isDelete: ({ kind }: RowChange) => kind === '-D',
    };
    const sink = JdbcSink.coalescingTable<RowChange>({
      ...connectionOf(table),
      ...batching,
      retry: { ...batching.retry, maxDelay: maxDelayOf(table) },
      table: table.options.require('table-name'),
      columns: namesOf(columns),
      toRow: ({ row }) => columns.map((column, i) => column.toJs(row[i])),
      ...(primaryKey.length > 0 && upserts),
    });
    return { accepts: 'upserts', sink };
  },
};
