// Kafka's primitive types, for the request versions that are newer than kafkajs. Its own encoder and decoder lack
// UUIDs, and misread tagged fields. A "flexible" version has variable-length sizes, and tagged fields after each struct.

import Encoder from 'kafkajs/src/protocol/encoder.js';
import { readInt64 } from '../records/layout.js';

const UUID_BYTES = 16;
const NO_UUID = Buffer.alloc(UUID_BYTES).toString('base64url');

export class WireWriter {
  readonly #encoder = new Encoder();

  constructor(private readonly isFlexible: boolean) {
    // The request header's tagged fields, which kafkajs does not write.
    this.endStruct();
  }

  int8(value: number): this {
    this.#encoder.writeInt8(value);
    return this;
  }

  int32(value: number): this {
    this.#encoder.writeInt32(value);
    return this;
  }

  int64(value: number): this {
    this.#encoder.writeInt64(value);
    return this;
  }

  string(value: string): this {
    if (this.isFlexible) this.#encoder.writeUVarIntString(value);
    else this.#encoder.writeString(value);
    return this;
  }

  uuid(value = NO_UUID): this {
    this.#encoder.writeBuffer(Buffer.from(value, 'base64url'));
    return this;
  }

  /** The size of an array; -1 for null. */
  size(size: number): this {
    if (this.isFlexible) this.#encoder.writeUVarInt(size + 1);
    else this.#encoder.writeInt32(size);
    return this;
  }

  structs<T>(items: readonly T[] | undefined, write: (item: T) => void): this {
    this.size(items?.length ?? -1);
    for (const item of items ?? []) {
      write(item);
      this.endStruct();
    }
    return this;
  }

  /** Ends the request, and returns it in the form that kafkajs sends. */
  finish(): unknown {
    return this.endStruct().#encoder;
  }

  endStruct(): this {
    return this.isFlexible ? this.int8(0) : this;
  }
}

export class WireReader {
  #at = 0;

  constructor(
    private readonly buffer: Buffer,
    private readonly isFlexible: boolean,
  ) {
    // The response header's tagged fields.
    this.#skipTags();
  }

  boolean(): boolean {
    return this.buffer.readInt8(this.#take(1)) !== 0;
  }

  int16(): number {
    return this.buffer.readInt16BE(this.#take(2));
  }

  int32(): number {
    return this.buffer.readInt32BE(this.#take(4));
  }

  int64(): number {
    return readInt64(this.buffer, this.#take(8));
  }

  /** Null reads as empty. */
  string(): string {
    return this.#slice(this.isFlexible ? this.#varint() - 1 : this.int16()).toString();
  }

  /** In the form that Kafka's tools print; undefined for the UUID of all zeros. */
  uuid(): string | undefined {
    const uuid = this.#slice(UUID_BYTES).toString('base64url');
    return uuid === NO_UUID ? undefined : uuid;
  }

  /** A view of the answer's buffer. Null reads as empty. */
  bytes(): Buffer {
    return this.#slice(this.#size());
  }

  /** Null reads as empty. */
  array<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let left = this.#size(); left > 0; left--) items.push(read());
    return items;
  }

  structs<T>(read: () => T): T[] {
    return this.array(() => {
      const item = read();
      this.#skipTags();
      return item;
    });
  }

  #skipTags(): void {
    if (!this.isFlexible) return;
    for (let left = this.#varint(); left > 0; left--) {
      this.#varint(); // tag
      this.#take(this.#varint());
    }
  }

  #size(): number {
    return this.isFlexible ? this.#varint() - 1 : this.int32();
  }

  #varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 0x80) {
      const byte = this.buffer[this.#take(1)];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  #slice(length: number): Buffer {
    const start = this.#take(Math.max(length, 0));
    return this.buffer.subarray(start, this.#at);
  }

  #take(length: number): number {
    const start = this.#at;
    this.#at += length;
    if (this.#at > this.buffer.length) throw new RangeError('its answer is cut short');
    return start;
  }
}
