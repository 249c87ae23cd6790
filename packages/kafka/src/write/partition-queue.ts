import type { WriteFailure } from '@millrace/core';
import { nameOf } from '../connection/protocol.js';
import { ErrorCode, refusal } from '../connection/refusal.js';
import { BatchWriter } from '../records/batch-writer.js';
import { type KafkaWrite, sizeOfWrite } from './kafka-write.js';

/** Half of what a topic takes by default, as sizes are estimates until they are encoded. */
const MAX_BATCH_BYTES = 2 ** 19;

/** The broker refuses a whole batch for these, though one record may be to blame. */
const RECORD_FAULTS: ReadonlySet<number> = new Set([
  ErrorCode.MESSAGE_TOO_LARGE,
  ErrorCode.RECORD_LIST_TOO_LARGE,
  ErrorCode.INVALID_TIMESTAMP,
  ErrorCode.INVALID_RECORD,
]);

/** One flush's writes to one partition. They go a record batch at a time, and none passes one that must be retried. */
export class PartitionQueue {
  readonly #indexes: number[] = [];
  #next = 0;
  #limit = Infinity;
  #bytes = 0;
  /** The batch that has had no verdict yet. A retry must send the very same, or the broker cannot recognise it. */
  #pending: { readonly count: number; readonly bytes: Buffer } | undefined;

  /** @param failures Collects the writes that were refused. */
  constructor(
    readonly topic: string,
    readonly partition: number,
    private readonly writes: readonly KafkaWrite[],
    private readonly failures: WriteFailure[],
  ) {}

  get isEmpty(): boolean {
    return this.#next === this.#indexes.length;
  }

  add(index: number, size: number): void {
    this.#indexes.push(index);
    this.#bytes += size;
  }

  /** The batch to send next. It stays the same until `appended`, `refused` or `discard`. */
  batch(finish: (batch: BatchWriter) => Buffer): Buffer {
    if (this.#pending) return this.#pending.bytes;
    const batch = new BatchWriter(Math.min(this.#bytes, MAX_BATCH_BYTES));
    const end = Math.min(this.#indexes.length, this.#next + this.#limit);
    for (let at = this.#next; at < end; at++) {
      const write = this.writes[this.#indexes[at]];
      if (batch.count > 0 && batch.size + sizeOfWrite(write) > MAX_BATCH_BYTES) break;
      batch.add(write);
    }
    this.#pending = { count: batch.count, bytes: finish(batch) };
    return this.#pending.bytes;
  }

  /** Moves past the batch, and returns how many records it had. */
  appended(): number {
    const count = this.discard();
    this.#next += count;
    this.#limit *= 2;
    return count;
  }

  /** Narrows a refusal down to its record. Throws if no record is at fault, as when a permission is missing. */
  refused(errorCode: number): void {
    const error = refusal(errorCode, `write to ${nameOf(this)}`);
    if (!RECORD_FAULTS.has(errorCode)) throw error;
    const count = this.discard();
    if (count > 1) this.#limit = Math.ceil(count / 2);
    else this.failures.push({ index: this.#indexes[this.#next++], error });
  }

  /** Forgets the encoded batch, whose records will be encoded again. Returns how many it had. */
  discard(): number {
    const count = this.#pending?.count ?? 0;
    this.#pending = undefined;
    return count;
  }
}
