import { messageOf } from '@millrace/core/connector';
import { KafkaError } from '../connection/errors.js';
import type { Transform } from './compression.js';

export interface RecordBatch {
  /** The records are `bytes[start, end)`, compressed if there is a `decompress`. */
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  readonly decompress: Transform | undefined;
  readonly count: number;
  readonly baseOffset: number;
  /** Compaction may have removed the records just before it. */
  readonly nextOffset: number;
  readonly baseTimestamp: number;
  /** The broker stamped the batch, and `baseTimestamp` holds for every record. */
  readonly appendTime: boolean;
}

const NO_BYTES: Buffer = Buffer.alloc(0);

/**
 * Steps through a batch's records and tells where their parts stand in `bytes`, allocating nothing. kafkajs's decoder
 * makes several objects and strings for each record, and is several times slower.
 */
export class RecordCursor {
  bytes = NO_BYTES;
  /** How many records `next` has yet to reach. */
  remaining = 0;
  offset = 0;
  timestamp = 0;
  /** An end lies before its start if the key or value is null. */
  keyStart = 0;
  keyEnd = 0;
  valueStart = 0;
  valueEnd = 0;

  #at = 0;
  #recordStart = 0;
  #recordEnd = 0;
  #batchEnd = 0;
  #baseOffset = 0;
  #baseTimestamp = 0;
  #appendTime = false;

  /** @param name The partition, for errors. */
  constructor(private readonly name: string) {}

  open(batch: RecordBatch): void {
    this.#baseOffset = batch.baseOffset;
    this.#baseTimestamp = batch.baseTimestamp;
    this.#appendTime = batch.appendTime;
    this.remaining = batch.count;
    if (batch.decompress) {
      try {
        this.bytes = batch.decompress(batch.bytes.subarray(batch.start, batch.end));
      } catch (cause) {
        throw this.#corrupt(`cannot be decompressed: ${messageOf(cause)}`, cause);
      }
      this.#recordEnd = 0;
      this.#batchEnd = this.bytes.length;
    } else {
      this.bytes = batch.bytes;
      this.#recordEnd = batch.start;
      this.#batchEnd = batch.end;
    }
  }

  /** Lets go of the batch's bytes. */
  close(): void {
    this.bytes = NO_BYTES;
    this.remaining = 0;
  }

  next(): void {
    this.#at = this.#recordStart = this.#recordEnd;
    const length = this.#varint();
    const recordEnd = this.#at + length;
    this.#at++; // attributes
    const timestampDelta = this.#varint();
    this.timestamp = this.#appendTime ? this.#baseTimestamp : this.#baseTimestamp + timestampDelta;
    this.offset = this.#baseOffset + this.#varint();

    const keyLength = this.#varint();
    this.keyStart = this.#at;
    this.keyEnd = this.#at + keyLength;
    if (keyLength > 0) this.#at += keyLength;

    const valueLength = this.#varint();
    this.valueStart = this.#at;
    this.valueEnd = this.#at + valueLength;
    if (valueLength > 0) this.#at += valueLength;

    if (!(this.#at < recordEnd && recordEnd <= this.#batchEnd)) throw this.#corrupt('has a record that overruns it');
    this.#recordEnd = recordEnd;
    this.remaining--;
  }

  /** Undoes the last `next`. */
  stepBack(): void {
    this.#recordEnd = this.#recordStart;
    this.remaining++;
  }

  /** Copies the current record's headers. Call it at most once for a record. */
  readHeaders(): [name: string, value: Buffer | null][] {
    const headers: [string, Buffer | null][] = [];
    for (let left = this.#varint(); left > 0; left--) {
      const name = this.#field()?.toString() ?? '';
      const value = this.#field();
      headers.push([name, value && Buffer.from(value)]);
    }
    return headers;
  }

  #field(): Buffer | null {
    const length = this.#varint();
    const start = this.#at;
    this.#at += Math.max(length, 0);
    if (!(this.#at <= this.#recordEnd)) throw this.#corrupt('has a header that overruns its record');
    return length < 0 ? null : this.bytes.subarray(start, this.#at);
  }

  /** A zigzag varint. One or two bytes are the usual case. */
  #varint(): number {
    const first = this.bytes[this.#at++];
    if (first < 0x80) return (first >>> 1) ^ -(first & 1);
    const second = this.bytes[this.#at++];
    const low = (first & 0x7f) | ((second & 0x7f) << 7);
    return second < 0x80 ? (low >>> 1) ^ -(low & 1) : this.#longVarint(low);
  }

  /** Differences of timestamps pass 32 bits, so this goes on without bit operators. */
  #longVarint(low: number): number {
    let magnitude = low >>> 1;
    for (let scale = 2 ** 13; scale < 2 ** 64; scale *= 0x80) {
      const byte = this.bytes[this.#at++];
      magnitude += (byte & 0x7f) * scale;
      if (byte < 0x80) return low & 1 ? -magnitude - 1 : magnitude;
    }
    throw this.#corrupt('has a number that does not end');
  }

  #corrupt(fault: string, cause?: unknown): KafkaError {
    return new KafkaError('KAFKA_CORRUPT_DATA', `The batch at ${this.name}@${this.#baseOffset} ${fault}.`, { cause });
  }
}
