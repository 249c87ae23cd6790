import { messageOf } from '../base/errors.js';
import type { CheckpointStore } from '../checkpoint/checkpoint-store.js';
import { parallelOperators } from '../graph/stages.js';
import type { JobIdentity } from '../restore/signing.js';
import { CheckpointCoordinator } from './checkpoint-coordinator.js';
import type { DataflowOptions } from './dataflow.js';
import type { Executor } from './slot.js';
import type { StartingPoint } from './starting-point.js';

export type ExecutorFactory = (options: DataflowOptions) => Executor;

export interface AttemptParts
  extends Pick<DataflowOptions, 'jobName' | 'plan' | 'settings' | 'metrics' | 'attemptNumber'> {
  readonly createExecutor: ExecutorFactory;
  readonly identity: JobIdentity | undefined;
  readonly store: CheckpointStore | undefined;
  /** Aborts when the job is to stop in good order. */
  readonly stopping: AbortSignal;
}

/** One run of a job on this machine, from a restore until the input ends, a stop or a failure. */
export class Attempt {
  readonly executor: Executor;
  readonly coordinator: CheckpointCoordinator | undefined;
  readonly #parts: AttemptParts;
  /** The restored bytes are let go once the operators have read them. */
  #restored: StartingPoint['state'];
  /** Set once a continuable job begins its last checkpoints. Its windows then close, which no checkpoint may record. */
  isPastLastCheckpoint = false;

  constructor(parts: AttemptParts, start: StartingPoint) {
    const { jobName, plan, settings, metrics, store, identity, attemptNumber } = parts;
    this.#parts = parts;
    this.#restored = start.state;
    const executor = parts.createExecutor({
      jobName,
      plan,
      settings,
      metrics,
      attemptNumber,
      checkpointingEnabled: store !== undefined,
      lease: store?.lease,
      requestCheckpoint: () => this.coordinator?.request(),
    });
    const parallelism = parallelOperators(plan);
    this.executor = executor;
    this.coordinator =
      store &&
      identity &&
      new CheckpointCoordinator(
        { jobName, identity, executor, parallelism, store, settings, metrics: metrics.group('') },
        start,
      );
  }

  async open(): Promise<void> {
    await this.executor.open(this.#restored);
    this.#restored = undefined;
    await this.executor.start();
  }

  /** Resolves once all is flushed and checkpointed, with whether the input had ended. */
  async run(): Promise<boolean> {
    const { executor, coordinator } = this;
    const { settings, stopping } = this.#parts;
    const continuable = settings.checkpoints?.continuable ?? false;
    if (stopping.aborted) executor.stopReading();
    stopping.addEventListener('abort', () => executor.stopReading(), { signal: executor.signal });
    coordinator?.startPeriodic();
    const hasEnded = await executor.read(!continuable);
    await executor.drain();
    coordinator?.stopPeriodic();
    if (continuable) {
      this.isPastLastCheckpoint = true;
      // The second holds none of the writes that the first one released, so no later run repeats them over newer ones.
      await coordinator?.take();
      await coordinator?.take();
      if (hasEnded) await executor.endInput();
    }
    await executor.finish(hasEnded);
    if (!continuable) await coordinator?.take(hasEnded);
    executor.signal.throwIfAborted();
    return hasEnded;
  }

  /** Leaves nothing running. If the attempt succeeded, an operator that fails to close fails it after all. */
  async close(hasSucceeded: boolean): Promise<void> {
    this.coordinator?.stopPeriodic();
    const errors = await this.executor.close();
    await this.coordinator?.close();
    for (const error of errors.slice(hasSucceeded ? 1 : 0)) this.#parts.settings.logger.warn(messageOf(error));
    if (hasSucceeded && errors.length > 0) throw errors[0];
  }
}
