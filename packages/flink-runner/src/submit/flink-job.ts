import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigurationError, type Job, type JobResult, MillraceError } from '@millrace/core';
import {
  type JobDescription,
  type JobPlan,
  MetricRegistry,
  messageOf,
  planJob,
  reportLateRecords,
  type Slot,
  stopOnSignals,
} from '@millrace/core/internal';
import { startLocalCluster } from '../local-cluster/local-cluster.js';
import { checkCluster, checkSlots } from '../rest/check-cluster.js';
import { ClusterJob, hasEnded, type JobSummary, listJobs } from '../rest/cluster-job.js';
import { FlinkRest } from '../rest/flink-rest.js';
import { watchJob } from '../rest/job-watch.js';
import { jobConfiguration } from './job-configuration.js';
import { JobFeed } from './job-feed.js';
import { checkDetachable, localStages } from './local-stages.js';
import { packJob } from './pack-job.js';
import type { FlinkRunnerOptions } from './runner-options.js';
import { stopWithSavepoint, takeSavepoint } from './savepoints.js';
import { findStartingPoint, markFinished, warnIfUnseen } from './starting-point.js';

type Status = JobResult['status'];

/** Why the job is being cancelled: for a status, or for an error that its result is to reject with. */
type Cancellation = { readonly status: Status } | { readonly error: unknown };

const START_WAIT_MS = 30_000;
const CANCELLED = new MillraceError('JOB_CANCELLED', 'The job was cancelled.');

const slotsFor = ({ stages }: JobPlan): number => Math.max(...stages.map(({ parallelism }) => parallelism));

/** Submits a job to a Flink cluster, and stands for it in the launching program. */
export class FlinkJob implements Job {
  readonly name: string;
  readonly metrics = new MetricRegistry();
  readonly result: Promise<JobResult>;
  readonly #job: JobDescription;
  readonly #options: FlinkRunnerOptions;
  /** While all its tasks run. */
  #up: { readonly remote: ClusterJob; readonly feed: JobFeed | undefined } | undefined;
  /** Submitted and on its way up, when some of its tasks may be at work already. */
  #isStarting = false;
  #local: Slot | undefined;
  #stopping: Promise<unknown> | undefined;
  #cancellation: Cancellation | undefined;
  #isOver = false;

