import { sleep } from '../base/clock.js';
import { Condition } from '../base/deferred.js';
import { ConfigurationError, coreError, isRestartable, messageOf } from '../base/errors.js';
import type { CheckpointStore } from '../checkpoint/checkpoint-store.js';
import { type JobPlan, planJob } from '../graph/stages.js';
import { MetricRegistry } from '../metrics/registry.js';
import { identityOf, type JobIdentity } from '../restore/signing.js';
import { Attempt, type ExecutorFactory } from './attempt.js';
import type { CheckpointCoordinator } from './checkpoint-coordinator.js';
import { reportLateRecords } from './dropped-records.js';
import type { Job, JobResult } from './job.js';
import type { JobDescription } from './job-description.js';
import type { JobSettings } from './job-settings.js';
import { stopOnSignals } from './signals.js';
import { Slot } from './slot.js';
import { findStartingPoint } from './starting-point.js';

/** An attempt that lasts this long starts the count of restarts afresh. */
const HEALTHY_MS = 600_000;

const CANCELLED = coreError('JOB_CANCELLED', 'The job was cancelled.');

/** Given a plan with parallel stages, resolves with what runs it. */
export type ThreadStarter = () => Promise<ExecutorFactory>;

/** Runs a job on this machine, and restarts it from its last checkpoint when it fails. */
export class LocalJob implements Job {
  readonly name: string;
  readonly metrics = new MetricRegistry();
  readonly result: Promise<JobResult>;
  /** Only a job that restores or takes checkpoints has one. */
  readonly #identity: JobIdentity | undefined;
  readonly #plan: JobPlan;
  #createExecutor: ExecutorFactory = (options) => new Slot(options);
  readonly #settings: JobSettings;
  readonly #stopping = new AbortController();
  readonly #changed = new Condition();
  #cancellation: { readonly reason: unknown } | undefined;
  #savepointDir: string | undefined;
  #attempt: Attempt | undefined;
  #phase: 'starting' | 'running' | 'ended' = 'starting';
  #hasRun = false;

  constructor({ name, nodes, settings, signal }: JobDescription, onThreads: ThreadStarter) {
    this.name = name;
    this.#identity =
      settings.checkpoints || settings.restoreFrom !== undefined ? identityOf(nodes, settings) : undefined;
    this.#plan = planJob(nodes, settings.parallelism);
    this.#settings = settings;
    const abort = (): void => this.#cancel(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    const onSignal = (received: string): void => {
      settings.logger.warn(`Stopping on ${received}. Send it again to exit at once.`);
      this.#stopping.abort();
    };
    const stopListening = settings.handleSignals ? stopOnSignals(onSignal, settings) : undefined;
    this.result = this.#run(onThreads).finally(() => {
      reportLateRecords(this.metrics, settings.logger);
      stopListening?.();
      signal?.removeEventListener('abort', abort);
      this.#enter('ended');
    });
  }

  async stop(options?: { readonly savepoint?: string }): Promise<JobResult> {
    if (options?.savepoint !== undefined) await this.#coordinator();
    this.#savepointDir ??= options?.savepoint;
    this.#stopping.abort();
    return this.result;
  }

  cancel(): Promise<JobResult> {
    this.#cancel(CANCELLED);
    return this.result;
  }

  async checkpoint(): Promise<number> {
    return (await this.#coordinator()).take();
  }

  async savepoint(dir: string): Promise<void> {
    const coordinator = await this.#coordinator();
    await coordinator.take();
    await coordinator.savepoint(dir);
  }

  async #coordinator(): Promise<CheckpointCoordinator> {
    if (!this.#settings.checkpoints) {
      throw new ConfigurationError(
        'Checkpoints and savepoints need a folder: give the environment { checkpoints: { dir } }.',
      );
    }
    while (this.#phase === 'starting') await this.#changed.wait();
    const coordinator = this.#attempt?.coordinator;
    if (this.#phase === 'running' && coordinator && !this.#attempt?.isPastLastCheckpoint) return coordinator;
    throw coreError('JOB_ENDED', `Job "${this.name}" has ended, so it takes no more checkpoints.`);
  }

  #enter(phase: 'starting' | 'running' | 'ended'): void {
    this.#phase = phase;
    this.#changed.notify();
  }

  #cancel(reason: unknown): void {
    this.#cancellation ??= { reason };
    this.#attempt?.executor.abort(reason);
    this.#stopping.abort();
  }

  async #run(onThreads: ThreadStarter): Promise<JobResult> {
    if (this.#plan.stages.some((stage) => stage.parallelism > 1)) this.#createExecutor = await onThreads();
    const { checkpoints, logger } = this.#settings;
    const stores = checkpoints && (await import('../checkpoint/checkpoint-store.js'));
    const store =
      checkpoints && (await stores?.CheckpointStore.open(checkpoints.dir, { logger, retain: checkpoints.retain }));
    try {
      const hasEnded = await this.#runWithRestarts(store);
      if (this.#savepointDir !== undefined) await store?.savepoint(this.#savepointDir);
      return { status: hasEnded ? 'finished' : 'stopped', metrics: this.metrics };
    } catch (error) {
      if (error === CANCELLED) return { status: 'cancelled', metrics: this.metrics };
      throw error;
    } finally {
      await store?.close();
    }
  }

  async #runWithRestarts(store: CheckpointStore | undefined): Promise<boolean> {
    const { restart, clock, logger } = this.#settings;
    const { signal: stopping } = this.#stopping;
    const restarts = this.metrics.group('').counter('numRestarts');
    for (let inARow = 0; ; inARow++) {
      const started = clock.now();
      try {
        return await this.#runOnce(store, restarts.count);
      } catch (error) {
        if (clock.now() - started >= HEALTHY_MS) inARow = 0;
        // A job that cannot even start is set up wrongly, and its user is waiting to hear of it.
        const isCurable = this.#hasRun && isRestartable(error);
        if (isCurable && !stopping.aborted && inARow < restart.attempts) {
          const delay = restart.delayMs(inARow);
          logger.warn(`${messageOf(error)}\nRestarting in ${delay} ms (${inARow + 1} of ${restart.attempts}).`);
          await sleep(clock, delay, stopping);
          if (!stopping.aborted) {
            restarts.inc();
            continue;
          }
        } else if (inARow > 0 && !stopping.aborted)
          logger.warn(`Job "${this.name}" gives up after ${inARow} restarts.`);
        throw this.#cancellation ? this.#cancellation.reason : error;
      }
    }
  }

  async #runOnce(store: CheckpointStore | undefined, attemptNumber: number): Promise<boolean> {
    const settings = this.#settings;
    const identity = this.#identity;
    const parts = {
      jobName: this.name,
      plan: this.#plan,
      identity,
      createExecutor: this.#createExecutor,
      settings,
      metrics: this.metrics,
      store,
      attemptNumber,
      stopping: this.#stopping.signal,
    };
    const attempt = new Attempt(parts, await findStartingPoint(store, identity, settings, attemptNumber > 0));
    this.#attempt = attempt;
    let hasEnded: boolean | undefined;
    try {
      if (this.#cancellation) throw this.#cancellation.reason;
      await attempt.open();
      this.#hasRun = true;
      this.#enter('running');
      hasEnded = await attempt.run();
      return hasEnded;
    } catch (error) {
      // Others fail in turn once the job has failed. The first cause is the one to report.
      attempt.executor.abort(error);
      throw attempt.executor.signal.reason;
    } finally {
      this.#enter('starting');
      await attempt.close(hasEnded !== undefined);
      this.#attempt = undefined;
    }
  }
}
