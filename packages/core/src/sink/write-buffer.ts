import type { KeyId } from '../keys/key.js';

/** Writes that go to the store together. Checkpoints hold this shape. */
export interface WriteBatch<T, W> {
  readonly writes: readonly W[];
  /** The record behind each write, where it was kept. */
  readonly records?: readonly T[];
  /** The `upsertKey` of each write, where there is one. */
  readonly keys?: readonly KeyId[];
}

export interface BatchLimits {
  readonly batchSize: number;
  readonly batchBytes: number;
}

/**
 * Waiting writes in order of arrival. One with a key takes the place of an earlier one with that key.
 * It never moves across a write that has no key.
 */
export class WriteBuffer<T, W> {
  bytes = 0;
  readonly #writes: W[] = [];
  readonly #sizes: number[] = [];
  readonly #records: T[] | undefined;
  readonly #places = new Map<KeyId, number>();
  readonly #replaces: ((later: W, earlier: W) => boolean) | undefined;

  constructor(keepRecords: boolean, replaces?: (later: W, earlier: W) => boolean) {
    this.#replaces = replaces;
    this.#records = keepRecords ? [] : undefined;
  }

  get length(): number {
    return this.#writes.length;
  }

  add(write: W, size: number, record: T, key: KeyId | undefined): void {
    let place = key === undefined ? undefined : this.#places.get(key);
    if (place === undefined || this.#replaces?.(write, this.#writes[place]) === false) {
      place = this.#writes.length;
      if (key !== undefined) this.#places.set(key, place);
      else if (this.#places.size > 0) this.#places.clear();
    } else {
      this.bytes -= this.#sizes[place];
    }
    this.#writes[place] = write;
    this.#sizes[place] = size;
    if (this.#records) this.#records[place] = record;
    this.bytes += size;
  }

  /** Everything as one batch, without keys. The buffer must not be added to afterwards. */
  whole(): WriteBatch<T, W> {
    return { writes: this.#writes, records: this.#records };
  }

  /** Everything as batches, each ending with the write that reaches a limit. */
  split({ batchSize, batchBytes }: BatchLimits): WriteBatch<T, W>[] {
    const keys = this.#places.size === this.length ? [...this.#places.keys()] : undefined;
    const batches: WriteBatch<T, W>[] = [];
    for (let start = 0, end = 0; start < this.length; start = end) {
      for (let bytes = 0; end < this.length && end - start < batchSize && bytes < batchBytes; end++) {
        bytes += this.#sizes[end];
      }
      batches.push({
        writes: this.#writes.slice(start, end),
        ...(this.#records && { records: this.#records.slice(start, end) }),
        ...(keys && { keys: keys.slice(start, end) }),
      });
    }
    return batches;
  }
}

/** A checkpoint that was taken with no dead-letter handler holds no records, so the write stands in. */
export function recordAt<T, W>(batch: WriteBatch<T, W>, index: number): T {
  return batch.records ? batch.records[index] : (batch.writes[index] as unknown as T);
}
