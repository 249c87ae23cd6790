import {
  inChunks,
  scanSource,
  TABLE_LOOKUP_OPTIONS,
  TABLE_SINK_OPTIONS,
  tableLookupOptions,
} from '@millrace/core/connector';
import type { ScanRequest, TableContext, TableFactory } from '@millrace/sql';
import { toSettings } from '../connection/options.js';
import { HBaseClient } from '../hbase-client.js';
import { HBaseLookup } from '../hbase-lookup.js';
import { CONNECTION_OPTIONS, connectionOf } from './connection.js';
import { SINK_OPTIONS, tableSink } from './sink.js';
import { TableSchema } from './table-schema.js';

function readableSchema(table: TableContext, { columns }: ScanRequest): TableSchema {
  const column = columns.find(({ metadataKey }) => metadataKey !== undefined);
  if (column) throw table.error(`The metadata column ${column.name} can be written to HBase, but not read.`);
  return new TableSchema(table);
}

/** The SQL connector for HBase. In Flink the identifier picks a Java client; here all mean the same. */
export const hbaseTableFactory: TableFactory = {
  identifier: ['hbase-2.2', 'hbase-2.6', 'hbase-1.4', 'hbase'],
  requiredOptions: ['table-name'],
  optionalOptions: [
    ...['null-string-literal', 'lookup.async', ...CONNECTION_OPTIONS],
    ...[...TABLE_SINK_OPTIONS, ...SINK_OPTIONS, ...TABLE_LOOKUP_OPTIONS],
  ],
  // These tune Java's client.
  ignoredOptions: [
    'hbase.client.*',
    'hbase.ipc.*',
    'hbase.hconnection.*',
    'zookeeper.recovery.*',
    'zookeeper.session.timeout',
  ].map((name) => `properties.${name}`),
  unsupportedOptions: ['properties.*'],
  metadata: { timestamp: { type: 'TIMESTAMP_LTZ(3)', writable: true }, ttl: { type: 'BIGINT', writable: true } },

  scan(table, request) {
    const schema = readableSchema(table, request);
    const connection = connectionOf(table.options);
    const toRow = schema.reader(request.columns);
    const { store } = toSettings(`The table ${table.name}`, connection);
    const source = scanSource(store, async function* (after: string | undefined, { batchSize }) {
      const client = new HBaseClient(connection);
      try {
        // No key lies between a key and that key with a zero byte added.
        const startRow = after === undefined ? undefined : Buffer.from(`${after}00`, 'hex');
        for await (const rows of inChunks(client.scan({ startRow, columns: schema.cellNames }), batchSize)) {
          yield { records: rows.map(toRow), after: rows[rows.length - 1].key.toString('hex') };
        }
      } finally {
        await client.close();
      }
    });
    return { source, bounded: true };
  },

  lookup(table, request) {
    const { options } = table;
    const schema = readableSchema(table, request);
    const place = request.keys.indexOf(schema.rowKey);
    if (place < 0) throw table.error(`A look-up in HBase must compare the row key, ${schema.rowKey.name}, with =.`);
    // Look-ups always overlap and keep the order of rows, so both values give the same result.
    options.boolean('lookup.async');
    const lookup = new HBaseLookup({
      ...connectionOf(options),
      ...tableLookupOptions(options),
      columns: schema.cellNames,
    });
    const toRow = schema.reader(request.columns);
    return {
      open: (context) => lookup.open(context),
      async get(key) {
        const bytes = schema.keyBytes(key[place]);
        const stored = bytes.length > 0 && bytes.length < 2 ** 15 && (await lookup.get(bytes));
        return stored ? [toRow(stored)] : [];
      },
      close: () => lookup.close(),
    };
  },

  sink: tableSink,
};
