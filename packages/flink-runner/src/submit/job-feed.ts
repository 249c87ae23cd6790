import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@millrace/core';
import type { JobDescription, MetricRegistry, Slot } from '@millrace/core/internal';
import { CONTROL_UID, JobLink } from '../host/job-link.js';
import type { ClusterJob } from '../rest/cluster-job.js';
import { checkpointMetrics } from './checkpoint-metrics.js';

const RETRY_MS = 200;
const CHECKPOINT_LOOK_MS = 1000;

type Reporter = ReturnType<MetricRegistry['reporter']>;

/** Brings what a job on the cluster sends back, records and metrics, to the program that launched it. */
export class JobFeed {
  readonly link: JobLink;
  /** Whether the job is ending because its input has. */
  endOfInput = false;
  readonly #job: ClusterJob;
  readonly #local: Slot;
  readonly #metrics: MetricRegistry;
  readonly #reporters = new Map<string, Reporter>();
  readonly #loops: Promise<void>[];
  readonly #over = new AbortController();

  constructor(
    job: ClusterJob,
    local: Slot,
    metrics: MetricRegistry,
    { checkpoints, logger }: JobDescription['settings'],
  ) {
    this.link = new JobLink((body) => job.rest.post(`/jobs/${job.id}/coordinators/${CONTROL_UID}`, body));
    this.#job = job;
    this.#local = local;
    this.#metrics = metrics;
    this.#loops = [this.#fetch(logger), ...(checkpoints ? [this.#watchCheckpoints()] : [])];
  }

  /** Resolves once all that had been sent has been handed on. */
  async close(): Promise<void> {
    this.#over.abort();
    await Promise.all(this.#loops);
  }

  async #fetch(logger: Logger): Promise<void> {
    const restarts = this.#metrics.group('').counter('numRestarts');
    while (!this.#over.signal.aborted) {
      const hasRoom = await this.#waitForRoom();
      // It fails while the job starts and once it has ended. Whoever watches the job's state tells the difference.
      const reply = await this.link.poll({ frames: hasRoom }).catch(() => sleep(RETRY_MS, undefined));
      if (!reply) continue;
      if (reply.hasGap)
        logger.warn('The cluster lost touch with this program, so what is shown here may lack records.');
      for (const { level, message } of reply.logs) logger[level](message);
      this.endOfInput ||= reply.endOfInput;
      if (reply.frames.length > 0) this.#local.receive(reply.frames);
      for (const { stage, subtask, attempt, samples } of reply.metrics) {
        this.#reporterOf(stage, subtask, attempt)(samples);
        restarts.inc(Math.max(0, attempt - restarts.count));
      }
    }
  }

  /** Gives up after a moment, as the cluster must go on hearing from this program. */
  async #waitForRoom(): Promise<boolean> {
    const isFull = (): boolean => !this.#local.signal.aborted && this.#local.backPressure() !== undefined;
    if (isFull()) await Promise.race([this.#local.room().catch(() => {}), sleep(RETRY_MS)]);
    return !isFull();
  }

  #reporterOf(stage: number, subtask: number, attempt: number): Reporter {
    const key = `${stage} ${subtask} ${attempt}`;
    const reporter = this.#reporters.get(key) ?? this.#metrics.reporter({ subtask: String(subtask) });
    this.#reporters.set(key, reporter);
    return reporter;
  }

  async #watchCheckpoints(): Promise<void> {
    const report = this.#metrics.reporter({});
    const { signal } = this.#over;
    while (!signal.aborted) {
      await sleep(CHECKPOINT_LOOK_MS, undefined, { signal }).catch(() => {});
      report(await checkpointMetrics(this.#job).catch(() => []));
    }
  }
}
