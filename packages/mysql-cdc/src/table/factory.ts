import { type Source, TimeZone } from '@millrace/core';
import { messageOf, nearest } from '@millrace/core/connector';
import type { Row, RowKind, RowUpdate, TableContext, TableFactory, Value } from '@millrace/sql';
import type { MySqlChange, MySqlRow } from '../change.js';
import { checkedSource } from '../mysql-cdc-source.js';
import type { TableCheck } from '../starting-point.js';
import { columnReader } from './column-readers.js';
import { REQUIRED_OPTIONS, SOURCE_OPTIONS, sourceOptionsOf } from './source-options.js';

const ZONE = 'server-time-zone';
const APPEND_ONLY = 'scan.read-changelog-as-append-only.enabled';

type Reader = (row: MySqlRow, change: MySqlChange, kind: RowKind) => Value;

const METADATA: Readonly<Record<string, { readonly type: string; readonly read: Reader }>> = {
  database_name: { type: 'STRING NOT NULL', read: (_, { database }) => database },
  table_name: { type: 'STRING NOT NULL', read: (_, { table }) => table },
  op_ts: { type: 'TIMESTAMP_LTZ(3) NOT NULL', read: (_, { timestamp }) => timestamp ?? 0 },
  row_kind: { type: 'STRING NOT NULL', read: (_, __, kind) => kind },
};

function zoneOf({ options, zone }: TableContext): TimeZone {
  const id = options.get(ZONE);
  try {
    return id === undefined ? zone : TimeZone.of(id);
  } catch (error) {
    throw options.error(ZONE, messageOf(error));
  }
}

/** A misspelt column would otherwise be NULL in every row. */
function checkColumns(table: TableContext): TableCheck {
  return (captured) => {
    const names = captured.flatMap(({ columns }) => columns.map(({ name }) => name));
    const missing = table.columns.find(
      (column) => !names.some((name) => name.toLowerCase() === column.name.toLowerCase()),
    );
    if (!missing) return;
    const guess = nearest(missing.name, names);
    throw table.error(
      `No table that ${table.name} captures has a column ${missing.name}.${guess ? ` Did you mean ${guess}?` : ''}`,
    );
  };
}

function flatMapped<T, R>(source: Source<T>, convert: (record: T) => R[]): Source<R> {
  return {
    name: source.name,
    async open(context) {
      const reader = await source.open(context);
      return {
        splits: reader.splits,
        async read() {
          const batch = await reader.read();
          return batch && { ...batch, records: batch.records.flatMap(convert) };
        },
        close: () => reader.close?.(),
      };
    },
  };
}

/** The SQL connector `mysql-cdc`, with Flink CDC's options and metadata columns. */
export const mysqlCdcTableFactory: TableFactory = {
  identifier: 'mysql-cdc',
  requiredOptions: REQUIRED_OPTIONS,
  optionalOptions: [ZONE, APPEND_ONLY, ...SOURCE_OPTIONS],
  metadata: METADATA,

  scan(table, { columns }) {
    const options = sourceOptionsOf(table.options);
    const zone = zoneOf(table);
    const readers = columns.map(
      (column): Reader => (column.metadataKey ? METADATA[column.metadataKey].read : columnReader(column, zone)),
    );
    const rowOf = (row: MySqlRow | null, change: MySqlChange, kind: RowKind): Row | null =>
      row && readers.map((read) => read(row, change, kind));
    const updateOf = (change: MySqlChange): RowUpdate => ({
      before: rowOf(change.before, change, change.after ? '-U' : '-D'),
      after: rowOf(change.after, change, change.before ? '+U' : '+I'),
    });
    const source = checkedSource(options, checkColumns(table));
    const bounded = options.startup === 'snapshot';
    if (!table.options.boolean(APPEND_ONLY))
      return { source, bounded, toUpdates: (change: MySqlChange) => [updateOf(change)] };
    const rowsOf = (change: MySqlChange): Row[] => Object.values(updateOf(change)).filter((row) => row !== null);
    return { source: flatMapped(source, rowsOf), bounded };
  },
};
