import { coreError } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import type { TaskContext } from '../base/task-context.js';
import { KEY_GROUPS } from '../keys/key-group.js';
import type { HeldWritesState, WriterState } from './held-writes.js';
import type { StoreWriter } from './store-writer.js';
import type { WriteBatch } from './write-buffer.js';

/** The numbered transactions of one exactly-once writer, which this run has claimed in the store. */
export class TransactionLog<T, W> {
  readonly id: string;
  /** The sequence of the last batch that was committed. */
  committed: number;
  readonly #writer: StoreWriter<T, W>;
  readonly #epoch: number;
  readonly #logger: Logger;
  /** The loss of transactions up to this one has been reported. */
  #reportedThrough = 0;

  constructor(writer: StoreWriter<T, W>, id: string, epoch: number, committed: number, logger: Logger) {
    this.#logger = logger;
    this.#writer = writer;
    this.id = id;
    this.#epoch = epoch;
    this.committed = committed;
  }

  async commit(batch: WriteBatch<T, W>): Promise<void> {
    const marker = { writer: this.id, epoch: this.#epoch, sequence: this.committed + 1 };
    await this.#writer.commit(batch, marker, (found, expected) => this.reportLoss(found, expected));
    this.committed++;
  }

  /** Warns once of each loss, although each part of a store may come to show it. */
  reportLoss(found: number, expected: number): void {
    if (found >= expected || expected <= this.#reportedThrough) return;
    this.#reportedThrough = this.committed;
    this.#logger.warn(
      `${this.#writer.driver.store} knows only ${found} of the ${expected} transactions that writer ${this.id} has committed. ` +
        'If it was emptied or lost data, the writes of the others are missing.',
    );
  }
}

/** `batches` are the writer's last transactions. */
export interface KnownWriter<T, W> extends WriterState {
  readonly batches: readonly WriteBatch<T, W>[];
}

/**
 * An id for a subtask that inherited no writer. After scaling up it follows from the family, so that a restore of any
 * earlier checkpoint can find what that subtask has committed.
 */
export async function newWriterId(family: string | undefined, subtaskIndex: number): Promise<string> {
  const { createHash, randomBytes } = await import('node:crypto');
  if (family === undefined) return randomBytes(16).toString('hex');
  return createHash('sha256').update(`${family}/${subtaskIndex}`).digest('hex').slice(0, 32);
}

/** Throws if the store is ahead of the checkpoint. */
async function lastCommitted<T, W>(writer: StoreWriter<T, W>, { id, sequence }: WriterState): Promise<number> {
  const last = await writer.ask('read the commit marker in', (committer) => committer.lastCommitted(id));
  if (last <= sequence) return last;
  throw coreError(
    'SINK_AHEAD_OF_CHECKPOINT',
    `${writer.driver.store} has committed transaction ${last} of writer ${id}, but the restored checkpoint ends at ${sequence}, ` +
      'so going on would repeat writes. Restore the latest checkpoint, or empty the store and start afresh.',
  );
}

/**
 * A run that scaled up from this checkpoint, or from a later one, had writers that neither the checkpoint nor this run
 * has. The subtasks share the search for their commits, up to the highest parallelism.
 */
export async function checkUnusedWriters<T, W>(
  writer: StoreWriter<T, W>,
  { family, writerCount }: HeldWritesState<T, W>,
  { subtaskIndex, parallelism }: TaskContext,
): Promise<void> {
  if (family === undefined) return;
  for (let index = Math.max(writerCount, parallelism) + subtaskIndex; index < KEY_GROUPS; index += parallelism) {
    await lastCommitted(writer, { id: await newWriterId(family, index), sequence: 0 });
  }
}

/** Fences off earlier holders of these writers, and commits what the checkpoint holds for them. */
export async function takeOver<T, W>(
  writer: StoreWriter<T, W>,
  known: readonly KnownWriter<T, W>[],
  { logger }: TaskContext,
): Promise<TransactionLog<T, W>[]> {
  // Before any claim, so that a run that is refused does not fence off a healthy one.
  for (const each of known) await lastCommitted(writer, each);

  const logs: TransactionLog<T, W>[] = [];
  for (const each of known) {
    const epoch = await writer.ask('claim a writer in', (committer) => committer.claim(each.id));
    // And again, as the earlier holder could commit until the claim.
    const last = await lastCommitted(writer, each);
    const log = new TransactionLog(writer, each.id, epoch, each.sequence - each.batches.length, logger);
    log.reportLoss(last, log.committed);
    for (const batch of each.batches) await log.commit(batch);
    logs.push(log);
  }
  return logs;
}
