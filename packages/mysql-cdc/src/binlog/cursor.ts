/** Reads the fields of an event one after the other. Numbers are unsigned and little-endian unless a method says otherwise. */
export class Cursor {
  constructor(
    readonly bytes: Buffer,
    public at: number,
  ) {}

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Passes over `length` bytes, and returns where they begin. */
  skip(length: number): number {
    const { at } = this;
    this.at = at + length;
    return at;
  }

  byte(): number {
    return this.bytes[this.at++];
  }

  /** Of up to 6 bytes. */
  uint(length: number): number {
    return this.bytes.readUIntLE(this.skip(length), length);
  }

  bigEndian(length: number): number {
    return length === 0 ? 0 : this.bytes.readUIntBE(this.skip(length), length);
  }

  /** The protocol's integer of one to nine bytes. */
  packed(): number {
    const first = this.byte();
    if (first < 252) return first;
    return first === 254 ? Number(this.bytes.readBigUInt64LE(this.skip(8))) : this.uint(first - 250);
  }

  /** Shares the event's memory. */
  slice(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  text(length: number): string {
    return this.bytes.toString('utf8', this.skip(length), this.at);
  }
}
