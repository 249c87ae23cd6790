import { printable } from '../report/text.js';
import { HttpError } from './http-error.js';

const SHORTEST_LIFE_MS = 1000;
/** A result lasts this many times as long as it took to read, which bounds the share of a store's time that we take. */
const LIFE_PER_READ = 5;
const PATIENCE_MS = 5000;
/** A read that hangs for this long no longer keeps another from starting. */
const ABANDON_MS = 60_000;

export type Reading<T> = { readonly startedAt: number } & (
  | { readonly value: T; readonly error?: undefined }
  | { readonly error: string }
);

/** The value of a reading. If there is none, the answer to the request is that `subject` is unavailable. */
export function valueIn<T>(reading: Reading<T>, subject = ''): T {
  if (reading.error === undefined) return reading.value;
  throw new HttpError(503, `${subject}${printable(reading.error, true)}`);
}

/** One question to a store, shared by all viewers. It is asked only on demand, and once at a time. */
export class CachedRead<T> {
  readonly #read: () => Promise<T>;
  #last: Reading<T> | undefined;
  #expiresAt = 0;
  #patienceMs = PATIENCE_MS;
  #running: { readonly startedAt: number; readonly done: Promise<void> } | undefined;

  constructor(read: () => Promise<T>) {
    this.#read = read;
  }

  /** A current reading. It is an error if the store has failed, or is far slower than it was. Never rejects. */
  async get(): Promise<Reading<T>> {
    const { startedAt, isDone } = await this.#refresh(Infinity);
    return isDone && this.#last ? this.#last : this.#silence(startedAt);
  }

  /** As `get`, but after `waitMs` it makes do with the reading before, if there is one. */
  async peek(waitMs: number): Promise<Reading<T> | undefined> {
    const { startedAt, isDone } = await this.#refresh(waitMs);
    return isDone || Date.now() - startedAt < this.#patienceMs ? this.#last : this.#silence(startedAt);
  }

  #silence(startedAt: number): Reading<T> {
    return { startedAt, error: `No answer for ${Math.round((Date.now() - startedAt) / 1000)} s.` };
  }

  async #refresh(waitMs: number): Promise<{ startedAt: number; isDone: boolean }> {
    const now = Date.now();
    if (now < this.#expiresAt) return { startedAt: now, isDone: true };
    if (!this.#running || now - this.#running.startedAt > ABANDON_MS)
      this.#running = { startedAt: now, done: this.#run(now) };
    const { startedAt, done } = this.#running;
    const isDone = await new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, Math.max(0, Math.min(waitMs, startedAt + this.#patienceMs - now)), false);
      void done.then(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
    return { startedAt, isDone };
  }

  async #run(startedAt: number): Promise<void> {
    const reading = await this.#read().then(
      (value): Reading<T> => ({ startedAt, value }),
      (error): Reading<T> => ({ startedAt, error: error instanceof Error ? error.message : String(error) }),
    );
    if (this.#running?.startedAt !== startedAt) return;
    // A read that sat through an outage says little of what the next will cost.
    const tookMs = reading.error === undefined ? Math.min(Date.now() - startedAt, PATIENCE_MS) : 0;
    this.#last = reading;
    this.#expiresAt = Date.now() + Math.max(SHORTEST_LIFE_MS, LIFE_PER_READ * tookMs);
    this.#patienceMs = Math.max(PATIENCE_MS, 3 * tookMs);
    this.#running = undefined;
  }
}
