import { ConfigurationError, coreError } from '../base/errors.js';
import { checkChoice } from '../base/options.js';
import type { FunctionInitializationContext, FunctionSnapshotContext } from '../functions/checkpointed-function.js';
import type { RuntimeContext } from '../functions/rich-function.js';
import { ListStateDescriptor } from '../state/descriptors.js';
import type { ListState } from '../state/states.js';
import type { BatchingOptions } from './batching-options.js';
import { BatchingSink } from './batching-sink.js';
import type { SinkFinishContext } from './rich-sink-function.js';

/** The options of a sink that stages its writes in the store. */
export interface StagingOptions<T> extends BatchingOptions<T> {
  /**
   * What to do when writes that a completed checkpoint counts on are gone from the store, such as a transaction that
   * timed out while the job was stopped. `'warn'` accepts the loss and continues. Default `'fail'`.
   */
  readonly onLostWrites?: 'fail' | 'warn';
}

/** The moment up to which a sink is to make its writes durable. */
export interface PrepareContext {
  /** The sink's watermark, which is Infinity at the end of input. */
  readonly watermark: number;
  /** No more records will come in this run, so nothing may stay `unfinished`. */
  readonly isLast: boolean;
}

/** The handles of what a sink has staged. They are plain data, which a checkpoint holds. */
export interface Prepared<H> {
  /** Committed in this order when the checkpoint completes, or by a restore of it. */
  readonly ready: readonly H[];
  /** What the sink continues to write to. Only a restore of this very checkpoint commits these, before the others. */
  readonly unfinished?: readonly H[];
}

/** One subtask's share of a checkpoint. */
interface Staged<H> {
  readonly subtaskIndex: number;
  readonly handles: readonly H[];
}

const STAGED = 'millrace.sink.staged';

/**
 * Exactly once by two-phase commit, for a store that can hold writes unseen: transactions, or hidden files.
 * `writeBatch` stages writes `W` as they come, a checkpoint keeps only a handle `H` to them, and they are committed when
 * it completes. A restore commits the checkpoint's handles and aborts everything else. `prepare`, `commit` and the rest
 * are retried like `writeBatch`, so each must be safe to repeat.
 *
 * With any other `delivery` than `'exactly-once'`, it is a plain `BatchingSink`.
 */
export abstract class StagingSink<T, W, H> extends BatchingSink<T, W> {
  /** Whether a job that takes no last checkpoint may use the sink, which then commits when the job finishes. */
  protected readonly commitsWithoutCheckpoint: boolean = false;
  readonly #isExactlyOnce: boolean;
  readonly #acceptsLoss: boolean;
  #checkpointing: FunctionInitializationContext | undefined;
  #state: ListState<Staged<H>> | undefined;
  #context: RuntimeContext | undefined;
  #pending: { readonly checkpointId: number; readonly handle: H }[] = [];
  #isStaging = false;
  #isFinished = false;

  /** @param store Names the store in errors. It must hold no password. */
  constructor(store: string, options: StagingOptions<T>) {
    const isExactlyOnce = options.delivery === 'exactly-once';
    super(store, isExactlyOnce ? { ...options, delivery: 'at-least-once' } : options);
    const { onLostWrites = 'fail' } = options;
    this.#isExactlyOnce = isExactlyOnce;
    this.#acceptsLoss = checkChoice(`The sink for ${store}: onLostWrites`, onLostWrites, ['fail', 'warn']) === 'warn';
  }

  /** Makes everything that has been written durable, so that a later `commit` cannot fail for want of it. */
  protected abstract prepare(context: PrepareContext): Promise<Prepared<H>>;
  /** Makes staged writes visible. Returns false if the store neither has them staged nor knows them as committed. */
  protected abstract commit(handle: H): Promise<boolean>;
  /**
   * Follows a `commit` that returned false. Returns what was lost, as a sentence, or undefined if it finds that the
   * writes were committed after all.
   */
  protected abstract describeLoss(handle: H): Promise<string | undefined>;
  /**
   * Names what earlier runs left staged, once `restored` have been committed. Subtask `i` looks after what any subtask
   * `j` wrote, where `j % parallelism` is `i`.
   */
  protected abstract findAbandoned(restored: readonly H[]): Promise<readonly string[]>;
  /** Discards one of the things that `findAbandoned` named. */
  protected abstract abort(name: string): Promise<void>;

  /** The handles that an earlier version of the sink kept in operator state of its own. It should clear that state. */
  protected earlierHandles?(context: FunctionInitializationContext): readonly H[];

  /** Whether `writeBatch` is to stage. It is not while a restore writes what another delivery had held back. */
  protected get isStaging(): boolean {
    return this.#isStaging;
  }

  /** Asks for a checkpoint ahead of the interval, where the executor can. */
  protected requestCheckpoint(): void {
    this.#checkpointing?.requestCheckpoint?.();
  }

