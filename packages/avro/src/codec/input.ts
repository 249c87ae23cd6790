// avsc is not used for the binary encoding. It reads some longs near -2^53 with the wrong sign, trusts an array's count
// so that six bad bytes exhaust the heap, and has no way to decode into SQL's rows without making objects first.

import { type ExactInteger, exactInteger } from '@millrace/core/connector';

/** Up to here, a loop builds ASCII text sooner than a call into Buffer's native code. */
const MAX_LOOPED_BYTES = 12;
/** Items of no bytes, such as nulls, are not bounded by the size of their message. */
const MAX_EMPTY_ITEMS = 2 ** 20;

/** Reads Avro's primitives from `bytes[at, end)`, and never past `end`. */
export class Input {
  bytes: Buffer = Buffer.alloc(0);
  at = 0;
  end = 0;
  #emptyItems = 0;

  reset(bytes: Buffer, start: number, end: number): this {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
    this.#emptyItems = 0;
    return this;
  }

  boolean(): boolean {
    const byte = this.bytes[this.skip(1)];
    if (byte > 1) throw new RangeError(`a boolean is the byte ${byte}`);
    return byte === 1;
  }

  /** A zigzag varint. */
  long(): ExactInteger {
    const { bytes } = this;
    const start = this.at;
    let byte = bytes[this.skip(1)];
    const isNegative = (byte & 1) === 1;
    let magnitude = (byte & 0x7f) >> 1;
    for (let scale = 0x40; byte >= 0x80; scale *= 0x80) {
      if (scale > 2 ** 41) return this.#bigLong(start);
      byte = bytes[this.skip(1)];
      magnitude += (byte & 0x7f) * scale;
    }
    return isNegative ? -magnitude - 1 : magnitude;
  }

  int(): number {
    const value = this.long();
    if (typeof value === 'number' && (value | 0) === value) return value;
    throw new RangeError(`${value} is too large for an int`);
  }

  float(): number {
    return this.bytes.readFloatLE(this.skip(4));
  }

  double(): number {
    return this.bytes.readDoubleLE(this.skip(8));
  }

  string(): string {
    const start = this.skip(this.int());
    const { bytes, at } = this;
    if (at - start > MAX_LOOPED_BYTES) return bytes.toString('utf8', start, at);
    let text = '';
    for (let i = start; i < at; i++) {
      if (bytes[i] >= 0x80) return bytes.toString('utf8', start, at);
      text += String.fromCharCode(bytes[i]);
    }
    return text;
  }

  /** A view, which is valid only until the message's buffer is used again. */
  slice(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  /** How many items the next block of an array or map has; 0 at its end. */
  blockCount(): number {
    let count = this.int();
    if (count < 0) {
      count = -count;
      this.long(); // the block's size
    }
    if (count > this.end - this.at) this.#emptyItems += count;
    if (this.#emptyItems > MAX_EMPTY_ITEMS) throw new RangeError(`a count of ${count} items exceeds the data`);
    return count;
  }

  /** Moves past `length` bytes, and returns where they begin. */
  skip(length: number): number {
    const start = this.at;
    if (length < 0 || start + length > this.end) throw new RangeError('the data ends too soon');
    this.at = start + length;
    return start;
  }

  #bigLong(start: number): ExactInteger {
    this.at = start;
    let zigzag = 0n;
    for (let shift = 0n, byte = 0x80; byte >= 0x80; shift += 7n) {
      byte = this.bytes[this.skip(1)];
      zigzag |= BigInt(byte & 0x7f) << shift;
      if (shift === 63n && byte > 1) throw new RangeError('a number has more than 64 bits');
    }
    return exactInteger((zigzag >> 1n) ^ -(zigzag & 1n));
  }
}
