import { ConfigurationError, type Duration, type RecordEncoding, type StagingOptions, toMillis } from '@millrace/core';
import { BATCHING_OPTION_NAMES, checkChoice, checkOptionNames, show } from '@millrace/core/connector';
import {
  CONNECTION_OPTION_NAMES,
  type ConnectionSettings,
  checkBoolean,
  checkFunction,
  checkTopicName,
  connectionSettings,
  type KafkaConnectionOptions,
} from '../connection/options.js';
import { COMPRESSIONS, type Compression } from '../records/compression.js';
import type { KafkaBytes, KafkaHeaders } from './fields.js';

export interface KafkaSinkOptions<T> extends KafkaConnectionOptions, StagingOptions<T> {
  /** It must exist. */
  readonly topic: string | ((record: T) => string);
  /** Null is a tombstone. Default: text, bytes and null as they are, and anything else as JSON. */
  readonly value?: (record: T) => KafkaBytes;
  /** Messages of one key go to the partition that Java's producer would choose, in order. Default: no key. */
  readonly key?: (record: T) => KafkaBytes | undefined;
  /** Encodes each record as the value, in place of `value`. To encode a part of it, use `encodePart`. */
  readonly format?: RecordEncoding<T>;
  /** Encodes each record as the key, in place of `key`. Avro and Protobuf take the fields that their schema has. */
  readonly keyFormat?: RecordEncoding<T>;
  readonly headers?: (record: T) => KafkaHeaders | undefined;
  /** Overrides the choice by key. */
  readonly partition?: (record: T) => number | undefined;
  /** Milliseconds since the epoch. Default: the record's event time, or the present if that is earlier or there is none. */
  readonly timestamp?: (record: T) => number | undefined;
  /** Default `'none'`. */
  readonly compression?: Compression;
  /** Who must have a message before it counts as written: `'all'` replicas in sync (default), or only the `'leader'`. */
  readonly acks?: 'all' | 'leader';
  /**
   * Numbers each batch, so that a retry neither repeats nor reorders messages. Default: true if `acks` is `'all'`.
   * Where the broker does not offer it, the sink warns and writes without.
   */
  readonly idempotent?: boolean;
  /**
   * Begins the ids of the transactions of `delivery: 'exactly-once'`, which needs it. A start aborts what it finds open
   * under this prefix, so no other job on the cluster may have the same.
   */
  readonly transactionalIdPrefix?: string;
  /**
   * How long a transaction may stay open before Kafka aborts it. It must cover a checkpoint interval and the time that
   * a crashed job stays down. Default 15 minutes, the most that brokers allow by default.
   */
  readonly transactionTimeout?: Duration;
}

const FUNCTION_NAMES = ['value', 'key', 'headers', 'partition', 'timestamp'] as const;
const OPTION_NAMES = [
  ...CONNECTION_OPTION_NAMES,
  ...BATCHING_OPTION_NAMES,
  ...FUNCTION_NAMES,
  ...['format', 'keyFormat'],
  ...['topic', 'compression', 'acks', 'idempotent', 'transactionalIdPrefix', 'transactionTimeout', 'onLostWrites'],
];

export interface SinkSettings {
  readonly connection: ConnectionSettings;
  readonly compression: Compression;
  /** -1 for all replicas in sync. */
  readonly acks: number;
  readonly idempotent: boolean;
  readonly idPrefix: string;
  readonly transactionTimeoutMs: number;
}

const option = (name: string): string => `KafkaSink's ${name}`;

function checkEncoding<T>(options: KafkaSinkOptions<T>, name: 'format' | 'keyFormat', rival: 'value' | 'key'): void {
  const encoding = options[name];
  if (encoding === undefined) return;
  if (options[rival] !== undefined) throw new ConfigurationError(`KafkaSink takes ${name} or ${rival}, but not both.`);
  if (typeof encoding?.createEncoder === 'function') return;
  throw new ConfigurationError(
    `${option(name)} must be a format that can write, such as avro(). For JSON, leave it out.`,
  );
}

export function sinkSettings<T>(options: KafkaSinkOptions<T>): SinkSettings {
  checkOptionNames('KafkaSink', options, OPTION_NAMES);
  const connection = connectionSettings('KafkaSink', options);
  const { topic, compression = 'none', acks = 'all', delivery, transactionalIdPrefix: idPrefix = '' } = options;
  if (typeof topic !== 'function') checkTopicName(option('topic'), topic);
  for (const name of FUNCTION_NAMES) if (options[name] !== undefined) checkFunction(option(name), options[name]);
  checkEncoding(options, 'format', 'value');
  checkEncoding(options, 'keyFormat', 'key');
  checkChoice(option('acks'), acks, ['all', 'leader']);
  const idempotent = checkBoolean(option('idempotent'), options.idempotent ?? acks === 'all');
  if (idempotent && acks === 'leader') throw new ConfigurationError(`${option('idempotent')} needs acks: 'all'.`);
  if (delivery === 'exactly-once') {
    if (!idempotent) throw new ConfigurationError("KafkaSink's 'exactly-once' needs acks: 'all', and idempotent on.");
    if (typeof idPrefix !== 'string' || !/^[!-~]{1,200}$/.test(idPrefix)) {
      throw new ConfigurationError(
        "KafkaSink's 'exactly-once' needs a transactionalIdPrefix that no other job on the cluster has: " +
          `up to 200 printable ASCII characters without spaces, but not ${show(options.transactionalIdPrefix)}.`,
      );
    }
  }
  const transactionTimeoutMs = toMillis(options.transactionTimeout ?? '15m', option('transactionTimeout'), 1);
  return {
    connection,
    idempotent,
    idPrefix,
    transactionTimeoutMs: Math.min(Math.ceil(transactionTimeoutMs), 2 ** 31 - 1),
    compression: checkChoice(option('compression'), compression, COMPRESSIONS),
    acks: acks === 'all' ? -1 : 1,
  };
}
