import { sleep } from '../base/clock.js';
import { ConfigurationError, coreError, MillraceError, messageOf } from '../base/errors.js';
import type { Counter, Histogram } from '../base/metrics.js';
import type { TaskContext } from '../base/task-context.js';
import type { RetryPolicy } from './retry-policy.js';

/** The part of a connector that a session drives. One driver serves every session of its sink or look-up. */
export interface StoreDriver {
  readonly store: string;
  connect(): Promise<void>;
  disconnect(): Promise<void>;
  isRetryable(error: unknown): boolean;
}

/** Asks for another attempt, whatever the driver would say of the `cause`. */
export class TryAgain extends Error {
  constructor(cause: unknown) {
    super(messageOf(cause), { cause });
  }
}

/** A request that has gone unanswered for this long makes the store count as unhealthy. */
const STALL_MS = 5000;
const WARNING_INTERVAL_MS = 30_000;

/** The session that last connected through a driver, and so owns its connection. */
const owners = new WeakMap<StoreDriver, StoreSession>();

/** One run's connection to a store: deadlines, retries, reconnection and health. It runs one request at a time. */
export class StoreSession {
  readonly #driver: StoreDriver;
  readonly #policy: RetryPolicy;
  readonly #context: TaskContext;
  readonly #role: 'sink' | 'lookup';
  readonly #retries: Counter;
  readonly #latency: Histogram;
  readonly #ended = new AbortController();
  readonly #end = (): void => this.#ended.abort();
  #state: 'disconnected' | 'connecting' | 'connected' = 'disconnected';
  #disconnected = Promise.resolve();
  #answering = false;
  #waitingSince = Infinity;
  #warnedAt = -Infinity;

