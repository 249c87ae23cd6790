import type { Counter, TaskContext } from '@millrace/core';
import { messageOf } from '@millrace/core/connector';
import type { Cluster } from '../connection/cluster.js';
import { GroupOffsets } from '../connection/offsets.js';

type Commit = Parameters<GroupOffsets['commit']>[0];

/**
 * Tells a consumer group how far the checkpoints have come, for the sake of lag tools. Recovery does not depend on it,
 * so it works in the background, and a failure is only logged.
 */
export class OffsetCommitter {
  readonly #group: GroupOffsets;
  readonly #succeeded: Counter;
  readonly #failed: Counter;
  #waiting: Commit | undefined;
  #running: Promise<void> | undefined;
  #failing = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly groupId: string,
    private readonly context: TaskContext,
    private readonly timeoutMs: number,
  ) {
    this.#group = new GroupOffsets(cluster, groupId);
    this.#succeeded = context.metrics.counter('kafkaCommits');
    this.#failed = context.metrics.counter('kafkaCommitsFailed');
  }

  /** Replaces a commit that still waits for its turn. */
  commit(offsets: Commit): void {
    if (offsets.length === 0) return;
    this.#waiting = offsets;
    this.#running ??= this.#run();
  }

  /** Resolves when no commit is under way. */
  async settled(): Promise<void> {
    await this.#running;
  }

  async #run(): Promise<void> {
    for (let offsets = this.#waiting; offsets; offsets = this.#waiting) {
      this.#waiting = undefined;
      await this.#send(offsets);
    }
    this.#running = undefined;
  }

  async #send(offsets: Commit): Promise<void> {
    try {
      await this.cluster.patiently(() => this.#group.commit(offsets), { timeoutMs: this.timeoutMs });
      this.#succeeded.inc();
      this.#failing = false;
    } catch (error) {
      this.#failed.inc();
      if (this.#failing) return;
      this.#failing = true;
      this.context.logger.warn(
        `Cannot commit offsets to group "${this.groupId}", so lag tools will be behind; checkpoints are not affected. ` +
          `No consumer may be active in that group. ${messageOf(error)}`,
      );
    }
  }
}