  override initializeState(context: FunctionInitializationContext): void {
    super.initializeState(context);
    this.#checkpointing = context;
    this.#state = context.operatorState.getUnionListState(new ListStateDescriptor<Staged<H>>(STAGED));
  }

  override async open(context: RuntimeContext): Promise<void> {
    const { subtaskIndex, parallelism } = context;
    if (this.#isExactlyOnce && !this.#checkpointing?.checkpointFollowsFinish && !this.commitsWithoutCheckpoint) {
      const need = context.checkpointingEnabled
        ? 'a checkpoint after the last write. A job with continuable checkpoints takes none.'
        : "checkpoints. Give the environment checkpoints: { dir }, or choose 'at-least-once'.";
      throw new ConfigurationError(`The sink for ${this.store} has delivery 'exactly-once', which needs ${need}`);
    }
    this.#context = context;
    this.#pending = [];
    this.#isStaging = false;
    this.#isFinished = false;
    await super.open(context);

    // A checkpoint's handles are committed even if the delivery has been changed since it was taken.
    const shares = this.#state?.get().filter((staged) => staged.subtaskIndex % parallelism === subtaskIndex);
    const restored = shares?.flatMap(({ handles }) => handles) ?? [];
    if (this.#checkpointing?.isRestored) restored.push(...(this.earlierHandles?.(this.#checkpointing) ?? []));
    this.#state?.clear();
    const missing = await this.#commitAll(restored);
    if (this.#isExactlyOnce || restored.length > 0) {
      const abandoned = await this.request('list what is staged in', () => this.findAbandoned(restored));
      for (const name of abandoned) await this.request('abort in', () => this.abort(name));
    }
    await this.#reportLosses(missing);
    this.#isStaging = this.#isExactlyOnce;
  }

  override async snapshotState(context: FunctionSnapshotContext): Promise<void> {
    await super.snapshotState(context);
    if (!this.#isStaging || !this.#context) return;
    const unfinished = await this.#prepare(context.checkpointId, context.watermark);
    const handles = [...unfinished, ...this.#pending.map(({ handle }) => handle)];
    this.#state?.update(handles.length > 0 ? [{ subtaskIndex: this.#context.subtaskIndex, handles }] : []);
  }

  override async notifyCheckpointComplete(checkpointId: number): Promise<void> {
    await super.notifyCheckpointComplete(checkpointId);
    await this.#commitUpTo(checkpointId);
  }

  override async finish(context?: SinkFinishContext): Promise<void> {
    await super.finish();
    this.#isFinished = true;
    if (!this.#isStaging || this.#checkpointing?.checkpointFollowsFinish) return;
    await this.#prepare(Infinity, context?.watermark);
    await this.#commitUpTo(Infinity);
  }

  async #prepare(checkpointId: number, watermark = -Infinity): Promise<readonly H[]> {
    const context = { watermark, isLast: this.#isFinished };
    const { ready, unfinished = [] } = await this.request('prepare a commit to', () => this.prepare(context));
    for (const handle of ready) this.#pending.push({ checkpointId, handle });
    return unfinished;
  }

  async #commitUpTo(checkpointId: number): Promise<void> {
    const due = this.#pending.filter((pending) => pending.checkpointId <= checkpointId);
    if (due.length === 0) return;
    // A session runs one request at a time, and a flush may be under way or about to begin.
    await super.finish();
    const missing = await this.#commitAll(due.map(({ handle }) => handle));
    this.#pending = this.#pending.slice(due.length);
    await this.#reportLosses(missing);
  }

  /** Commits all that it can before any loss is reported, since the rest may time out too. Returns the others. */
  async #commitAll(handles: readonly H[]): Promise<H[]> {
    const missing: H[] = [];
    for (const handle of handles) {
      if (!(await this.request('commit to', () => this.commit(handle)))) missing.push(handle);
    }
    return missing;
  }

  async #reportLosses(missing: readonly H[]): Promise<void> {
    const losses: string[] = [];
    for (const handle of missing) {
      const loss = await this.request('look for committed writes in', () => this.describeLoss(handle));
      if (loss !== undefined) losses.push(loss);
    }
    if (losses.length === 0) return;
    const message = `Writes that a completed checkpoint counts on are missing from ${this.store}. ${losses.join(' ')}`;
    if (!this.#acceptsLoss) {
      throw coreError(
        'SINK_WRITES_LOST',
        `${message} To write them again, restore an earlier savepoint. To continue without them, ` +
          "set onLostWrites: 'warn' (in SQL, 'sink.on-lost-writes' = 'warn') for one run.",
      );
    }
    this.#context?.metrics.counter('sinkCommitsLost', { store: this.store }).inc(losses.length);
    this.#context?.logger.warn(message);
  }
}
