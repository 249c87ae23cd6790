import { ConfigurationError, coreError } from '../base/errors.js';
import type { FunctionInitializationContext, FunctionSnapshotContext } from '../functions/checkpointed-function.js';
import type { RuntimeContext } from '../functions/rich-function.js';
import { type Key, keyIdOf } from '../keys/key.js';
import { type BatchingOptions, type BatchingSettings, readBatchingOptions } from './batching-options.js';
import type { Coalescing } from './coalescing.js';
import type { Committer, WriteFailure } from './committer.js';
import type { Delivery } from './delivery.js';
import { HeldDelivery, writeLatest } from './held-delivery.js';
import { HeldWritesState } from './held-writes.js';
import { ImmediateDelivery } from './immediate-delivery.js';
import { RichSinkFunction, type SinkContext } from './rich-sink-function.js';
import { type SinkDriver, StoreWriter } from './store-writer.js';
import { checkUnusedWriters, newWriterId, takeOver } from './transaction-log.js';

/** The size of a write where the connector does not tell. */
const ASSUMED_BYTES = 64;

/** Everything that connectors share. A subclass turns a record `T` into a write `W`, and writes batches of those. */
export abstract class BatchingSink<T, W = T> extends RichSinkFunction<T> {
  readonly #settings: BatchingSettings;
  readonly #driver: SinkDriver<T, W>;
  /** Where it is set, it decides which waiting writes are dropped, in place of the option `upsertKey`. */
  protected coalescing?: Coalescing<W>;
  #checkpointing: FunctionInitializationContext | undefined;
  #writer: StoreWriter<T, W> | undefined;
  #delivery: Delivery<T, W> | undefined;
  readonly #target: string;

  /** @internal What tells it from the other sinks of a job, in a restore. */
  static targetOf(sink: BatchingSink<unknown, unknown>): string {
    return sink.#target;
  }

