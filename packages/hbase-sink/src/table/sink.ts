import { refuseOptions, tableSinkOptions, upsertKeyAt } from '@millrace/core/connector';
import type { Row, RowChange, SinkRequest, TableContext, TableSink } from '@millrace/sql';
import { HBaseSink } from '../hbase-sink.js';
import { connectionOf } from './connection.js';
import { TableSchema } from './table-schema.js';

const IN_FLIGHT_OPTIONS = [
  'sink.requests.max-inflight',
  'sink.requests.max-buffered',
  'sink.fail-on-timeout',
  'sink.max-record-size',
];

/** All but the first are the names in Flink's newer connector, `hbase-2.6`. */
export const SINK_OPTIONS = [
  'sink.ignore-null-value',
  ...['sink.batch.max-size', 'sink.flush-buffer.size', 'sink.flush-buffer.timeout', 'sink.request-timeout'],
  ...['sink.max-request-write-attempts', ...IN_FLIGHT_OPTIONS],
];

export function tableSink(table: TableContext, { columns }: SinkRequest): TableSink {
  const { options } = table;
  refuseOptions(
    options,
    IN_FLIGHT_OPTIONS,
    "does not apply: the sink sends one batch at a time, and retries until 'sink.max-retries'.",
  );
  const schema = new TableSchema(table);
  const connection = connectionOf(options);
  const batching = tableSinkOptions(options);
  const attempts = options.integer('sink.max-request-write-attempts');
  const skipsNulls = options.boolean('sink.ignore-null-value') ?? false;
  const [timestampOf, ttlOf] = ['timestamp', 'ttl'].map((key) => {
    const place = columns.findIndex(({ metadataKey }) => metadataKey === key);
    return (row: Row) => (place < 0 || row[place] === null ? undefined : Number(row[place]));
  });
  // Otherwise an earlier write of a row can leave something that the last one does not replace.
  const lastWriteWins = !skipsNulls && columns.length === table.columns.length;
  const sink = new HBaseSink<RowChange>(
    {
      ...connection,
      ...batching,
      batchSize: options.integer('sink.batch.max-size', 1) ?? batching.batchSize,
      batchBytes: options.size('sink.flush-buffer.size') ?? batching.batchBytes,
      flushInterval: options.duration('sink.flush-buffer.timeout') ?? batching.flushInterval,
      requestTimeout: options.duration('sink.request-timeout') ?? connection.requestTimeout,
      retry: attempts ? { maxRetries: attempts - 1 } : batching.retry,
      upsertKey: lastWriteWins ? upsertKeyAt([schema.keyPlace]) : undefined,
    },
    ({ kind, row }) =>
      kind === '-D'
        ? schema.toDelete(row, timestampOf(row))
        : schema.toPut(row, skipsNulls, { timestamp: timestampOf(row), ttl: ttlOf(row) }),
  );
  return { accepts: 'upserts', key: [schema.rowKey], sink };
}
