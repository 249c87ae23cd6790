import { sleep } from '../base/clock.js';
import { type Duration, toMillis } from '../base/duration.js';
import { checkInteger, checkOptionNames } from '../base/options.js';
import type { TaskContext } from '../base/task-context.js';
import type { AsyncContext } from '../functions/transform-functions.js';

export interface AsyncOptions<T, R> {
  /** Emit results in the order of their records. Default true. Results never fall behind a watermark either way. */
  readonly ordered?: boolean;
  /** How many calls may be under way. Default 100. */
  readonly capacity?: number;
  /** For one record, with all its retries. Default 5 minutes. */
  readonly timeout?: Duration;
  /** Gives the result of a record that timed out. Without it, a time-out fails the job. */
  readonly onTimeout?: (value: T) => R;
  readonly retry?: {
    /** Calls for one record after the first. */
    readonly maxRetries: number;
    /** Before the first retry. Default 100 ms. */
    readonly delay?: Duration;
    /** Each delay is this many times the one before. Default 1. */
    readonly multiplier?: number;
    readonly maxDelay?: Duration;
    /** Which errors are worth a retry. Default: all. */
    readonly ifError?: (error: unknown) => boolean;
    /** Which results are. The last attempt's result is emitted anyway. Default: none. */
    readonly ifResult?: (result: R) => boolean;
  };
}

export interface AsyncSpec<T = never, R = unknown> {
  readonly fn: object;
  readonly invoke: (value: T, context: AsyncContext) => R | PromiseLike<R>;
  /** A result is an iterable of records. */
  readonly flatten: boolean;
  readonly ordered: boolean;
  readonly capacity: number;
  readonly timeoutMs: number;
  readonly onTimeout: ((value: T) => R) | undefined;
  readonly retry: RetryPolicy<R> | undefined;
}

interface RetryPolicy<R> {
  readonly maxRetries: number;
  delayMs(attempt: number): number;
  ifError(error: unknown): boolean;
  ifResult(result: R): boolean;
}

export function readAsyncOptions<T, R>(
  owner: string,
  options: AsyncOptions<T, R>,
): Omit<AsyncSpec<T, R>, 'fn' | 'invoke' | 'flatten'> {
  checkOptionNames(owner, options, ['ordered', 'capacity', 'timeout', 'onTimeout', 'retry']);
  const { retry } = options;
  checkOptionNames(`${owner}'s retry`, retry, ['maxRetries', 'delay', 'multiplier', 'maxDelay', 'ifError', 'ifResult']);
  const delay = toMillis(retry?.delay ?? 100, `${owner}'s retry.delay`);
  const maxDelay = retry?.maxDelay === undefined ? Infinity : toMillis(retry.maxDelay, `${owner}'s retry.maxDelay`);
  return {
    ordered: options.ordered ?? true,
    capacity: checkInteger(`${owner}'s capacity`, options.capacity ?? 100),
    timeoutMs: toMillis(options.timeout ?? '5m', `${owner}'s timeout`, 1),
    onTimeout: options.onTimeout,
    retry: retry && {
      maxRetries: checkInteger(`${owner}'s retry.maxRetries`, retry.maxRetries, 0),
      delayMs: (attempt) => Math.min(maxDelay, delay * (retry.multiplier ?? 1) ** (attempt - 1)),
      ifError: retry.ifError ?? (() => true),
      ifResult: retry.ifResult ?? (() => false),
    },
  };
}

/** One record on its way through an asynchronous function. */
export class AsyncCall implements AsyncContext {
  readonly value: unknown;
  readonly timestamp: number;
  deadline = Infinity;
  status: 'open' | 'settled' | 'emitted' = 'open';
  result: unknown;
  #controller: AbortController | undefined;

  constructor(value: unknown, timestamp: number) {
    this.value = value;
    this.timestamp = timestamp;
  }

  /** Made on first use: a controller costs more than the rest of a call. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  abort(reason: unknown): void {
    this.#controller ??= new AbortController();
    this.#controller.abort(reason);
  }

  async run({ invoke, retry }: AsyncSpec, task: TaskContext): Promise<unknown> {
    for (let attempt = 1; ; attempt++) {
      const mayRetry = retry !== undefined && attempt <= retry.maxRetries;
      try {
        const result = await invoke(this.value as never, this);
        if (!mayRetry || !retry.ifResult(result)) return result;
      } catch (error) {
        if (!mayRetry || !retry.ifError(error)) throw error;
      }
      task.metrics.counter('asyncRetries').inc();
      await sleep(task.clock, retry.delayMs(attempt), this.signal);
      this.signal.throwIfAborted();
    }
  }
}
