import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { MillraceError } from '@millrace/core';
import { flinkError } from '../error-codes.js';
import type { FlinkConfiguration } from '../local-cluster/cluster-config.js';
import { FlinkRefusal, type FlinkRest } from './flink-rest.js';
import { failureIn } from './java-trace.js';

export interface JobSummary {
  readonly id: string;
  readonly name: string;
  /** Flink's word, such as RUNNING or RESTARTING. */
  readonly state: string;
  readonly startedAt: number;
  readonly durationMs: number;
  /** Whether all of its tasks run. */
  readonly isUp: boolean;
}

interface OverviewEntry {
  readonly jid: string;
  readonly name: string;
  readonly state: string;
  readonly 'start-time': number;
  readonly duration: number;
  readonly tasks: Readonly<Record<'total' | 'running' | 'finished', number>>;
}

export interface JobFailure {
  readonly at: number;
  readonly error: MillraceError;
}

interface Operation {
  readonly status: { readonly id: string };
  readonly operation?: {
    readonly location?: string;
    readonly checkpointId?: number;
    readonly 'failure-cause'?: { readonly 'stack-trace': string };
    readonly failureCause?: { readonly 'stack-trace': string };
  };
}

export const hasEnded = (state: string): boolean => /^(?:FINISHED|CANCELED|FAILED)$/.test(state);

const OUTAGE_MS = 120_000;
const OUTAGE_PAUSE_MS = 500;

/** A proxy's error, a lost connection, or a job manager that is being elected. Flink's own 500 is a verdict. */
const isOutage = (error: unknown): boolean =>
  error instanceof FlinkRefusal
    ? error.status > 501 || error.status === 429
    : (error as MillraceError).code === 'FLINK_UNREACHABLE';

/** Repeats a request for as long as a short outage lasts. */
async function persist<Reply>(request: () => Promise<Reply>): Promise<Reply> {
  const deadline = performance.now() + OUTAGE_MS;
  for (; ; await sleep(OUTAGE_PAUSE_MS)) {
    try {
      return await request();
    } catch (error) {
      if (!isOutage(error) || performance.now() > deadline) throw error;
    }
  }
}

/** The jobs that a cluster runs or still remembers, oldest first. */
export async function listJobs(rest: FlinkRest): Promise<JobSummary[]> {
  const { jobs } = await rest.get<{ jobs: OverviewEntry[] }>('/jobs/overview');
  return jobs
    .map(({ jid, name, state, 'start-time': startedAt, duration, tasks }) => {
      const isUp = state === 'RUNNING' && tasks.running + tasks.finished === tasks.total;
      return { id: jid, name, state, startedAt, durationMs: duration, isUp };
    })
    .sort((a, b) => a.startedAt - b.startedAt);
}

/** A job on a cluster, by its id. */
export class ClusterJob {
  readonly rest: FlinkRest;
  readonly id: string;

  constructor(rest: FlinkRest, id: string) {
    this.rest = rest;
    this.id = id;
  }

  /** Uploads a jar, runs its main class, and deletes the upload, which may hold passwords. */
  static async submit(
    rest: FlinkRest,
    jar: Uint8Array,
    configuration: FlinkConfiguration,
    program?: { readonly entryClass: string; readonly programArgsList: readonly string[] },
  ): Promise<ClusterJob> {
    const form = new FormData();
    form.set('jarfile', new Blob([jar], { type: 'application/x-java-archive' }), 'millrace-job.jar');
    const { filename } = await rest.post<{ filename: string }>('/jars/upload', form);
    const upload = `/jars/${filename.split(/[\\/]/).pop()}`;
    const flinkConfiguration = Object.fromEntries(Object.entries(configuration).map(([k, v]) => [k, String(v)]));
    try {
      return new ClusterJob(
        rest,
        (await rest.post<{ jobid: string }>(`${upload}/run`, { ...program, flinkConfiguration })).jobid,
      );
    } finally {
      // A job that runs matters more than an upload that stays.
      await rest.send('DELETE', upload).catch(() => {});
    }
  }

  get pageUrl(): string {
    return `${this.rest.url}/#/job/running/${this.id}/overview`;
  }

  async summary(): Promise<JobSummary> {
    const found = (await listJobs(this.rest)).find(({ id }) => id === this.id);
    if (found) return found;
    throw flinkError('JOB_NOT_FOUND', `The cluster at ${this.rest.url} no longer knows job ${this.id}.`);
  }

  async parameters(): Promise<Readonly<Record<string, string | undefined>>> {
    type Reply = { 'execution-config'?: { 'user-config': Record<string, string> } };
    return (await this.rest.get<Reply>(`/jobs/${this.id}/config`))['execution-config']?.['user-config'] ?? {};
  }

  /** The latest few, oldest first. */
  async failures(): Promise<JobFailure[]> {
    const { exceptionHistory } = await this.rest.get<{
      exceptionHistory: { entries: { stacktrace: string; timestamp: number }[] };
    }>(`/jobs/${this.id}/exceptions`);
    return exceptionHistory.entries
      .map(({ stacktrace, timestamp }) => ({ at: timestamp, error: failureIn(stacktrace) }))
      .reverse();
  }

  /** Why a job that has failed did. The list of failures comes from a cache, and may not have that one yet. */
  async fatalFailure(): Promise<MillraceError> {
    for (; ; await sleep(100)) {
      const { 'job-execution-result': result } = await this.rest.get<{
        'job-execution-result'?: { 'failure-cause'?: { 'stack-trace': string } };
      }>(`/jobs/${this.id}/execution-result`);
      if (result) return failureIn(result['failure-cause']?.['stack-trace'] ?? 'The job failed.');
    }
  }

  async cancel(): Promise<void> {
    await this.rest.send('PATCH', `/jobs/${this.id}?mode=cancel`).catch((error) => {
      const isOverAlready = error instanceof FlinkRefusal && (error.status === 404 || error.status === 409);
      if (!isOverAlready) throw error;
    });
  }

  async checkpoint(): Promise<number> {
    return (await this.#operate('checkpoints', 'checkpoints', {})).checkpointId as number;
  }

  /** Gives the savepoint's location, a new folder in `dir`. */
  async savepoint(dir: string): Promise<string> {
    return (await this.#operate('savepoints', 'savepoints', { 'target-directory': dir })).location as string;
  }

  /** The same, and the job ends there with its windows open. */
  async stop(dir: string): Promise<string> {
    return (await this.#operate('stop', 'savepoints', { targetDirectory: dir, drain: false })).location as string;
  }

  async #operate(trigger: string, results: string, body: object): Promise<NonNullable<Operation['operation']>> {
    const triggerId = randomBytes(16).toString('hex');
    // Flink runs an operation once for its id, so every request here is safe to repeat.
    await persist(() => this.rest.post(`/jobs/${this.id}/${trigger}`, { ...body, triggerId }));
    for (; ; await sleep(100)) {
      const { status, operation = {} } = await persist(() =>
        this.rest.get<Operation>(`/jobs/${this.id}/${results}/${triggerId}`),
      );
      if (status.id !== 'COMPLETED') continue;
      const trace = (operation['failure-cause'] ?? operation.failureCause)?.['stack-trace'];
      if (trace === undefined) return operation;
      const reason = failureIn(trace).message;
      throw flinkError('CHECKPOINT_FAILED', `The ${results.slice(0, -1)} was not taken. ${reason}`);
    }
  }
}
