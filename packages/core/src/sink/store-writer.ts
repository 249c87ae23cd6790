import { ConfigurationError, coreError, messageOf, show } from '../base/errors.js';
import type { Counter } from '../base/metrics.js';
import type { TaskContext } from '../base/task-context.js';
import { type Key, type KeyId, keyIdOf } from '../keys/key.js';
import type { DeadLetter } from './batching-options.js';
import type { CommitMarker, Committer, LossListener, WriteFailure } from './committer.js';
import type { RetryPolicy } from './retry-policy.js';
import { type StoreDriver, StoreSession, TryAgain } from './store-session.js';
import { recordAt, type WriteBatch } from './write-buffer.js';

/** What a `BatchingSink` subclass and its options supply. */
export interface SinkDriver<T, W> extends StoreDriver {
  writeBatch(writes: readonly W[]): Promise<readonly WriteFailure[] | undefined>;
  sizeOf(write: W): number;
  keyOf(write: W): Key | undefined;
  readonly replaces: (later: W, earlier: W) => boolean;
  committer(): Committer<W> | undefined;
  readonly onDeadLetter: ((letter: DeadLetter<T>) => void | Promise<void>) | undefined;
}

/** Sees each write of a batch into the store or to the dead-letter handler, or else throws. */
export class StoreWriter<T, W> {
  readonly driver: SinkDriver<T, W>;
  readonly session: StoreSession;
  readonly #records: Counter;
  readonly #batches: Counter;
  readonly #deadLetters: Counter;

  constructor(driver: SinkDriver<T, W>, policy: RetryPolicy, context: TaskContext) {
    this.driver = driver;
    this.session = new StoreSession('sink', driver, policy, context);
    const labels = { store: driver.store };
    this.#records = context.metrics.counter('sinkRecordsWritten', labels);
    this.#batches = context.metrics.counter('sinkBatches', labels);
    this.#deadLetters = context.metrics.counter('sinkDeadLetters', labels);
  }

  async write(batch: WriteBatch<T, W>): Promise<void> {
    const refused = new Map<number, unknown>();
    let writes = batch.writes;
    /** Where each of `writes` stands in the batch, once some have dropped out. */
    let places: number[] | undefined;
    const sortOut = (failures: readonly WriteFailure[] | undefined): void => {
      if (!failures?.length) return;
      const retryable = failures.filter(({ error }) => this.driver.isRetryable(error));
      const again = this.#toSendAgain(writes, failures, retryable);
      for (const { index, error } of failures) if (!again.has(index)) refused.set(places?.[index] ?? index, error);
      if (retryable.length === 0) return;
      const indexes = [...again].sort((a, b) => a - b);
      writes = indexes.map((index) => writes[index]);
      places = indexes.map((index) => places?.[index] ?? index);
      throw new TryAgain(retryable[0].error);
    };
    await this.session.request('write to', () => this.driver.writeBatch(writes), sortOut);
    await this.#settle(batch, refused);
  }

  async commit(batch: WriteBatch<T, W>, marker: CommitMarker, onLoss: LossListener): Promise<void> {
    const failures = await this.ask('commit to', (committer) => committer.commit(batch.writes, marker, onLoss));
    await this.#settle(batch, new Map(failures?.map(({ index, error }) => [index, error])));
  }

  /** Runs a call on the committer, which is fetched for each attempt as it may belong to one connection. */
  ask<R>(action: string, call: (committer: Committer<W>) => Promise<R>): Promise<R> {
    return this.session.request(action, async () => {
      const committer = this.driver.committer();
      if (committer) return call(committer);
      throw new ConfigurationError(
        `The checkpoint holds exactly-once writes, which the sink for ${this.driver.store} cannot commit. ` +
          'Give this sink another uid(), or restore with the sink that took the checkpoint.',
      );
    });
  }

  /** Hands the record to the dead-letter handler, or throws if there is none. */
  refuse(record: T, reason: unknown): void | Promise<void> {
    const { onDeadLetter, store } = this.driver;
    if (!onDeadLetter) {
      throw coreError(
        'SINK_WRITE_REFUSED',
        `Cannot write ${show(record)} to ${store}: ${messageOf(reason).replace(/\.$/, '')}. ` +
          'Filter or convert such records first. In a DataStream job, an onDeadLetter handler can also set them aside.',
        { cause: reason },
      );
    }
    this.#deadLetters.inc();
    const error = reason instanceof Error ? reason : new Error(messageOf(reason), { cause: reason });
    const handled = onDeadLetter({ record, error });
    // A handler such as `(letter) => list.push(letter)` returns something that `invoke` must not.
    return typeof handled === 'object' ? Promise.resolve(handled).then(() => {}) : undefined;
  }

  /** The retryable writes, and the applied ones that follow them on the same key and would else be overwritten. */
  #toSendAgain(writes: readonly W[], failures: readonly WriteFailure[], retryable: readonly WriteFailure[]) {
    const again = new Set(retryable.map(({ index }) => index));
    if (again.size === 0) return again;
    const failed = new Set(failures.map(({ index }) => index));
    const unsettled = new Set<KeyId>();
    writes.forEach((write, index) => {
      const key = this.driver.keyOf(write);
      if (key === undefined) return;
      if (again.has(index)) unsettled.add(keyIdOf(key));
      else if (!failed.has(index) && unsettled.has(keyIdOf(key))) again.add(index);
    });
    return again;
  }

  async #settle(batch: WriteBatch<T, W>, refused: ReadonlyMap<number, unknown>): Promise<void> {
    this.#batches.inc();
    this.#records.inc(batch.writes.length - refused.size);
    for (const [index, error] of [...refused].sort(([a], [b]) => a - b))
      await this.refuse(recordAt(batch, index), error);
  }
}
