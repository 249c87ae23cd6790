import { Condition, deferred, isPromise } from '../base/deferred.js';
import { Queue } from '../base/queue.js';
import type { SectionChange, SnapshotRequest } from '../checkpoint/snapshot.js';
import type { SinkContext, SinkFinishContext } from '../sink/rich-sink-function.js';
import type { Batch } from './batch.js';
import { FunctionOperator, type KeySelector } from './function-operator.js';
import type { OperatorContext } from './operator.js';

export interface SinkSpec {
  readonly fn: { finish?(context: SinkFinishContext): void | Promise<void> };
  readonly invoke: (value: never, context: SinkContext) => unknown;
  readonly keyOf: KeySelector | undefined;
}

/** Far shorter than the silence after which another copy of the job may take over. */
const LEASE_CHECK_MS = 100;

/** Records that arrived while the sink was busy. */
interface Backlog {
  readonly values: readonly unknown[];
  readonly timestamps: ArrayLike<number>;
  readonly watermark: number;
}

/**
 * Calls a sink one call at a time. While no call is pending, records go straight from the batch to `invoke`. Otherwise
 * they queue, and so do snapshots, which therefore cover exactly the records before them.
 */
export class SinkOperator extends FunctionOperator<unknown, never> {
  readonly #spec: SinkSpec;
  readonly #queue = new Queue<() => Promise<void>>();
  readonly #progress = new Condition();
  #isBusy = false;
  #queuedRecords = 0;
  #timestamp = Number.NaN;
  #watermark = -Infinity;
  #leaseCheckedAt = -Infinity;
  /** The promise that stopped `#invokeUntilPending`. */
  #pending: PromiseLike<unknown> | undefined;
  readonly #context: SinkContext;

  constructor(context: OperatorContext, spec: SinkSpec) {
    super(context, spec.fn, spec.keyOf !== undefined);
    this.#spec = spec;
    this.#context = {
      timestamp: () => (Number.isNaN(this.#timestamp) ? undefined : this.#timestamp),
      currentWatermark: () => this.#watermark,
      currentProcessingTime: () => context.task.clock.now(),
    };
  }

  override processBatch(batch: Batch, input: number): void {
    this.#checkLease();
    super.processBatch(batch, input);
  }

  /** Stops any sink of a copy that has lost its folder. A connector also checks before each of its attempts. */
  #checkLease(): void {
    const { lease } = this.context.task;
    if (!lease || Math.abs(Date.now() - this.#leaseCheckedAt) < LEASE_CHECK_MS) return;
    lease.assertHeld();
    this.#leaseCheckedAt = Date.now();
  }

  protected override processWatermark(time: number): void {
    this.watermark = time;
  }

  protected processRecords(batch: Batch, from: number, to: number): void {
    let next = from;
    if (!this.#isBusy) {
      this.#watermark = this.watermark;
      next = this.#invokeUntilPending(batch, from, to);
      if (next === to) return;
    }
    const isStarted = !this.#isBusy;
    const backlog = {
      values: batch.values.slice(next, to),
      timestamps: batch.timestamps.slice(next, to),
      watermark: this.watermark,
    };
    this.#queuedRecords += to - next;
    this.#enqueue(() => this.#write(backlog, isStarted));
  }

  /** Returns the index of the record whose call is pending, or `to`. */
  #invokeUntilPending({ values, timestamps }: Omit<Backlog, 'watermark'>, from: number, to: number): number {
    const { invoke, keyOf } = this.#spec;
    let i = from;
    try {
      for (; i < to; i++) {
        this.#timestamp = timestamps[i];
        if (keyOf) this.store.select(keyOf(values[i] as never));
        const result = invoke(values[i] as never, this.#context);
        if (result !== undefined && isPromise(result)) {
          this.#pending = result;
          break;
        }
        if (keyOf) this.store.release();
      }
    } catch (error) {
      throw this.failure(error, { record: values[i] });
    }
    return i;
  }

  /** `isStarted` says that the call for the first record is already pending. */
  async #write(backlog: Backlog, isStarted: boolean): Promise<void> {
    const { length } = backlog.values;
    this.#watermark = backlog.watermark;
    let at = isStarted ? 0 : this.#invokeUntilPending(backlog, 0, length);
    while (at < length) {
      try {
        await this.#pending;
      } catch (error) {
        throw this.failure(error, { record: backlog.values[at] });
      }
      this.store.release();
      this.context.task.signal.throwIfAborted();
      this.#checkLease();
      at = this.#invokeUntilPending(backlog, at + 1, length);
    }
    this.#queuedRecords -= length;
  }

  #enqueue(task: () => Promise<void>): void {
    this.#queue.push(task);
    if (!this.#isBusy) this.#work().catch((error) => this.context.task.fail(this.failure(error)));
  }

  /** After a failure the operator stays busy, so the sink hears of nothing more. */
  async #work(): Promise<void> {
    this.#isBusy = true;
    for (let task = this.#queue.shift(); task; task = this.#queue.shift()) {
      this.#checkLease();
      await task();
      this.context.task.signal.throwIfAborted();
      this.#progress.notify();
    }
    this.#isBusy = false;
  }

  #inTurn<R>(call: () => R | Promise<R>): Promise<R> {
    const result = deferred<R>();
    this.#enqueue(async () => result.resolve(await call()));
    return result.promise;
  }

  /** A sweep would take the key from under a pending call. */
  override onProcessingTime(time: number): void {
    const key = this.store.key;
    super.onProcessingTime(time);
    if (key !== undefined) this.store.select(key);
  }

  override backPressure(): Promise<void> | undefined {
    return this.#queuedRecords >= this.context.batchSize ? this.#progress.wait() : undefined;
  }

  override pendingWork(): Promise<void> | undefined {
    return this.#isBusy ? this.#progress.wait() : undefined;
  }

  override snapshot(request: SnapshotRequest): Promise<readonly SectionChange[]> {
    const { watermark } = this;
    return this.#inTurn(async () => {
      await this.fn.snapshotState?.({ checkpointId: request.checkpointId, watermark });
      return this.snapshotStores(request);
    });
  }

  override notifyCheckpointComplete(checkpointId: number): Promise<void> | undefined {
    return this.fn.notifyCheckpointComplete && this.#inTurn(() => super.notifyCheckpointComplete(checkpointId));
  }

  override finish(): Promise<void> {
    return this.#inTurn(() => this.#spec.fn.finish?.({ watermark: this.watermark }));
  }
}
