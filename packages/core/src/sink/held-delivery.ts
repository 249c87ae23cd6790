import { coreError } from '../base/errors.js';
import type { FunctionInitializationContext } from '../functions/checkpointed-function.js';
import type { KeyId } from '../keys/key.js';
import type { BatchingSettings } from './batching-options.js';
import type { Delivery } from './delivery.js';
import type { HeldWritesState } from './held-writes.js';
import type { StoreWriter } from './store-writer.js';
import type { TransactionLog } from './transaction-log.js';
import { type BatchLimits, recordAt, type WriteBatch, WriteBuffer } from './write-buffer.js';

/** What holding a write costs beyond its own size. */
const OVERHEAD_BYTES = 64;
const EARLY_CHECKPOINT_SHARE = 1 / 16;

/** The writes between two checkpoints. */
interface Sealed<T, W> {
  readonly checkpointId: number;
  readonly batches: readonly WriteBatch<T, W>[];
  readonly count: number;
  readonly bytes: number;
}

/** Writes only the latest of each key, so that a replay never shows an older value than the store has shown. */
export async function writeLatest<T, W>(
  writer: StoreWriter<T, W>,
  batches: readonly WriteBatch<T, W>[],
  limits: BatchLimits,
): Promise<void> {
  const merged = new WriteBuffer<T, W>(true, writer.driver.replaces);
  for (const batch of batches) {
    batch.writes.forEach((write, i) => {
      merged.add(write, writer.driver.sizeOf(write), recordAt(batch, i), batch.keys?.[i]);
    });
  }
  for (const batch of merged.split(limits)) await writer.write(batch);
}

/**
 * Holds writes until the checkpoint that contains them completes; with a transaction log, that is exactly once.
 *
 * `add` never waits, since only a checkpoint makes room and none can pass a waiting sink. The waiting happens in
 * `complete`, during which no records arrive, so a stalled store stops the sources and memory stays flat.
 */
export class HeldDelivery<T, W> implements Delivery<T, W> {
  readonly #writer: StoreWriter<T, W>;
  readonly #settings: BatchingSettings;
  readonly #checkpointing: FunctionInitializationContext;
  readonly #state: HeldWritesState<T, W>;
  readonly #log: TransactionLog<T, W> | undefined;
  /** Left over from scaling down. Checkpoints keep their sequences, for the subtasks of a later scaling up. */
  readonly #resting: readonly TransactionLog<T, W>[];
  #open: WriteBuffer<T, W>;
  #sealed: Sealed<T, W>[] = [];
  #sealedBytes = 0;
  #askedForCheckpoint = false;

  constructor(
    writer: StoreWriter<T, W>,
    settings: BatchingSettings,
    checkpointing: FunctionInitializationContext,
    state: HeldWritesState<T, W>,
    logs: readonly TransactionLog<T, W>[],
  ) {
    this.#writer = writer;
    this.#settings = settings;
    this.#checkpointing = checkpointing;
    this.#state = state;
    this.#log = logs[0];
    this.#resting = logs.slice(1);
    this.#open = this.#newBuffer();
  }

  get pending(): number {
    return this.#sealed.reduce((sum, { count }) => sum + count, this.#open.length);
  }

  add(write: W, size: number, record: T, key: KeyId | undefined): void {
    this.#open.add(write, size, record, key);
    const { maxHeldBytes } = this.#settings;
    const bytes = this.#openBytes();
    if (bytes + this.#sealedBytes > maxHeldBytes) {
      throw coreError(
        'SINK_BUFFER_FULL',
        `${this.pending} writes for ${this.#writer.driver.store} are waiting for a checkpoint, which is more than ` +
          `maxHeldBytes (${maxHeldBytes}). See that checkpoints succeed, take them more often, or raise the limit.`,
      );
    }
    if (bytes >= maxHeldBytes * EARLY_CHECKPOINT_SHARE && !this.#askedForCheckpoint) {
      this.#askedForCheckpoint = true;
      this.#checkpointing.requestCheckpoint?.();
    }
  }

  snapshot(checkpointId: number): void {
    this.#seal(checkpointId);
    const batches = this.#sealed.flatMap((sealed) => sealed.batches);
    const log = this.#log;
    const writer = log && { id: log.id, sequence: log.committed + batches.length };
    const resting = this.#resting.map(({ id, committed }) => ({ batches: [], writer: { id, sequence: committed } }));
    this.#state.save([writer ? { batches, writer } : { batches }, ...resting]);
  }

  async complete(checkpointId: number): Promise<void> {
    const ready = this.#sealed.filter((sealed) => sealed.checkpointId <= checkpointId);
    const batches = ready.flatMap((sealed) => sealed.batches);
    if (this.#log) for (const batch of batches) await this.#log.commit(batch);
    else await writeLatest(this.#writer, batches, this.#settings);
    this.#sealed = this.#sealed.slice(ready.length);
    for (const { bytes } of ready) this.#sealedBytes -= bytes;
  }

  async finish(): Promise<void> {
    if (this.#checkpointing.checkpointFollowsFinish) return;
    this.#seal(Infinity);
    await this.complete(Infinity);
  }

  close(): void {}

  #seal(checkpointId: number): void {
    const count = this.#open.length;
    if (count === 0) return;
    const bytes = this.#openBytes();
    this.#sealed.push({ checkpointId, batches: this.#open.split(this.#settings), count, bytes });
    this.#sealedBytes += bytes;
    this.#open = this.#newBuffer();
    this.#askedForCheckpoint = false;
  }

  #openBytes(): number {
    return this.#open.bytes + this.#open.length * OVERHEAD_BYTES;
  }

  /** Records go into the checkpoint only if a dead letter could need them. */
  #newBuffer(): WriteBuffer<T, W> {
    const { onDeadLetter, replaces } = this.#writer.driver;
    return new WriteBuffer(onDeadLetter !== undefined, replaces);
  }
}
