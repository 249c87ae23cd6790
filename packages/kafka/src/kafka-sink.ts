import {
  type BatchingOptions,
  BatchingSink,
  ConfigurationError,
  type RuntimeContext,
  type SinkContext,
  type WriteFailure,
} from '@millrace/core';
import { BATCHING_OPTION_NAMES, checkChoice, checkOptionNames, show } from '@millrace/core/connector';
import { isRetriable, KafkaError } from './connection/errors.js';
import {
  CONNECTION_OPTION_NAMES,
  checkBoolean,
  checkFunction,
  checkTopicName,
  clusterName,
  connectionSettings,
  type KafkaConnectionOptions,
} from './connection/options.js';
import { COMPRESSIONS, type Compression } from './records/compression.js';
import { defaultValue, type KafkaBytes, type KafkaHeaders, toField, toHeaders } from './write/fields.js';
import { type KafkaWrite, sizeOfWrite } from './write/kafka-write.js';
import type { Producer, ProducerSettings } from './write/producer.js';

export interface KafkaSinkOptions<T> extends KafkaConnectionOptions, BatchingOptions<T> {
  /** It must exist. */
  readonly topic: string | ((record: T) => string);
  /** Null is a tombstone. Default: text, bytes and null as they are, and anything else as JSON. */
  readonly value?: (record: T) => KafkaBytes;
  /** Messages of one key go to the partition that Java's producer would choose, in order. Default: no key. */
  readonly key?: (record: T) => KafkaBytes | undefined;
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
}

const FUNCTION_NAMES = ['value', 'key', 'headers', 'partition', 'timestamp'] as const;
const OPTION_NAMES = [
  ...CONNECTION_OPTION_NAMES,
  ...BATCHING_OPTION_NAMES,
  ...FUNCTION_NAMES,
  ...['topic', 'compression', 'acks', 'idempotent'],
];

/** Writes each record as a Kafka message, at least once. */
export class KafkaSink<T> extends BatchingSink<T, KafkaWrite> {
  readonly #options: KafkaSinkOptions<T>;
  readonly #settings: ProducerSettings;
  #producer: Producer | undefined;
  /** Why the start failed, for `connect` to report. */
  #startFailure: { readonly error: unknown } | undefined;

  constructor(options: KafkaSinkOptions<T>) {
    const settings = producerSettings(options);
    // Each flush is a round trip, and Kafka takes large ones well; `batchBytes` still bounds them.
    super(clusterName(settings.connection), {
      ...options,
      batchSize: options.batchSize ?? 10_000,
      flushInterval: options.flushInterval ?? 100,
    });
    this.#options = options;
    this.#settings = settings;
  }

  /** Waits for the topic's leaders first, since an election can take longer than `connect` may. */
  override async open(context: RuntimeContext): Promise<void> {
    const { Producer } = await import('./write/producer.js');
    const { topic } = this.#options;
    const producer = new Producer(this.#settings, context.logger);
    const cancel = (): void => producer.disconnect();
    context.signal.throwIfAborted();
    context.signal.addEventListener('abort', cancel);
    this.#producer = producer;
    this.#startFailure = await producer.start(typeof topic === 'string' ? topic : undefined).then(
      () => undefined,
      (error) => ({ error }),
    );
    context.signal.removeEventListener('abort', cancel);
    context.signal.throwIfAborted();
    await super.open(context);
  }

  override async close(): Promise<void> {
    const producer = this.#producer;
    await super.close();
    producer?.disconnect();
  }

  protected async connect(): Promise<void> {
    if (this.#startFailure) throw this.#startFailure.error;
    await this.#running().connect();
  }

  protected toWrite(record: T, context: SinkContext): KafkaWrite {
    const { topic, value = defaultValue, key, headers, partition, timestamp } = this.#options;
    return {
      topic: typeof topic === 'string' ? topic : checkTopicName('The topic', topic(record)),
      partition: wholeNumber('partition', partition?.(record)),
      key: toField('key', key?.(record) ?? null),
      value: toField('value', value(record)),
      headers: toHeaders(headers?.(record)),
      timestamp: wholeNumber('timestamp', timestamp?.(record)) ?? defaultTimestamp(context),
    };
  }

  /** Measuring text also makes V8 join its pieces now, while the broker is busy, and not when the broker waits. */
  protected override sizeOf(write: KafkaWrite): number {
    const { value } = write;
    return sizeOfWrite(write) + (typeof value === 'string' ? Buffer.byteLength(value) - value.length : 0);
  }

  protected async writeBatch(writes: readonly KafkaWrite[]): Promise<readonly WriteFailure[]> {
    return this.#running().write(writes);
  }

  protected isRetryable(error: unknown): boolean {
    return isRetriable(error);
  }

  protected async disconnect(): Promise<void> {
    this.#producer?.disconnect();
  }

  #running(): Producer {
    if (this.#producer) return this.#producer;
    throw new KafkaError('KAFKA_UNREACHABLE', `The sink is not connected to ${this.store}.`, { retriable: true });
  }
}

function producerSettings<T>(options: KafkaSinkOptions<T>): ProducerSettings {
  checkOptionNames('KafkaSink', options, OPTION_NAMES);
  const connection = connectionSettings('KafkaSink', options);
  const { topic, compression = 'none', acks = 'all', delivery } = options;
  if (typeof topic !== 'function') checkTopicName("KafkaSink's topic", topic);
  for (const name of FUNCTION_NAMES)
    if (options[name] !== undefined) checkFunction(`KafkaSink's ${name}`, options[name]);
  if (delivery === 'exactly-once') {
    throw new ConfigurationError(
      "KafkaSink cannot deliver 'exactly-once'. Choose 'at-least-once' or 'after-checkpoint'.",
    );
  }
  const idempotent = checkBoolean("KafkaSink's idempotent", options.idempotent ?? acks === 'all');
  if (idempotent && acks === 'leader') throw new ConfigurationError("KafkaSink's idempotent needs acks: 'all'.");
  return {
    connection,
    idempotent,
    compression: checkChoice("KafkaSink's compression", compression, COMPRESSIONS),
    acks: checkChoice("KafkaSink's acks", acks, ['all', 'leader']) === 'all' ? -1 : 1,
  };
}

/** The early result of a window is dated at the window's end, and brokers refuse a time that far ahead. */
function defaultTimestamp(context: SinkContext): number {
  const now = context.currentProcessingTime();
  const timestamp = context.timestamp();
  return Math.floor(timestamp !== undefined && timestamp >= 0 && timestamp < now ? timestamp : now);
}

/** The upper bound keeps the difference of two timestamps exact when it is encoded. */
function wholeNumber(what: string, value: number | undefined): number | undefined {
  if (value === undefined || (Number.isInteger(value) && value >= 0 && value < 2 ** 52)) return value;
  throw new TypeError(`The ${what} must be a whole number from 0 up, but is ${show(value)}.`);
}
