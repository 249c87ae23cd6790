/** A thread's backlog should take about this long, which is what a barrier has to wait. */
const BACKLOG_MS = 50;
/** A message weighs 1, and 1 more for each 64 KiB. */
const UNIT_BYTES = 65_536;
const [LEAST_BACKLOG, MOST_BACKLOG] = [2, 128];

/** The cell that counts changes for the better, on which the sources wait. Then come three cells for each thread. */
const EPOCH = 0;
const [BACKLOG, LIMIT, FULL, CELLS] = [1, 2, 3, 3];

type WaitAsync = (cells: Int32Array, index: number, value: number) => { readonly value: string | Promise<string> };

/**
 * Back-pressure between threads, in shared memory. A thread always takes in what it is sent, and no source reads while
 * any thread has a full operator or a long backlog. No thread ever waits for another to send, so none can deadlock.
 */
export class Traffic {
  readonly #cells: Int32Array;
  readonly #own: number;
  #msPerUnit = BACKLOG_MS / LEAST_BACKLOG;

  static allocate(threads: number): SharedArrayBuffer {
    return new SharedArrayBuffer((1 + threads * CELLS) * Int32Array.BYTES_PER_ELEMENT);
  }

  static weightOf(frames: readonly Uint8Array[]): number {
    return 1 + Math.floor(frames.reduce((bytes, frame) => bytes + frame.length, 0) / UNIT_BYTES);
  }

  constructor(memory: SharedArrayBuffer, thread: number) {
    this.#cells = new Int32Array(memory);
    this.#own = thread * CELLS;
    Atomics.store(this.#cells, this.#own + LIMIT, LEAST_BACKLOG);
  }

  sent(thread: number, weight: number): void {
    Atomics.add(this.#cells, thread * CELLS + BACKLOG, weight);
  }

  /** This thread has dealt with a message, in `ms`. The slower it is, the less may be queued for it. */
  handled(weight: number, ms: number): void {
    this.#msPerUnit += (ms / weight - this.#msPerUnit) / 4;
    const limit = Math.max(LEAST_BACKLOG, Math.min(MOST_BACKLOG, Math.floor(BACKLOG_MS / this.#msPerUnit)));
    const oldLimit = Atomics.exchange(this.#cells, this.#own + LIMIT, limit);
    const backlog = Atomics.sub(this.#cells, this.#own + BACKLOG, weight);
    if (backlog > Math.min(limit, oldLimit) && backlog - weight <= limit) this.#wake();
  }

  setFull(isFull: boolean): void {
    Atomics.store(this.#cells, this.#own + FULL, Number(isFull));
    if (!isFull) this.#wake();
  }

  /** While any thread cannot take more, a promise that resolves when that may have changed. */
  backPressure(): Promise<unknown> | undefined {
    const cells = this.#cells;
    const epoch = Atomics.load(cells, EPOCH);
    for (let at = 0; at + FULL < cells.length; at += CELLS) {
      if (Atomics.load(cells, at + FULL) || Atomics.load(cells, at + BACKLOG) > Atomics.load(cells, at + LIMIT)) {
        return Promise.resolve((Atomics as unknown as { waitAsync: WaitAsync }).waitAsync(cells, EPOCH, epoch).value);
      }
    }
    return undefined;
  }

  #wake(): void {
    Atomics.add(this.#cells, EPOCH, 1);
    Atomics.notify(this.#cells, EPOCH);
  }
}