  /**
   * @param store Names the store in errors, such as `Redis at 127.0.0.1:6379`. It must hold no password.
   * @param destination The database or table in that store. A restore tells sinks without a uid apart by it.
   */
  constructor(
    readonly store: string,
    protected readonly batching: BatchingOptions<T> = {},
    destination?: string,
  ) {
    super();
    this.#target = destination === undefined ? store : `${store}, ${destination}`;
    this.#settings = readBatchingOptions(`The sink for ${store}`, batching);
    this.#driver = {
      store,
      connect: () => this.connect(),
      disconnect: () => this.disconnect(),
      isRetryable: (error) => this.isRetryable(error),
      writeBatch: (writes) => this.writeBatch(writes) as Promise<readonly WriteFailure[] | undefined>,
      sizeOf: (write) => this.sizeOf?.(write) ?? ASSUMED_BYTES,
      keyOf: (write) => this.keyOf?.(write),
      replaces: (later, earlier) => this.coalescing?.replaces(later, earlier) ?? true,
      committer: () => this.committer?.(),
      onDeadLetter: batching.onDeadLetter,
    };
  }

  /** Runs at start, where a failure ends the job at once, and again after `disconnect` before a retry. */
  protected abstract connect(): Promise<void>;
  /** The write for one record, as plain data that a checkpoint can hold. A throw refuses the record. */
  protected abstract toWrite(record: T, context: SinkContext): W;
  /** Roughly the bytes of a write. */
  protected sizeOf?(write: W): number;
  /**
   * For a store that may apply a write although an earlier one of the same key failed: names that key. The later
   * write is then sent again after the earlier one, so it must be safe to repeat.
   */
  protected keyOf?(write: W): Key | undefined;
  /**
   * Applies the writes, in order for any one key. Only one batch is under way at a time. Throws if the whole batch
   * failed; otherwise returns the writes that did, of which only the retryable ones are sent again.
   */
  // biome-ignore lint/suspicious/noConfusingVoidType: with `undefined`, a method that returns `Promise<void>` would not compile
  protected abstract writeBatch(writes: readonly W[]): Promise<readonly WriteFailure[] | void>;
  protected abstract isRetryable(error: unknown): boolean;
  /** Drops the connection at once, even with requests under way. Also runs after a failed `connect`. */
  protected abstract disconnect(): Promise<void>;
  protected committer?(): Committer<W>;

  initializeState(context: FunctionInitializationContext): void {
    this.#checkpointing = context;
  }

  override async open(context: RuntimeContext): Promise<void> {
    const settings = this.#settings;
    const checkpointing = this.#checkpointing;
    const holds = settings.delivery !== 'at-least-once';
    if (holds) this.#checkDelivery(context);

    const writer = new StoreWriter(this.#driver, settings.retry, context);
    this.#writer = writer;
    context.metrics.gauge('sinkPendingRecords', () => this.#delivery?.pending ?? 0, { store: this.store });
    await writer.session.open();

    // A checkpoint's writes go out even if the delivery has been changed since it was taken.
    if (checkpointing && (holds || checkpointing.isRestored)) {
      const state = new HeldWritesState<T, W>(checkpointing);
      const logs = await this.#recover(writer, state, context);
      if (holds) this.#delivery = new HeldDelivery(writer, settings, checkpointing, state, logs);
    }
    if (!holds) this.#delivery = new ImmediateDelivery(writer, settings, context);
  }

  invoke(record: T, context: SinkContext): void | Promise<void> {
    const delivery = this.#running();
    let write: W;
    try {
      write = this.toWrite(record, context);
    } catch (error) {
      return this.#writer?.refuse(record, error);
    }
    const { upsertKey } = this.batching;
    const size = this.sizeOf ? this.sizeOf(write) : ASSUMED_BYTES;
    if (!this.coalescing) return delivery.add(write, size, record, upsertKey && keyIdOf(upsertKey(record)));
    const key = this.coalescing.keyOf(write);
    return delivery.add(write, size, record, key === undefined ? undefined : keyIdOf(key));
  }

  async snapshotState({ checkpointId }: FunctionSnapshotContext): Promise<void> {
    await this.#running().snapshot(checkpointId);
  }

  async notifyCheckpointComplete(checkpointId: number): Promise<void> {
    await this.#running().complete(checkpointId);
  }

  override async finish(): Promise<void> {
    await this.#running().finish();
  }

  override async close(): Promise<void> {
    const writer = this.#writer;
    this.#delivery?.close();
    this.#delivery = this.#writer = this.#checkpointing = undefined;
    await writer?.session.close();
  }

  /** @internal Runs a request with the sink's deadlines and retries. No flush may be under way. */
  protected request<R>(action: string, attempt: () => Promise<R>): Promise<R> {
    this.#running();
    return (this.#writer as StoreWriter<T, W>).session.request(action, attempt);
  }

  #running(): Delivery<T, W> {
    if (this.#delivery) return this.#delivery;
    throw coreError('SINK_NOT_OPEN', `The sink for ${this.store} is not open.`);
  }

  #checkDelivery(context: RuntimeContext): void {
    const { delivery } = this.#settings;
    const refuse = (reason: string): never => {
      throw new ConfigurationError(`The sink for ${this.store} has delivery '${delivery}', ${reason}`);
    };
    if (!context.checkpointingEnabled || !this.#checkpointing) {
      refuse("which needs checkpoints. Give the environment checkpoints: { dir }, or choose 'at-least-once'.");
    }
    if (delivery !== 'exactly-once') return;
    if (!this.committer) refuse("which it does not offer. Make the writes repeatable and choose 'at-least-once'.");
    if (!this.#checkpointing?.checkpointFollowsFinish) {
      refuse('which needs a checkpoint after the last write. A job with continuable checkpoints takes none.');
    }
  }

  /** Writes what the restored checkpoint holds. For exactly-once, returns this subtask's logs. */
  async #recover(writer: StoreWriter<T, W>, state: HeldWritesState<T, W>, context: RuntimeContext) {
    const exactlyOnce = this.#settings.delivery === 'exactly-once';
    const known = state.restored.flatMap((held) => (held.writer ? [{ ...held.writer, batches: held.batches }] : []));
    if (exactlyOnce && known.length === 0) {
      known.push({ id: await newWriterId(state.family, context.subtaskIndex), sequence: 0, batches: [] });
    }
    if (exactlyOnce) await checkUnusedWriters(writer, state, context);
    const logs = await takeOver(writer, known, context);
    const repeatable = state.restored.flatMap((held) => (held.writer ? [] : held.batches));
    await writeLatest(writer, repeatable, this.#settings);
    state.clear();
    return exactlyOnce ? logs : [];
  }
}
