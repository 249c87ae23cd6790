import type { WriteFailure } from '@millrace/core';
import { ErrorCode, refusal } from '../connection/error-codes.js';
import { nameOf } from '../connection/protocol.js';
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
  #underWay = 0;
  #limit = Infinity;
  #bytes = 0;

  /** @param failures Collects the writes that were not applied. */
  constructor(
    readonly topic: string,
    readonly partition: number,
    readonly leader: number | undefined,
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

  /** Encodes the batch to send next. `answered` or `failRest` must follow. */
  nextBatch(): BatchWriter {
    const batch = new BatchWriter(Math.min(this.#bytes, MAX_BATCH_BYTES));
    const end = Math.min(this.#indexes.length, this.#next + this.#limit);
    for (let at = this.#next; at < end; at++) {
      const write = this.writes[this.#indexes[at]];
      if (batch.count > 0 && batch.size + sizeOfWrite(write) > MAX_BATCH_BYTES) break;
      batch.add(write);
    }
    this.#underWay = batch.count;
    return batch;
  }

  answered(errorCode: number): void {
    if (errorCode === ErrorCode.NONE) {
      this.#next += this.#underWay;
      this.#limit *= 2;
      return;
    }
    const error = refusal(errorCode, `write to ${nameOf(this)}`);
    if (error.retriable) {
      this.failRest(error);
    } else if (!RECORD_FAULTS.has(errorCode)) {
      // Such as a missing permission. It is no fault of the records, so they are no dead letters.
      throw error;
    } else if (this.#underWay > 1) {
      this.#limit = Math.ceil(this.#underWay / 2);
    } else {
      this.failures.push({ index: this.#indexes[this.#next++], error });
    }
  }

  failRest(error: unknown): void {
    while (!this.isEmpty) this.failures.push({ index: this.#indexes[this.#next++], error });
  }
}
