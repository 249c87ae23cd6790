import type { Row, RowUpdate, ScanRequest, TableContext, TableScan, Value } from '@millrace/sql';
import { kafkaSource } from '../kafka-source.js';
import type { KafkaMessage } from '../read/options.js';
import { connectionOf } from './connection.js';
import { messageLayout } from './message-layout.js';
import { readRange } from './read-range.js';

type Message = KafkaMessage<unknown, unknown>;

interface Metadata {
  readonly type: string;
  readonly writable?: boolean;
  read(message: Message): Value;
}

export const METADATA: Readonly<Record<string, Metadata>> = {
  topic: { type: 'STRING', writable: true, read: ({ topic }) => topic },
  partition: { type: 'INT NOT NULL', read: ({ partition }) => partition },
  offset: { type: 'BIGINT NOT NULL', read: ({ offset }) => offset },
  headers: { type: 'MAP<STRING, BYTES>', writable: true, read: ({ headers }) => new Map(headers) },
  timestamp: { type: 'TIMESTAMP_LTZ(3)', writable: true, read: ({ timestamp }) => timestamp },
  'timestamp-type': { type: 'STRING NOT NULL', read: ({ timestampType }) => timestampType },
};

interface Decoded {
  readonly row: Row;
  readonly isTombstone: boolean;
}

export function scanTopic(table: TableContext, { columns }: ScanRequest, isUpsert: boolean): TableScan {
  const { keyColumns, keyFields, valueColumns, valueFormat } = messageLayout(table, isUpsert);
  const inValue = columns.filter((column) => valueColumns.includes(column) || column.metadataKey?.startsWith('value.'));
  const values = table.decoding(valueFormat, valueColumns, inValue);
  const keys = keyFields.length > 0 ? table.decoding('key.format', keyFields) : undefined;
  const options = { ...connectionOf(table), ...readRange(table.options, isUpsert), format: values.format };
  const scan = { bounded: options.stopAt !== undefined, skipsRejected: values.skipsRejected };
  if (!isUpsert && inValue.length === columns.length) {
    return { ...scan, source: kafkaSource(options), toRow: values.toRow, toUpdates: values.toUpdates };
  }

  const readers = columns.map((column): ((message: Message, key?: Row, value?: Row) => Value) => {
    if (column.metadataKey !== undefined && !inValue.includes(column)) return METADATA[column.metadataKey].read;
    const [keyPlace, valuePlace] = [keyColumns.indexOf(column), inValue.indexOf(column)];
    // The key alone says which row an upsert means.
    if (valuePlace < 0 || (isUpsert && keyPlace >= 0)) return (_, key) => key?.[keyPlace] ?? null;
    return (_, __, value) => value?.[valuePlace] ?? null;
  });
  const { toUpdates } = values;
  if (toUpdates) {
    const updatesOf = (message: Message): RowUpdate[] | undefined => {
      if (message.value === null) return undefined;
      const key = message.key === null ? undefined : keys?.toRow(message.key);
      const complete = (value: Row | null): Row | null => value && readers.map((read) => read(message, key, value));
      return toUpdates(message.value).map(({ before, after }) => ({
        before: complete(before),
        after: complete(after),
      }));
    };
    const source = kafkaSource({ ...options, keyFormat: keys?.format, map: updatesOf });
    return { ...scan, source, toUpdates: (updates: RowUpdate[]) => updates };
  }

  const map = (message: Message): Decoded | undefined => {
    const isTombstone = message.value === null;
    if (isTombstone && !isUpsert) return undefined;
    if (message.key === null && isUpsert) throw new Error('The message has no key, which upsert-kafka needs.');
    const key = message.key === null ? undefined : keys?.toRow(message.key);
    const value = isTombstone ? undefined : values.toRow(message.value);
    return { row: readers.map((read) => read(message, key, value)), isTombstone };
  };
  const decoded: TableScan<Decoded> = {
    ...scan,
    skipsRejected: values.skipsRejected || keys?.skipsRejected,
    source: kafkaSource({ ...options, keyFormat: keys?.format, map }),
    toRow: ({ row }) => row,
    isDelete: isUpsert ? ({ isTombstone }) => isTombstone : undefined,
  };
  return decoded;
}
