import { type Duration, toMillis } from '../base/duration.js';
import { checkInteger, checkOptionNames } from '../base/options.js';

/** How long to wait for a store, and how to try again. Sinks and look-ups share these. */
export interface RetryOptions {
  /** The deadline of one attempt to connect or write. Default 30 s, and 10 s for the connection at start. */
  readonly requestTimeout?: Duration;
  readonly retry?: {
    /** Default: as many as fit before the deadline. */
    readonly maxRetries?: number;
    /** The first wait, which doubles with each retry. Default 100 ms. */
    readonly delay?: Duration;
    /** Default 5 s. */
    readonly maxDelay?: Duration;
    /** Give up on a batch after this long. Default 5 minutes. */
    readonly deadline?: Duration;
  };
}

export class RetryPolicy {
  readonly startTimeoutMs: number;
  readonly attemptTimeoutMs: number;
  readonly #maxRetries: number;
  readonly #initialDelayMs: number;
  readonly #maxDelayMs: number;
  readonly #deadlineMs: number;

  constructor(owner: string, { requestTimeout, retry }: RetryOptions) {
    checkOptionNames(`${owner}: retry`, retry, ['maxRetries', 'delay', 'maxDelay', 'deadline']);
    const { maxRetries = Infinity, delay = 100, maxDelay, deadline = '5m' } = retry ?? {};
    this.#maxRetries = maxRetries === Infinity ? maxRetries : checkInteger(`${owner}: retry.maxRetries`, maxRetries, 0);
    this.#initialDelayMs = toMillis(delay, `${owner}: retry.delay`);
    this.#maxDelayMs = toMillis(maxDelay ?? Math.max(5000, this.#initialDelayMs), `${owner}: retry.maxDelay`);
    this.#deadlineMs = toMillis(deadline, `${owner}: retry.deadline`, 1);
    this.startTimeoutMs = toMillis(requestTimeout ?? '10s', `${owner}: requestTimeout`, 1);
    this.attemptTimeoutMs = Math.min(requestTimeout === undefined ? 30_000 : this.startTimeoutMs, this.#deadlineMs);
  }

  /** The wait after `failures` failed attempts that took `elapsedMs` in all, or undefined if it is time to give up. */
  delayAfter(failures: number, elapsedMs: number): number | undefined {
    if (failures > this.#maxRetries || elapsedMs >= this.#deadlineMs) return undefined;
    const ceiling = Math.min(this.#initialDelayMs * 2 ** Math.min(failures - 1, 30), this.#maxDelayMs);
    // Jitter keeps writers that failed together, as in a deadlock, from colliding again.
    return Math.min(Math.ceil(ceiling * (1 - Math.random() / 2)), this.#deadlineMs - elapsedMs);
  }
}
