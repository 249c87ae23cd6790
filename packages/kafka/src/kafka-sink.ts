import {
  ConfigurationError,
  type PrepareContext,
  type Prepared,
  type RecordEncoder,
  type RuntimeContext,
  type SinkContext,
  StagingSink,
  type WriteFailure,
} from '@millrace/core';
import { show } from '@millrace/core/connector';
import { isRetriable } from './connection/errors.js';
import { checkTopicName, clusterName } from './connection/options.js';
import { defaultValue, toField, toHeaders } from './write/fields.js';
import { type KafkaWrite, sizeOfWrite } from './write/kafka-write.js';
import type { Producer } from './write/producer.js';
import { type KafkaSinkOptions, type SinkSettings, sinkSettings } from './write/sink-options.js';
import type { KafkaHandle } from './write/staged-transaction.js';
import type { Transactions } from './write/transactions.js';

/** What one run of the sink has, from `open` to `close`. */
interface Run<T> {
  readonly producer: Producer;
  readonly transactions: Transactions;
  readonly values: RecordEncoder<T> | undefined;
  readonly keys: RecordEncoder<T> | undefined;
  /** Why the start failed, for `connect` to report. */
  startFailure?: { readonly error: unknown };
  isLastCommit: boolean;
}

/** A job that has failed waits this long for its open transaction to be aborted. Failing that, the next start does it. */
const ABORT_WAIT_MS = 2000;

/**
 * Writes each record as a Kafka message: at least once, or exactly once in transactions that are tied to checkpoints.
 *
 * @example
 * totals.addSink(
 *   new KafkaSink({ brokers: 'localhost:9092', topic: 'totals', delivery: 'exactly-once', transactionalIdPrefix: 'totals' }),
 * );
 */
export class KafkaSink<T> extends StagingSink<T, KafkaWrite, KafkaHandle> {
  readonly #options: KafkaSinkOptions<T>;
  readonly #settings: SinkSettings;
  #run: Run<T> | undefined;

  constructor(options: KafkaSinkOptions<T>) {
    const settings = sinkSettings(options);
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
    const { format, keyFormat } = this.#options;
    const topic = typeof this.#options.topic === 'string' ? this.#options.topic : undefined;
    const [{ Producer }, { Transactions }] = await Promise.all([
      import('./write/producer.js'),
      import('./write/transactions.js'),
    ]);
    context.signal.throwIfAborted();
    const { idPrefix, transactionTimeoutMs: timeoutMs } = this.#settings;
    const run: Run<T> = {
      producer: new Producer(this.#settings, context.logger),
      transactions: new Transactions({ idPrefix, timeoutMs }, context, () => this.requestCheckpoint()),
      values: format?.createEncoder(),
      keys: keyFormat?.createEncoder(),
      isLastCommit: false,
    };
    const cancel = (): void => run.producer.disconnect();
    this.#run = run;
    context.signal.addEventListener('abort', cancel);
    await run.producer.start(topic).catch((error) => {
      run.startFailure = { error };
    });
    context.signal.removeEventListener('abort', cancel);
    context.signal.throwIfAborted();
    // A prepared transaction may be about to time out, so it must not wait for a schema registry.
    await super.open(context);
    await run.values?.open?.({ ...context, topic });
    await run.keys?.open?.({ ...context, topic, isKey: true });
  }

  override async close(): Promise<void> {
    const run = this.#run;
    await super.close();
    if (run?.transactions.isOpen) {
      const cluster = run.producer.reconnect();
      await Promise.race([run.transactions.abortOpen(cluster).catch(() => {}), cluster.pause(ABORT_WAIT_MS)]);
    }
    run?.producer.disconnect();
    await Promise.all([run?.values?.close?.(), run?.keys?.close?.()]);
  }

  protected async connect(): Promise<void> {
    const { producer, startFailure } = this.#running();
    if (startFailure) throw startFailure.error;
    await producer.reconnect().anyBroker();
  }

  protected toWrite(record: T, context: SinkContext): KafkaWrite {
    const { topic, value = defaultValue, key, headers, partition, timestamp } = this.#options;
    const { values, keys } = this.#running();
    return {
      topic: typeof topic === 'string' ? topic : checkTopicName('The topic', topic(record)),
      partition: wholeNumber('partition', partition?.(record)),
      key: keys ? keys.encode(record) : toField('key', key?.(record) ?? null),
      value: values ? values.encode(record) : toField('value', value(record)),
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
    const { producer, transactions } = this.#running();
    return producer.write(writes, this.isStaging ? transactions : undefined);
  }

  protected async prepare({ isLast }: PrepareContext): Promise<Prepared<KafkaHandle>> {
    const run = this.#running();
    run.isLastCommit = isLast;
    const { transactions, producer } = run;
    return { ready: await transactions.prepare(producer.cluster), unfinished: [{ idStem: transactions.idStem }] };
  }

  protected async commit(handle: KafkaHandle): Promise<boolean> {
    const { producer, transactions, isLastCommit } = this.#running();
    return 'idStem' in handle || transactions.commit(producer.cluster, handle, isLastCommit);
  }

  protected async describeLoss(handle: KafkaHandle): Promise<string | undefined> {
    const { producer, transactions } = this.#running();
    return 'idStem' in handle ? undefined : transactions.describeLoss(producer.cluster, handle);
  }

  protected findAbandoned(restored: readonly KafkaHandle[]): Promise<readonly string[]> {
    const { producer, transactions } = this.#running();
    const stems = restored.flatMap((handle) => ('idStem' in handle ? handle.idStem : []));
    return transactions.findAbandoned(producer.cluster, stems);
  }

  protected abort(transactionalId: string): Promise<void> {
    const { producer, transactions } = this.#running();
    return transactions.abort(producer.cluster, transactionalId);
  }

  protected isRetryable(error: unknown): boolean {
    return isRetriable(error);
  }

  protected async disconnect(): Promise<void> {
    this.#run?.producer.disconnect();
  }

  #running(): Run<T> {
    if (this.#run) return this.#run;
    throw new ConfigurationError(`The sink for ${this.store} has not been opened.`);
  }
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