  constructor(role: 'sink' | 'lookup', driver: StoreDriver, policy: RetryPolicy, context: TaskContext) {
    this.#role = role;
    this.#driver = driver;
    this.#policy = policy;
    this.#context = context;
    const { metrics, clock, signal } = context;
    const labels = { store: driver.store };
    this.#retries = metrics.counter(`${role}Retries`, labels);
    this.#latency = metrics.histogram(`${role}LatencyMs`, labels);
    metrics.gauge(
      `${role}Healthy`,
      () => Number(this.#answering && clock.now() - this.#waitingSince < STALL_MS),
      labels,
    );
    if (signal.aborted) this.#end();
    else signal.addEventListener('abort', this.#end, { once: true });
  }

  /** True once the session is closed, or its job has failed or was cancelled. */
  get ended(): boolean {
    return this.#ended.signal.aborted;
  }

  /** Connects once, without retries: a wrong address or password should show at once. */
  async open(): Promise<void> {
    try {
      await this.#connect(this.#policy.startTimeoutMs);
      this.#answering = true;
    } catch (error) {
      await this.#disconnect();
      this.#assertLease();
      if (error instanceof ConfigurationError || this.ended) throw error;
      const message = `Cannot connect to ${this.#driver.store}: ${messageOf(error)}`;
      throw coreError('STORE_UNREACHABLE', message, { cause: causeOf(error) });
    }
  }

  /**
   * Runs `attempt` until it succeeds, on a new connection after each failure. `action` is such as `write to`.
   * `check` sees each answer that came in time, and may throw to fail that attempt.
   */
  async request<R>(action: string, attempt: () => Promise<R>, check?: (answer: R) => void): Promise<R> {
    const { clock } = this.#context;
    const start = clock.now();
    for (let failures = 1; ; failures++) {
      try {
        if (this.#state !== 'connected') await this.#reconnect();
        this.#assertLease();
        const result = await this.#within(this.#policy.attemptTimeoutMs, attempt);
        check?.(result);
        if (!this.#answering) this.#context.logger.info(`${this.#driver.store} answers again.`);
        this.#answering = true;
        this.#latency.update(clock.now() - start);
        return result;
      } catch (error) {
        if (this.ended) throw error;
        this.#assertLease();
        this.#answering = false;
        const delay = this.#judge(error, `${action} ${this.#driver.store}`, failures, clock.now() - start);
        await this.#disconnect();
        await sleep(clock, delay, this.#ended.signal);
      }
    }
  }

  async close(): Promise<void> {
    this.#context.signal.removeEventListener('abort', this.#end);
    this.#end();
    await this.#disconnect();
  }

  /** A copy of the job that has lost its folder must not write. That is also the reason for any failure that it meets. */
  #assertLease(): void {
    if (this.#role === 'sink') this.#context.lease?.assertHeld();
  }

  /** Returns the wait before the next attempt, or throws what the caller should see. */
  #judge(error: unknown, action: string, failures: number, elapsedMs: number): number {
    const { clock, logger } = this.#context;
    const code = this.#role === 'sink' ? 'SINK_WRITE_FAILED' : 'LOOKUP_FAILED';
    const cause = causeOf(error);
    if (error instanceof ConfigurationError || (error instanceof MillraceError && error.code === 'SINK_FENCED')) {
      throw error;
    }
    if (!(error instanceof TryAgain || this.#driver.isRetryable(error))) {
      throw coreError(code, `Cannot ${action}: ${messageOf(error)}`, { cause });
    }
    const delay = this.#policy.delayAfter(failures, elapsedMs);
    if (delay === undefined) {
      const effort = `${failures} ${failures === 1 ? 'attempt' : 'attempts'} in ${elapsedMs} ms`;
      throw coreError(code, `Cannot ${action}, and gave up after ${effort}: ${messageOf(error)}`, { cause });
    }
    this.#retries.inc();
    // A single failure, such as a connection that the server closed while idle, is routine.
    if (failures > 1 && clock.now() - this.#warnedAt >= WARNING_INTERVAL_MS) {
      this.#warnedAt = clock.now();
      logger.warn(`Cannot ${action}, and will keep trying: ${messageOf(error)}`);
    }
    return delay;
  }

  /** The settings worked at start, and a server that is coming up gives all kinds of errors, so each is retried. */
  async #reconnect(): Promise<void> {
    try {
      await this.#connect(this.#policy.attemptTimeoutMs);
    } catch (error) {
      throw this.ended || error instanceof TryAgain ? error : new TryAgain(error);
    }
  }

  async #connect(timeoutMs: number): Promise<void> {
    await this.#within(timeoutMs, async () => {
      owners.set(this.#driver, this);
      this.#state = 'connecting';
      await this.#driver.connect();
      // A connection that arrives after we stopped waiting would keep the process alive.
      if (!this.#wantsConnection() && owners.get(this.#driver) === this) await this.#driver.disconnect();
    });
    this.#state = 'connected';
  }

  #wantsConnection(): boolean {
    return this.#state !== 'disconnected';
  }

  /** Also waits for a disconnect that is under way, which could otherwise hit the next run's connection. */
  #disconnect(): Promise<void> {
    if (this.#wantsConnection()) {
      this.#state = 'disconnected';
      this.#disconnected = (async () => this.#driver.disconnect())().catch((error) =>
        this.#context.logger.warn(`Cannot disconnect from ${this.#driver.store}: ${messageOf(error)}`),
      );
    }
    return this.#disconnected;
  }

  /** Settles as `attempt` does, unless the time runs out or the session ends first. */
  async #within<R>(timeoutMs: number, attempt: () => Promise<R>): Promise<R> {
    const { clock } = this.#context;
    const { signal } = this.#ended;
    const stopped = () => coreError('STORE_CLOSED', `The job ended while it waited for ${this.#driver.store}.`);
    if (signal.aborted) throw stopped();
    let release = (): void => {};
    this.#waitingSince = clock.now();
    try {
      return await new Promise<R>((resolve, reject) => {
        const onEnd = (): void => reject(stopped());
        const cancel = clock.schedule(timeoutMs, () => {
          reject(new TryAgain(coreError('STORE_TIMEOUT', `No answer within ${timeoutMs} ms.`)));
        });
        signal.addEventListener('abort', onEnd);
        release = () => {
          cancel();
          signal.removeEventListener('abort', onEnd);
        };
        attempt().then(resolve, reject);
      });
    } finally {
      release();
      this.#waitingSince = Infinity;
    }
  }
}

function causeOf(error: unknown): unknown {
  return error instanceof TryAgain ? error.cause : error;
}
