import type { Transform } from './compression.js';
import { crc32c } from './crc32c.js';
import { Attribute, Header, MAGIC } from './layout.js';

/** Text stands for its UTF-8 bytes. */
export type Field = string | Uint8Array | null;

export interface OutgoingRecord {
  readonly key: Field;
  readonly value: Field;
  readonly headers: readonly (readonly [name: string, value: Field])[] | undefined;
  readonly timestamp: number;
}

/** Lets a broker drop a batch that it already has, and refuse one that comes out of order. */
export interface ProducerStamp {
  readonly producerId: number;
  readonly producerEpoch: number;
  /** Counts this producer's records in the partition. */
  readonly sequence: number;
  readonly isTransactional: boolean;
}

const NO_PRODUCER: ProducerStamp = { producerId: -1, producerEpoch: -1, sequence: -1, isTransactional: false };

/** The most that the length before a record can take. */
const LENGTH_BYTES = 5;
const LONGEST_CHARACTER_BYTES = 4;
/** Up to here, a loop copies text sooner than a call into Buffer's native code. */
const LONGEST_LOOPED = 24;

/** Encodes records into one batch, each in a single pass. kafkajs's encoder is many times slower. */
export class BatchWriter {
  count = 0;
  #bytes: Buffer;
  #at: number = Header.SIZE;
  #baseTimestamp = 0;
  #maxTimestamp = 0;
  /** Until some text turns out otherwise, its length is taken for its bytes, which saves a pass over it. */
  #isAscii = true;

  constructor(expectedBytes: number) {
    this.#bytes = Buffer.allocUnsafe(Header.SIZE + expectedBytes);
  }

  /** The bytes so far, before compression. */
  get size(): number {
    return this.#at;
  }

  add(record: OutgoingRecord): void {
    const { timestamp } = record;
    if (this.count === 0) this.#baseTimestamp = timestamp;
    if (timestamp > this.#maxTimestamp) this.#maxTimestamp = timestamp;
    const start = this.#at;
    if (!this.#write(record)) {
      this.#isAscii = false;
      this.#at = start;
      this.#write(record);
    }
    this.count++;
  }

  /** @param codec The number of the compression that `compress` applies. */
  finish(codec: number, compress: Transform, stamp = NO_PRODUCER): Buffer {
    let batch = this.#bytes.subarray(0, this.#at);
    if (codec !== 0) batch = Buffer.concat([batch.subarray(0, Header.SIZE), compress(batch.subarray(Header.SIZE))]);
    batch.writeBigInt64BE(0n, Header.BASE_OFFSET);
    batch.writeInt32BE(batch.length - Header.LEADER_EPOCH, Header.LENGTH);
    batch.writeInt32BE(-1, Header.LEADER_EPOCH);
    batch[Header.MAGIC] = MAGIC;
    batch.writeInt16BE(stamp.isTransactional ? codec | Attribute.TRANSACTIONAL : codec, Header.ATTRIBUTES);
    batch.writeInt32BE(this.count - 1, Header.LAST_OFFSET_DELTA);
    batch.writeBigInt64BE(BigInt(this.#baseTimestamp), Header.BASE_TIMESTAMP);
    batch.writeBigInt64BE(BigInt(this.#maxTimestamp), Header.MAX_TIMESTAMP);
    batch.writeBigInt64BE(BigInt(stamp.producerId), Header.PRODUCER_ID);
    batch.writeInt16BE(stamp.producerEpoch, Header.PRODUCER_EPOCH);
    batch.writeInt32BE(stamp.sequence, Header.BASE_SEQUENCE);
    batch.writeInt32BE(this.count, Header.RECORD_COUNT);
    batch.writeUInt32BE(crc32c(batch.subarray(Header.ATTRIBUTES)), Header.CRC);
    return batch;
  }

  /** False if text that was taken for ASCII is not. */
  #write({ key, value, headers, timestamp }: OutgoingRecord): boolean {
    const timestampDelta = timestamp - this.#baseTimestamp;
    const keyLength = this.#lengthOf(key);
    const valueLength = this.#lengthOf(value);
    let length =
      1 + varintSize(timestampDelta) + varintSize(this.count) + fieldSize(keyLength) + fieldSize(valueLength);
    length += varintSize(headers?.length ?? 0);
    if (headers) {
      for (const [name, value] of headers) length += fieldSize(this.#lengthOf(name)) + fieldSize(this.#lengthOf(value));
    }

    this.#reserve(LENGTH_BYTES + length + LONGEST_CHARACTER_BYTES);
    this.#varint(length);
    this.#bytes[this.#at++] = 0; // attributes
    this.#varint(timestampDelta);
    this.#varint(this.count);
    if (!this.#field(key, keyLength) || !this.#field(value, valueLength)) return false;
    this.#varint(headers?.length ?? 0);
    return headers?.every((pair) => pair.every((field) => this.#field(field, this.#lengthOf(field)))) ?? true;
  }

  /** -1 for null, as the format has it. */
  #lengthOf(field: Field): number {
    if (field === null) return -1;
    return typeof field === 'string' && !this.#isAscii ? Buffer.byteLength(field) : field.length;
  }

  #reserve(size: number): void {
    if (this.#at + size <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(2 * this.#bytes.length, this.#at + size));
    this.#bytes.copy(larger, 0, 0, this.#at);
    this.#bytes = larger;
  }

  /** False if the field has more bytes than `length`. */
  #field(field: Field, length: number): boolean {
    this.#varint(length);
    if (field === null) return true;
    const bytes = this.#bytes;
    const at = this.#at;
    this.#at += length;
    if (typeof field !== 'string') {
      bytes.set(field, at);
      return true;
    }
    if (length === field.length && length <= LONGEST_LOOPED) return copyAscii(field, bytes, at);
    // With room for one more character, text that is too long cannot pass for text that fits exactly.
    return bytes.write(field, at, length + LONGEST_CHARACTER_BYTES) === length;
  }

  #varint(value: number): void {
    let rest = zigzag(value);
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.#bytes[this.#at++] = (rest & 0x7f) | 0x80;
    this.#bytes[this.#at++] = rest;
  }
}

/** False if the text is not ASCII; what was copied is then of no use. */
export function copyAscii(text: string, bytes: Uint8Array, at: number): boolean {
  let bits = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    bytes[at + i] = code;
    bits |= code;
  }
  return bits < 0x80;
}

function fieldSize(length: number): number {
  return varintSize(length) + Math.max(length, 0);
}

function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

function varintSize(value: number): number {
  const encoded = zigzag(value);
  let size = 1;
  for (let limit = 0x80; encoded >= limit; limit *= 0x80) size++;
  return size;
}
