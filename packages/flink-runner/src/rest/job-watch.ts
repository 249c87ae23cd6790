import { setTimeout as sleep } from 'node:timers/promises';
import { type Logger, MillraceError } from '@millrace/core';
import { type ClusterJob, hasEnded, type JobSummary } from './cluster-job.js';
import { FlinkRefusal } from './flink-rest.js';

/** Long enough for a standby job manager to take over. */
const PATIENCE_MS = 60_000;
const LOOK_MS = 250;
const FAILURE_LOOK_MS = 2500;

export interface WatchOptions {
  /** Hears of restarts, and of a cluster that does not answer. */
  readonly logger: Logger;
  /** Hears of each look. Returning true ends the watch. */
  onLook(summary: JobSummary): boolean;
}

/** A job manager that has just taken over may not have recovered the job yet. */
const PASSING = ['FLINK_UNREACHABLE', 'JOB_NOT_FOUND'];

const isPassing = (error: unknown): boolean =>
  error instanceof FlinkRefusal ? error.status >= 500 : PASSING.includes((error as MillraceError).code);

/** Follows a job until it has ended, and gives the last look at it. Rejects with the cause if the job fails. */
export async function watchJob(job: ClusterJob, { logger, onLook }: WatchOptions): Promise<JobSummary> {
  let toldUpTo = 0;
  let nextFailureLook = performance.now() + FAILURE_LOOK_MS;
  let lostAt: number | undefined;
  const look = async (): Promise<JobSummary | MillraceError> => {
    const isDue = performance.now() >= nextFailureLook;
    if (isDue) nextFailureLook = performance.now() + FAILURE_LOOK_MS;
    // In this order, the state shows whether the newest of the failures has ended the job.
    const failures = isDue ? await job.failures() : [];
    const summary = await job.summary();
    if (summary.state === 'FAILED') return job.fatalFailure();
    for (const { at, error } of summary.state === 'FAILING' ? [] : failures.filter(({ at }) => at > toldUpTo)) {
      toldUpTo = at;
      logger.warn(`${error.message}\nFlink restarts the job.`);
    }
    return summary;
  };

  for (; ; await sleep(LOOK_MS)) {
    const seen = await look().catch((error) => {
      if (!isPassing(error)) throw error;
      if (lostAt === undefined) logger.warn(`Lost touch with the cluster. Trying for ${PATIENCE_MS / 1000} s.`);
      lostAt ??= performance.now();
      if (performance.now() - lostAt < PATIENCE_MS) return undefined;
      if (error.code === 'JOB_NOT_FOUND') throw error;
      throw new MillraceError(error.code, `${error.message} Job ${job.id} may still be running.`, { cause: error });
    });
    if (seen === undefined) continue;
    if (seen instanceof MillraceError) throw seen;
    lostAt = undefined;
    if (onLook(seen) || hasEnded(seen.state)) return seen;
  }
}
