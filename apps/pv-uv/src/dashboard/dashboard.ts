import { createServer, type Server } from 'node:http';
import { type CheckpointOptions, type Job, toMillis } from '@millrace/core';
import type { JobSettings } from '../job/job-settings.js';
import type { Messages } from '../report/messages.js';
import type { Results } from '../report/results.js';
import type { ResultStore, StoreSettings } from '../stores/result-store.js';
import type { Address } from './address.js';
import { JobSource } from './job-source.js';
import { JobWatch } from './job-watch.js';
import { listen } from './listen.js';
import { Monitor } from './monitor.js';
import { readPageFiles } from './page-files.js';
import { Queries } from './queries.js';
import { routes } from './routes.js';
import { StoreSource } from './store-source.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** Under `npm start`, one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 250;
/** Long enough for open pages and probes to learn of a failure, and short enough for a supervisor to restart the run. */
const FAILURE_SHOWN_SECONDS = 30;

/** What the dashboard needs to know of a run. */
export interface Run {
  readonly job: JobSettings;
  readonly stores: StoreSettings;
  readonly checkpoints: CheckpointOptions | undefined;
  readonly onlyReads: boolean;
}

/** The page and its API, over a job, stores, or both. */
export class Dashboard {
  readonly url: string;
  readonly #server: Server;
  readonly #job: JobWatch | undefined;
  readonly #messages: Messages;
  #wasAsked = false;

  private constructor(url: string, server: Server, job: JobWatch | undefined, messages: Messages) {
    this.url = url;
    this.#server = server;
    this.#job = job;
    this.#messages = messages;
    server.once('request', () => {
      this.#wasAsked = true;
    });
  }

  /** Listens before the job starts, so that a taken port costs no work. */
  static async start(
    address: Address,
    run: Run,
    opened: readonly ResultStore[],
    messages: Messages,
  ): Promise<Dashboard> {
    const { checkpoints } = run;
    const job = run.onlyReads ? undefined : new JobWatch(run.job, checkpoints !== undefined);
    const stores = opened.map((store) => new StoreSource(store, run.job.windows));
    const holdsBackMs = checkpoints ? toMillis(checkpoints.interval ?? '10s', '--checkpoint-interval') : 0;
    const server = createServer(
      routes({
        address,
        files: await readPageFiles(),
        queries: new Queries(job ? [new JobSource(job, stores), ...stores] : stores),
        monitor: new Monitor({ job, stores, holdsBackMs, retainMs: run.stores.retainMs }),
        warn: (message) => messages.warn(message),
      }),
    );
    const url = await listen(server, address, (message) => messages.say(message));
    // Such as running out of file descriptors, which must not end the job.
    server.on('error', (error) => messages.warn(`The dashboard could not accept a connection: ${error.message}`));
    messages.say(`Dashboard: ${url}`);
    return new Dashboard(url, server, job, messages);
  }

  show(job: Job, results: Results): void {
    this.#job?.follow(job, results);
  }

  /** Whether the job failed once it was under way. One that could not start is only reported on the terminal. */
  get hasFailedJob(): boolean {
    const status = this.#job?.status();
    return status?.state === 'failed' && (this.#wasAsked || status.records + status.rejected > 0);
  }

  /** Keeps serving for a while, so that viewers see that the job has failed, and why. */
  showFailure(): Promise<void> {
    const message = `The dashboard shows the failure for ${FAILURE_SHOWN_SECONDS} s, or until Ctrl-C.`;
    return this.untilInterrupted(message, FAILURE_SHOWN_SECONDS * 1000);
  }

  /** Says `message`, and resolves at the next SIGINT or SIGTERM, or after `limitMs`. A further one ends the process. */
  untilInterrupted(message: string, limitMs?: number): Promise<void> {
    return new Promise((resolve) => {
      const stop = (): void => {
        clearTimeout(timer);
        for (const signal of SIGNALS) setTimeout(() => process.off(signal, stop), ECHO_MS).unref();
        resolve();
      };
      const timer = limitMs === undefined ? undefined : setTimeout(stop, limitMs);
      for (const signal of SIGNALS) process.on(signal, stop);
      this.#messages.say(message);
    });
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.#server.close(() => resolve()).closeAllConnections());
  }
}
