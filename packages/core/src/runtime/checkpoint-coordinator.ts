import { isDeepStrictEqual } from 'node:util';
import { MillraceError, messageOf } from '../base/errors.js';
import type { MetricGroup } from '../base/metrics.js';
import type { CheckpointStore } from '../checkpoint/checkpoint-store.js';
import type { Parallelism } from '../checkpoint/snapshot.js';
import { type JobIdentity, signaturesOf } from '../restore/signing.js';
import type { JobSettings } from './job-settings.js';
import type { Executor } from './slot.js';
import type { StartingPoint } from './starting-point.js';

/** After these the last checkpoint is still good, and a later one may succeed. */
const PASSING_FAULTS = ['CHECKPOINT_DISK_FULL', 'CHECKPOINT_WRITE_FAILED'];

const isPassing = (error: unknown): boolean => error instanceof MillraceError && PASSING_FAULTS.includes(error.code);

export interface CoordinatorParts {
  readonly jobName: string;
  readonly identity: JobIdentity;
  readonly executor: Executor;
  readonly parallelism: Parallelism;
  readonly store: CheckpointStore;
  readonly settings: JobSettings;
  readonly metrics: MetricGroup;
}

/** Takes one attempt's checkpoints, one at a time: snapshot, write, then tell the operators. */
export class CheckpointCoordinator {
  readonly #parts: CoordinatorParts;
  /** Whether the next checkpoint cannot build on the stored ones. */
  #needsFull: boolean;
  #lastId: number;
  #queue: Promise<unknown> = Promise.resolve();
  #cancelTimer: (() => void) | undefined;
  #isPeriodic = false;
  #isRequested = false;

  constructor(parts: CoordinatorParts, { state, isStored }: StartingPoint) {
    this.#parts = parts;
    // After a rescale, sections of subtasks that no longer exist would stay for ever.
    this.#needsFull = !isStored || !isDeepStrictEqual(state?.parallelism ?? {}, parts.parallelism);
    this.#lastId = state?.checkpointId ?? 0;
    parts.metrics.counter('numberOfCompletedCheckpoints');
    parts.metrics.counter('numberOfFailedCheckpoints');
  }

  startPeriodic(): void {
    this.#isPeriodic = true;
    this.#schedule(0);
  }

  stopPeriodic(): void {
    this.#isPeriodic = false;
    this.#cancelTimer?.();
  }

  /** Brings the next periodic checkpoint forward. Resolves when it is over, whatever its outcome. */
  request(): Promise<unknown> {
    if (!this.#isPeriodic || this.#isRequested) return this.#queue;
    this.#isRequested = true;
    return this.#inTurn(async () => {
      this.#isRequested = false;
      if (!this.#isPeriodic) return;
      const started = this.#parts.settings.clock.now();
      await this.#take(false).catch((error) => {
        if (!isPassing(error)) throw error;
        this.#parts.settings.logger.warn(`A checkpoint failed, and the job goes on. ${messageOf(error)}`);
      });
      this.#schedule(this.#parts.settings.clock.now() - started);
    }).catch((error) => this.#parts.executor.abort(error));
  }

  /** Resolves with its id once it is durable and the sinks have acted on it. */
  take(finished = false): Promise<number> {
    return this.#inTurn(() => this.#take(finished));
  }

  /** Copies the latest checkpoint. */
  savepoint(dir: string): Promise<void> {
    return this.#inTurn(() => this.#parts.store.savepoint(dir));
  }

  /** Resolves once nothing more is being written. */
  async close(): Promise<void> {
    this.stopPeriodic();
    await this.#queue;
  }

  /** However long a checkpoint took, the job gets a part of the interval to itself. */
  #schedule(elapsed: number): void {
    const { clock, checkpoints } = this.#parts.settings;
    this.#cancelTimer?.();
    if (!this.#isPeriodic || !checkpoints) return;
    const delay = Math.max(checkpoints.intervalMs - elapsed, checkpoints.intervalMs / 4);
    this.#cancelTimer = clock.schedule(delay, () => this.request());
  }

  #inTurn<R>(work: () => Promise<R>): Promise<R> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }

  async #take(finished: boolean): Promise<number> {
    const { jobName, identity, executor, parallelism, store, settings, metrics } = this.#parts;
    const checkpointId = Math.max(store.nextCheckpointId(), this.#lastId + 1);
    const full = this.#needsFull;
    const createdAt = settings.clock.now();
    this.#lastId = checkpointId;
    const snapshot = executor.snapshot({ checkpointId, full });
    metrics.histogram('checkpointPauseMs').update(settings.clock.now() - createdAt);
    const operators = await snapshot;
    this.#needsFull = true;
    const { bytes } = await store
      .write({
        checkpointId,
        jobName,
        createdAt,
        full,
        finished,
        parallelism,
        operators,
        signatures: signaturesOf(identity, operators),
      })
      .catch((error) => {
        metrics.counter('numberOfFailedCheckpoints').inc();
        throw error;
      });
    this.#needsFull = false;
    const duration = settings.clock.now() - createdAt;
    metrics.counter('numberOfCompletedCheckpoints').inc();
    metrics.gauge('lastCheckpointId', () => checkpointId);
    metrics.gauge('lastCheckpointTime', () => createdAt);
    metrics.gauge('lastCheckpointSize', () => bytes);
    metrics.gauge('lastCheckpointDuration', () => duration);
    await executor.notifyCheckpointComplete(checkpointId);
    return checkpointId;
  }
}
