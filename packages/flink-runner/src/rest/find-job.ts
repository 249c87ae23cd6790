import { MillraceError } from '@millrace/core';
import { flinkError } from '../error-codes.js';
import { ClusterJob, hasEnded, listJobs } from './cluster-job.js';
import type { FlinkRest } from './flink-rest.js';

/** Shorter ones would too often be the name of a job that is not there. */
const SHORTEST_ID = 6;

/** The job that a person means by a name, an id or the start of an id: the one that runs, or else the latest. */
export async function findJob(rest: FlinkRest, text: string, { mustRun = false } = {}): Promise<ClusterJob> {
  const matches = (await listJobs(rest)).filter(
    ({ id, name }) => name === text || (text.length >= SHORTEST_ID && id.startsWith(text)),
  );
  const running = matches.filter(({ state }) => !hasEnded(state));
  if (running.length > 1) {
    const ids = running.map(({ id }) => id).join(', ');
    throw flinkError('JOB_NOT_FOUND', `Several jobs answer to "${text}". Give one of their ids: ${ids}.`);
  }
  const found = running[0] ?? matches.at(-1);
  if (!found) {
    throw flinkError('JOB_NOT_FOUND', `The cluster at ${rest.url} has no job "${text}". See "millrace flink list".`);
  }
  if (mustRun && hasEnded(found.state)) {
    throw new MillraceError('JOB_ENDED', `Job "${found.name}" (${found.id}) has already ended: it is ${found.state}.`);
  }
  return new ClusterJob(rest, found.id);
}
