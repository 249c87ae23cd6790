import { createHash, randomBytes } from 'node:crypto';
import type { TaskContext } from '@millrace/core';

/** `<prefix>-<operator>`, then the subtask, the run and a slot. */
const ID_FORM = /^(.+-[\da-f]{8})-(\d+)-[\da-f]{12}-\d+$/;

/**
 * The transactional ids of one run of one subtask. No other run uses them, so a stale copy of the job cannot fence a
 * newer one. A run needs three in turn, since brokers remember every id for days.
 */
export class TransactionalIds {
  readonly stem: string;
  readonly #own: string;
  readonly #free: string[] = [];
  #slots = 0;

  constructor(
    prefix: string,
    private readonly task: TaskContext,
  ) {
    // Two sinks of one job may share a prefix, as two INSERTs into one table do.
    const operator = createHash('sha256')
      .update(task.operatorUid ?? task.operatorName)
      .digest('hex');
    this.stem = `${prefix}-${operator.slice(0, 8)}`;
    this.#own = `${this.stem}-${task.subtaskIndex}-${randomBytes(6).toString('hex')}-`;
  }

  take(): string {
    return this.#free.pop() ?? `${this.#own}${this.#slots++}`;
  }

  /** No checkpoint that could still be restored holds this id, and no request for it is on its way. */
  release(id: string): void {
    this.#free.push(id);
  }

  /** Those of `ids` that this subtask must abort, under its own stem or one that the sink had before. */
  abandoned(ids: readonly string[], earlierStems: readonly string[]): string[] {
    const stems = new Set([this.stem, ...earlierStems]);
    return ids.filter((id) => {
      const [, stem, subtask] = ID_FORM.exec(id) ?? [];
      return stems.has(stem) && Number(subtask) % this.task.parallelism === this.task.subtaskIndex;
    });
  }
}
