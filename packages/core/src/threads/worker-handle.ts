import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { deferred } from '../base/deferred.js';
import { ConfigurationError, coreError, type MillraceError, messageOf } from '../base/errors.js';
import type { DataflowOptions } from '../runtime/dataflow.js';
import { unpackError } from '../runtime/portable-error.js';
import { Endpoint } from './endpoint.js';
import type { MainCalls, WorkerCalls, WorkerOrder } from './protocol.js';

const SLOW_START_MS = 30_000;
/** After a failure, a worker that is stuck in a user's function is ended without closing it. */
const CLOSING_MS = 10_000;

/** By the package's name, which leads to the built file from the sources too. */
function entryFile(): string {
  return join(dirname(createRequire(import.meta.url).resolve('@millrace/core/package.json')), 'dist', 'worker.js');
}

/** The main thread's hold on one worker. However the worker ends, `fail` hears of it, unless it was closed. */
export class WorkerHandle extends Endpoint<WorkerCalls> {
  /** Resolves once the worker has built the job. */
  readonly ready: Promise<void>;
  readonly #worker: Worker;
  readonly #isReady: () => boolean;

  constructor(order: WorkerOrder, options: DataflowOptions, fail: (error: unknown) => void) {
    const { logger } = options.settings;
    const subtask = order.wiring.thread - 1;
    const path = fileURLToPath(order.recipe.module);
    const { port1: port, port2: farPort } = new MessageChannel();
    const ready = deferred();
    let isReady = false;
    const slowStart = setTimeout(
      () => logger.warn(`Worker ${subtask} is still waiting for ${path} to execute job "${options.jobName}".`),
      SLOW_START_MS,
    ).unref();
    super(port, {
      ready() {
        isReady = true;
        clearTimeout(slowStart);
        ready.resolve();
      },
      fail: (error) => fail(unpackError(error)),
      log: (level, message) => logger[level](message),
      report: options.metrics.reporter({ subtask: String(subtask) }),
      requestCheckpoint: async () => void (await options.requestCheckpoint()),
    } satisfies MainCalls);
    this.ready = ready.promise;
    this.#isReady = () => isReady;

    const ports = order.wiring.ports.filter((each): each is MessagePort => each !== undefined);
    const workerData = { ...order, port: farPort };
    this.#worker = new Worker(entryFile(), { workerData, transferList: [farPort, ...ports] });
    const end = (reason: unknown): void => {
      // Its last words may be a better reason.
      for (let left = receiveMessageOnPort(port); left; left = receiveMessageOnPort(port)) {
        port.emit('message', left.message);
      }
      clearTimeout(slowStart);
      port.close();
      this.end(reason);
      fail(reason);
    };
    this.#worker.on('error', (cause) => end(crash(subtask, cause)));
    this.#worker.on('exit', (code) => end(isReady ? exit(subtask, code) : noJob(path, options.jobName)));
  }

  /** Returns what the operators threw as they closed. The thread is gone afterwards. */
  async close(hasFailed: boolean): Promise<unknown[]> {
    const deadline = hasFailed ? setTimeout(() => this.#worker.terminate(), CLOSING_MS) : undefined;
    try {
      return this.#isReady() ? (await this.call('close', [])).map(unpackError) : [];
    } catch (error) {
      return hasFailed ? [] : [error];
    } finally {
      clearTimeout(deadline);
      await this.#worker.terminate();
    }
  }
}

function crash(subtask: number, cause: unknown): MillraceError {
  if ((cause as NodeJS.ErrnoException | undefined)?.code !== 'ERR_WORKER_OUT_OF_MEMORY') {
    return coreError('WORKER_FAILED', `Worker ${subtask} threw outside any operator: ${messageOf(cause)}`, {
      cause,
    });
  }
  return coreError(
    'WORKER_OUT_OF_MEMORY',
    `Worker ${subtask} ran out of memory. Keep less in state, raise the parallelism, or give each thread more with ` +
      'NODE_OPTIONS=--max-old-space-size=MEGABYTES.',
    { cause },
  );
}

function exit(subtask: number, code: number): MillraceError {
  return coreError('WORKER_FAILED', `Worker ${subtask} exited with code ${code}. Does the job call process.exit()?`);
}

function noJob(path: string, jobName: string): MillraceError {
  return new ConfigurationError(
    `A worker imported ${path}, which did not build job "${jobName}". That module must execute the job when it is ` +
      'imported, or have the job as its default export.',
  );
}
