import { TABLE_SINK_OPTIONS } from '@millrace/core/connector';
import type { TableFactory } from '@millrace/sql';
import { CONNECTION_OPTIONS } from './connection.js';
import { FLINK_OPTIONS } from './flink-options.js';
import { READ_OPTIONS, STARTUP_OPTIONS } from './read-range.js';
import { METADATA, scanTopic } from './scan.js';
import { topicSink, WRITE_OPTIONS } from './sink.js';

const FORMAT_OPTIONS = ['key.format', 'value.format'];
const OPTIONS = [
  ...['topic', 'key.fields-prefix', 'value.fields-include'],
  ...[...CONNECTION_OPTIONS, ...READ_OPTIONS, ...WRITE_OPTIONS, ...TABLE_SINK_OPTIONS],
];

/** The SQL connector `kafka`: each message is a row. */
export const kafkaTableFactory: TableFactory = {
  identifier: 'kafka',
  ...FLINK_OPTIONS,
  requiredOptions: ['properties.bootstrap.servers'],
  optionalOptions: ['format', ...FORMAT_OPTIONS, 'key.fields', ...STARTUP_OPTIONS, ...OPTIONS],
  formatOptions: ['format', ...FORMAT_OPTIONS],
  metadata: METADATA,
  scan: (table, request) => scanTopic(table, request, false),
  sink: (table, request) => topicSink(table, request, false),
};

/** The SQL connector `upsert-kafka`: each message replaces the row of its key, and a tombstone deletes it. */
export const upsertKafkaTableFactory: TableFactory = {
  identifier: 'upsert-kafka',
  ...FLINK_OPTIONS,
  requiredOptions: ['properties.bootstrap.servers', ...FORMAT_OPTIONS],
  optionalOptions: OPTIONS,
  formatOptions: FORMAT_OPTIONS,
  metadata: METADATA,
  scan: (table, request) => scanTopic(table, request, true),
  sink: (table, request) => topicSink(table, request, true),
};
