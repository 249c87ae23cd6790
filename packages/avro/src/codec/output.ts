import type { ExactInteger } from '@millrace/core/connector';

const MAX_VARINT_BYTES = 10;

/** Collects Avro's primitives in a buffer that is used again for each message. */
export class Output {
  /** How many bytes have been written. Setting it back undoes the later writes. */
  at = 0;
  #bytes = Buffer.allocUnsafe(1024);

  /** A copy of what has been written, which is then forgotten. */
  take(): Buffer {
    const copy = Buffer.allocUnsafe(this.at);
    this.#bytes.copy(copy, 0, 0, this.at);
    this.at = 0;
    return copy;
  }

  /** A zigzag varint. The caller has checked that it has at most 64 bits. */
  long(value: ExactInteger): void {
    const bytes = this.#reserve(MAX_VARINT_BYTES);
    if (typeof value === 'number' && Math.abs(value) < 2 ** 52) {
      let rest = value < 0 ? -2 * value - 1 : 2 * value;
      for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes[this.at++] = (rest & 0x7f) | 0x80;
      bytes[this.at++] = rest;
      return;
    }
    let rest = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
    for (; rest >= 0x80n; rest >>= 7n) bytes[this.at++] = Number(rest & 0x7fn) | 0x80;
    bytes[this.at++] = Number(rest);
  }

  boolean(value: boolean): void {
    this.#reserve(1)[this.at++] = Number(value);
  }

  float(value: number): void {
    this.at = this.#reserve(4).writeFloatLE(value, this.at);
  }

  double(value: number): void {
    this.at = this.#reserve(8).writeDoubleLE(value, this.at);
  }

  string(value: string): void {
    const length = Buffer.byteLength(value);
    this.long(length);
    this.#reserve(length).write(value, this.at);
    this.at += length;
  }

  sized(value: Uint8Array): void {
    this.long(value.length);
    this.raw(value);
  }

  raw(value: Uint8Array): void {
    this.#reserve(value.length).set(value, this.at);
    this.at += value.length;
  }

  #reserve(length: number): Buffer {
    if (this.at + length <= this.#bytes.length) return this.#bytes;
    const larger = Buffer.allocUnsafe(2 * (this.at + length));
    this.#bytes.copy(larger, 0, 0, this.at);
    this.#bytes = larger;
    return larger;
  }
}