  constructor(job: JobDescription, options: FlinkRunnerOptions) {
    const { name, settings, signal } = job;
    this.name = name;
    this.#job = job;
    this.#options = options;
    const abort = (): void => this.#cancel({ error: signal?.reason });
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    const onSignal = (received: string): void => {
      settings.logger.warn(`Stopping on ${received}. Send it again to exit without waiting for the cluster.`);
      this.#stopping ??= this.#stopInGoodOrder();
    };
    const stopListening = settings.handleSignals ? stopOnSignals(onSignal, settings) : undefined;
    this.result = this.#run()
      .then((status) => ({ status, metrics: this.metrics }))
      .finally(() => reportLateRecords(this.metrics, this.#job.settings.logger))
      .finally(() => {
        this.#isOver = true;
        stopListening?.();
        signal?.removeEventListener('abort', abort);
      });
  }

  async stop(options?: { readonly savepoint?: string }): Promise<JobResult> {
    if (options?.savepoint === undefined) this.#stopping ??= this.#stopInGoodOrder();
    else {
      const stopped = stopWithSavepoint(await this.#whenUp(), options.savepoint);
      // If the savepoint fails, the job goes on, and can be stopped again.
      this.#stopping = stopped.catch(() => {
        this.#stopping = undefined;
      });
      await stopped;
    }
    return this.result;
  }

  cancel(): Promise<JobResult> {
    this.#cancel({ status: 'cancelled' });
    return this.result;
  }

  async checkpoint(): Promise<number> {
    return (await this.#whenUp()).checkpoint();
  }

  async savepoint(dir: string): Promise<void> {
    await takeSavepoint(await this.#whenUp(), dir);
  }

  async #whenUp(): Promise<ClusterJob> {
    if (!this.#job.settings.checkpoints) {
      throw new ConfigurationError(
        'Checkpoints and savepoints need a folder: give the environment { checkpoints: { dir } }.',
      );
    }
    while (!this.#up && !this.#isOver) await sleep(50);
    if (this.#up) return this.#up.remote;
    throw new MillraceError('JOB_ENDED', `Job "${this.name}" has ended, so it takes no more checkpoints.`);
  }

  #cancel(why: Cancellation): void {
    this.#cancellation ??= why;
    this.#local?.abort(CANCELLED);
  }

  /** Flink stops only a job whose tasks all run. Any other is cancelled, and its last checkpoint stays. */
  async #stopInGoodOrder(): Promise<void> {
    const { checkpoints, logger } = this.#job.settings;
    const deadline = performance.now() + START_WAIT_MS;
    while (this.#isStarting && performance.now() < deadline) await sleep(50);
    if (!this.#up) return this.#cancel({ status: 'stopped' });
    const { remote, feed } = this.#up;
    try {
      if (checkpoints) logger.info(`The job stopped at ${await stopWithSavepoint(remote)}.`);
      else if (feed) await feed.link.stop();
      else this.#cancel({ status: 'stopped' });
    } catch (error) {
      if (feed?.endOfInput) return;
      logger.warn(`${messageOf(error)}\nCancelling the job instead.`);
      this.#cancel({ status: 'stopped' });
    }
  }

  async #run(): Promise<Status> {
    const { nodes, settings } = this.#job;
    const plan = planJob(nodes, settings.parallelism, { isRemote: true });
    const recipe = this.#job.recipe();
    const { url } = this.#options;
    const slots = Math.ceil(slotsFor(plan) / 2);
    const cluster = url === 'local' ? await startLocalCluster({ slots, logger: settings.logger }) : undefined;
    try {
      const rest = new FlinkRest(cluster?.url ?? url);
      await checkCluster(rest);
      const start = findStartingPoint(settings, await listJobs(rest));
      if (start.isFinished) {
        settings.logger.warn(
          'This job has already read all its input. To run it afresh, give it an empty checkpoint folder.',
        );
        return 'finished';
      }
      await checkSlots(rest, slotsFor(plan));
      const jar = await packJob(this.#job, plan, recipe, this.#options);
      if (start.location) settings.logger.info(`Restoring ${start.location}.`);
      const configuration = { ...jobConfiguration(settings, start), ...this.#options.configuration };
      return await this.#submitAndFollow(plan, () => ClusterJob.submit(rest, jar, configuration));
    } finally {
      await cluster?.close();
    }
  }

  async #submitAndFollow(plan: JobPlan, submit: () => Promise<ClusterJob>): Promise<Status> {
    const { checkpoints, logger } = this.#job.settings;
    if (this.#cancellation) return this.#cancelled();
    if (this.#options.detach) {
      checkDetachable(this.#job);
      const { state } = await this.#follow(await submit(), undefined);
      if (state === 'CANCELED') return this.#cancelled();
      return this.#stopping ? 'stopped' : 'detached';
    }
    const local = localStages(this.#job, plan, this.metrics);
    this.#local = local;
    let feed: JobFeed | undefined;
    try {
      await local.open(undefined);
      local.start();
      local.signal.addEventListener('abort', () => this.#cancel({ error: local.signal.reason }));
      const reading = local.read(true).catch(() => {});
      const remote = await submit();
      feed = new JobFeed(remote, local, this.metrics, this.#job.settings);
      const { state } = await this.#follow(remote, feed);
      await feed.close();
      if (state === 'CANCELED' || this.#cancellation) return this.#cancelled();
      if (feed.endOfInput && checkpoints && !checkpoints.continuable) markFinished(checkpoints.dir);
      if (!feed.endOfInput) local.stopReading();
      await reading;
      await local.finish(feed.endOfInput);
      local.signal.throwIfAborted();
      return feed.endOfInput ? 'finished' : 'stopped';
    } catch (error) {
      if (error === CANCELLED) return this.#cancelled();
      throw error;
    } finally {
      await feed?.close();
      for (const error of await local.close()) logger.warn(messageOf(error));
    }
  }

  /** Until the job ends or, without a feed, until it is up. */
  async #follow(remote: ClusterJob, feed: JobFeed | undefined): Promise<JobSummary> {
    const { settings } = this.#job;
    let hasBeenUp = false;
    const onLook = ({ state, isUp }: JobSummary): boolean => {
      this.#up = isUp ? { remote, feed } : undefined;
      this.#isStarting = !isUp && /^(?:INITIALIZING|CREATED|RUNNING)$/.test(state);
      // A request that is lost is made again at the next look.
      if (this.#cancellation && !hasEnded(state)) remote.cancel().catch(() => {});
      if (isUp && !hasBeenUp) warnIfUnseen(remote.id, settings);
      hasBeenUp ||= isUp;
      return isUp && !feed && !this.#cancellation && !this.#stopping;
    };
    this.#isStarting = true;
    this.#options.onSubmitted?.({ id: remote.id, pageUrl: remote.pageUrl });
    try {
      return await watchJob(remote, { logger: settings.logger, onLook });
    } finally {
      this.#up = undefined;
      this.#isStarting = false;
      await this.#stopping;
    }
  }

  /** Without a cancellation of ours, someone else has cancelled the job. */
  #cancelled(): Status {
    const why = this.#cancellation ?? { status: 'cancelled' };
    if ('error' in why) throw why.error;
    return why.status;
  }
}
