/** The job's one source of processing time. Nothing else in the engine reads the time. */
export interface Clock {
  /** Milliseconds since the epoch. */
  now(): number;
  /** Calls back once, after `delayMs`. Returns a function that cancels the call. */
  schedule(delayMs: number, callback: () => void): () => void;
}

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** Real time. Use it for network deadlines, which must pass even while a test holds the job's clock still. */
export const systemClock: Clock = {
  now: () => Date.now(),
  schedule(delayMs, callback) {
    let timeout: NodeJS.Timeout;
    const wait = (ms: number): void => {
      const step = Math.min(ms, LONGEST_TIMEOUT_MS);
      timeout = setTimeout(step < ms ? () => wait(ms - step) : callback, step);
    };
    wait(Math.max(0, delayMs));
    return () => clearTimeout(timeout);
  },
};

/** A view of `clock` that stands still while `clock` is behind a time that it already told. */
export function monotonic(clock: Clock): Clock {
  let latest = -Infinity;
  return {
    now() {
      latest = Math.max(latest, clock.now());
      return latest;
    },
    schedule: (delayMs, callback) => clock.schedule(delayMs, callback),
  };
}

/** Resolves after `ms`, or as soon as `signal` aborts. */
export function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const wake = (): void => {
      cancel();
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const cancel = clock.schedule(ms, wake);
    signal?.addEventListener('abort', wake);
  });
}
