import { join } from 'node:path';
import type { Job } from '@millrace/core';
import type { Name } from '../syntax/ast.js';
import { invalid } from '../syntax/sql-error.js';
import type { Row } from '../types/value.js';
import type { Listing } from './listings.js';

interface Listed {
  readonly id: string;
  readonly job: Job;
  readonly startedAt: number;
  status: string;
}

/** The jobs that a session's INSERTs have started, for SHOW JOBS and STOP JOB. */
export class JobList {
  readonly #jobs: Listed[] = [];

  add(job: Job, now: number): void {
    const listed = { id: String(this.#jobs.length + 1), job, startedAt: now, status: 'RUNNING' };
    this.#jobs.push(listed);
    const end = (status: string): void => {
      listed.status = status.toUpperCase();
    };
    job.result.then(
      ({ status }) => end(status),
      () => end('failed'),
    );
  }

  listing(): Listing {
    const rows = this.#jobs.map(({ id, job, status, startedAt }) => [
      id,
      job.name,
      status,
      new Date(startedAt).toISOString(),
    ]);
    return { names: ['job id', 'job name', 'status', 'start time'], rows };
  }

  /** Begins to stop a job in good order. With `savepoints`, it leaves one in that folder, and the row is its path. */
  stop({ text, at }: Name, savepoints: string | undefined): Promise<Row> {
    const running = this.#jobs.filter(({ status }) => status === 'RUNNING');
    const byId = running.filter(({ id }) => id === text);
    const [found, other] = byId.length > 0 ? byId : running.filter(({ job }) => job.name === text);
    if (!found) throw invalid(`No job with the id or name '${text}' is running. SHOW JOBS lists them.`, at);
    if (other) throw invalid(`Several jobs have the name '${text}'. Give the id that SHOW JOBS lists.`, at);
    const savepoint = savepoints && join(savepoints, `savepoint-${found.id}-${found.startedAt}`);
    return found.job.stop({ savepoint }).then(({ status }) => [savepoint ?? status.toUpperCase()]);
  }
}
