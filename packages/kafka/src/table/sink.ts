import type { RecordEncoder, RecordEncoding } from '@millrace/core';
import { tableSinkOptions, upsertKeyAt } from '@millrace/core/connector';
import type {
  Row,
  RowChange,
  RowEncoder,
  SinkRequest,
  TableColumn,
  TableContext,
  TableOptions,
  TableSink,
} from '@millrace/sql';
import { KafkaSink } from '../kafka-sink.js';
import { COMPRESSIONS } from '../records/compression.js';
import type { KafkaHeaders } from '../write/fields.js';
import { connectionOf } from './connection.js';
import { listOf, messageLayout } from './message-layout.js';

export const WRITE_OPTIONS = [
  ...['sink.partitioner', 'sink.transactional-id-prefix', 'sink.on-lost-writes', 'properties.transaction.timeout.ms'],
  ...['acks', 'compression.type', 'linger.ms', 'batch.size', 'retries', 'enable.idempotence'].map(
    (name) => `properties.${name}`,
  ),
];

/** With a topic column, each row chooses among the topics that the table declares. */
function topicOf(options: TableOptions, place: number): string | ((change: RowChange) => string) {
  const pattern = options.get('topic-pattern');
  const topics = pattern === undefined ? listOf(options.require('topic')) : [];
  if (place < 0) {
    if (topics.length === 1) return topics[0];
    throw options.error('topic', "To write, a table needs a single 'topic', or a column METADATA FROM 'topic'.");
  }
  const whole = pattern === undefined ? undefined : new RegExp(`^(?:${pattern})$`);
  return ({ row }) => {
    const topic = (row[place] as string | null) ?? (topics.length === 1 ? topics[0] : undefined);
    if (topic !== undefined && (whole?.test(topic) ?? topics.includes(topic))) return topic;
    throw new Error(`The row's topic, ${topic ?? 'NULL'}, is not one of the table's.`);
  };
}

/** `encode` with the life cycle of the format's encoder that it calls. */
function encodingOf(
  encoder: Pick<RowEncoder, 'open' | 'close'>,
  encode: RecordEncoder<RowChange>['encode'],
): RecordEncoding<RowChange> {
  return {
    createEncoder: () => ({ encode, open: (context) => encoder.open?.(context), close: () => encoder.close?.() }),
  };
}

/** Outside a changelog, a delete is a tombstone. */
function valueEncoding(
  table: TableContext,
  format: string,
  columns: readonly TableColumn[],
  valuePart: (row: Row) => Row,
): RecordEncoding<RowChange> {
  if (table.isChangelog(format)) {
    const encodeChange = table.changeEncoder(format, columns);
    return encodingOf(encodeChange, ({ kind, row }) => encodeChange({ kind, row: valuePart(row) }));
  }
  const encode = table.encoder(format, columns);
  return encodingOf(encode, ({ kind, row }) => (kind === '-D' ? null : encode(valuePart(row))));
}

export function topicSink(table: TableContext, { columns }: SinkRequest, isUpsert: boolean): TableSink {
  const { options } = table;
  const batching = tableSinkOptions(options);
  const [prefixKey, timeoutKey] = ['sink.transactional-id-prefix', 'properties.transaction.timeout.ms'];
  if (batching.delivery === 'exactly-once' && options.get(prefixKey) === undefined) {
    throw options.error(prefixKey, `'exactly-once' needs a '${prefixKey}' that no other job on the cluster has.`);
  }

  const { keyColumns, keyFields, valueColumns, valueFormat } = messageLayout(table, isUpsert);
  const placesOf = (part: readonly TableColumn[]): number[] => part.map((column) => columns.indexOf(column));
  const pick = (row: Row, places: readonly number[]): Row => places.map((place) => row[place]);
  const [keyPlaces, valuePlaces] = [placesOf(keyColumns), placesOf(valueColumns)];
  const encodeKey = keyFields.length > 0 ? table.encoder('key.format', keyFields) : undefined;
  const isChangelog = table.isChangelog(valueFormat);
  const [topic, headers, timestamp] = ['topic', 'headers', 'timestamp'].map((key) =>
    columns.findIndex(({ metadataKey }) => metadataKey === key),
  );
  // As in Flink, an upsert table keeps only the last change of a key once it is given a buffer.
  const isBuffered = batching.batchSize ?? batching.flushInterval ?? batching.delivery === 'after-checkpoint';
  const isFixed = options.choice('sink.partitioner', ['default', 'round-robin', 'fixed']) === 'fixed';

  const sink = new KafkaSink<RowChange>({
    ...connectionOf(table),
    ...batching,
    batchBytes: batching.batchBytes ?? options.integer('properties.batch.size', 1),
    flushInterval: batching.flushInterval ?? options.integer('properties.linger.ms'),
    retry: { maxRetries: batching.retry?.maxRetries ?? options.integer('properties.retries') },
    acks: options.choice('properties.acks', ['all', '-1', '1']) === '1' ? 'leader' : 'all',
    transactionalIdPrefix: options.get(prefixKey),
    transactionTimeout: options.integer(timeoutKey, 1),
    onLostWrites: options.choice('sink.on-lost-writes', ['fail', 'warn']),
    idempotent: options.boolean('properties.enable.idempotence'),
    compression: options.choice('properties.compression.type', COMPRESSIONS),
    upsertKey: isUpsert && isBuffered ? upsertKeyAt(topic < 0 ? keyPlaces : [...keyPlaces, topic]) : undefined,
    topic: topicOf(options, topic),
    partition: isFixed ? () => 0 : undefined,
    keyFormat: encodeKey && encodingOf(encodeKey, ({ row }) => encodeKey(pick(row, keyPlaces))),
    format: valueEncoding(table, valueFormat, valueColumns, (row) => pick(row, valuePlaces)),
    headers: headers < 0 ? undefined : ({ row }) => (row[headers] ?? undefined) as KafkaHeaders | undefined,
    timestamp: timestamp < 0 ? undefined : ({ row }) => (row[timestamp] ?? undefined) as number | undefined,
  });
  return { accepts: isUpsert ? 'upserts' : isChangelog ? 'changes' : 'inserts', sink };
}
