// A key as bytes, for the store's table. Two keys pack alike exactly when they are equal. Nothing here is stored.
//
// The first byte of a packed key gives its form. All forms but the last fit in four words.

import { type Key, narrow, refuseKey } from '../keys/key.js';

/** Forms 1 to 16 are Latin-1 text of 0 to 15 characters, which follow. */
export const MAX_SHORT_TEXT = 15;
/** A double in the last two words. */
const NUMBER = 0x20;
/** A tagged value follows. */
const SHORT = 0x21;
export const LONG = 0x22;

const Tag = { null: 0, false: 1, true: 2, int: 3, double: 4, latin1: 5, utf16: 6, bigint: 7, tuple: 8 } as const;

const SHORT_BYTES = 16;
const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** -0 is 0, and all NaNs are one. */
const canonical = (number: number): number => (Number.isNaN(number) ? Number.NaN : number + 0);

/** Packs one key at a time. */
export class KeyPacker {
  words = new Int32Array(16);
  /** How many words the key takes: 4, or more if it is long. */
  size = 4;
  /** False if unpacking would give an equal key of another type, as 7 for `7n`. */
  isFaithful = true;
  #bytes = Buffer.from(this.words.buffer);
  #at = 0;

  /** Throws if `key` is not a key. */
  pack(key: unknown): void {
    this.size = 4;
    this.isFaithful = true;
    if (typeof key === 'string' && key.length <= MAX_SHORT_TEXT && this.#packShortText(key)) return;
    if (typeof key === 'number') this.#packNumber(key);
    else this.#packOther(key);
  }

  #packShortText(text: string): boolean {
    const { length } = text;
    let a = length + 1;
    let b = 0;
    let c = 0;
    let d = 0;
    let all = 0;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      const placed = code << ((i + 1) << 3);
      all |= code;
      if (i < 3) a |= placed;
      else if (i < 7) b |= placed;
      else if (i < 11) c |= placed;
      else d |= placed;
    }
    const { words } = this;
    words[0] = a;
    words[1] = b;
    words[2] = c;
    words[3] = d;
    return all < 256;
  }

  #packNumber(number: number): void {
    const { words } = this;
    double[0] = canonical(number);
    words[0] = NUMBER;
    words[1] = 0;
    words[2] = doubleWords[0];
    words[3] = doubleWords[1];
  }

  #packOther(key: unknown): void {
    const narrowed = typeof key === 'bigint' ? narrow(key) : key;
    if (typeof narrowed === 'number') {
      this.isFaithful = false;
      this.#packNumber(narrowed);
      return;
    }
    if (key === null) refuseKey(key);
    this.#at = 1;
    this.#write(key);
    this.#reserve(SHORT_BYTES);
    const bytes = this.#bytes;
    const end = Math.max(SHORT_BYTES, (this.#at + 3) & ~3);
    for (let at = this.#at; at < end; at++) bytes[at] = 0;
    bytes[0] = end > SHORT_BYTES ? LONG : SHORT;
    this.size = end >>> 2;
  }

  #write(value: unknown): void {
    this.#reserve(9);
    if (typeof value === 'string') this.#writeText(value, Tag.latin1);
    else if (typeof value === 'number') this.#writeNumber(value);
    else if (Array.isArray(value)) {
      this.#writeHeader(Tag.tuple, value.length);
      for (let i = 0; i < value.length; i++) this.#write(value[i]);
    } else if (typeof value === 'bigint') {
      const narrowed = narrow(value);
      if (typeof narrowed === 'bigint') this.#writeText(String(value), Tag.bigint);
      else {
        this.isFaithful = false;
        this.#writeNumber(narrowed);
      }
    } else if (typeof value === 'boolean') this.#bytes[this.#at++] = value ? Tag.true : Tag.false;
    else if (value === null) this.#bytes[this.#at++] = Tag.null;
    else refuseKey(value);
  }

  #writeNumber(number: number): void {
    const isInt = (number | 0) === number;
    this.#bytes[this.#at++] = isInt ? Tag.int : Tag.double;
    if (isInt) this.#writeWord(number);
    else {
      double[0] = canonical(number);
      this.#writeWord(doubleWords[0]);
      this.#writeWord(doubleWords[1]);
    }
  }

  #writeWord(word: number): void {
    for (let shift = 0; shift < 32; shift += 8) this.#bytes[this.#at++] = word >> shift;
  }

  /** The length takes seven bits a byte. */
  #writeHeader(tag: number, length: number): void {
    const bytes = this.#bytes;
    bytes[this.#at++] = tag;
    let rest = length;
    for (; rest >= 0x80; rest >>>= 7) bytes[this.#at++] = rest | 0x80;
    bytes[this.#at++] = rest;
  }

  #writeText(text: string, tag: number): void {
    const { length } = text;
    const tagAt = this.#at;
    this.#reserve(6 + 2 * length);
    this.#writeHeader(tag, length);
    const bytes = this.#bytes;
    const at = this.#at;
    let all = 0;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      all |= code;
      bytes[at + i] = code;
    }
    if (all < 256) this.#at = at + length;
    else {
      bytes[tagAt] = Tag.utf16;
      this.#at = at + bytes.write(text, at, 'utf16le');
    }
  }

  #reserve(count: number): void {
    if (this.#at + count <= this.#bytes.length) return;
    const words = new Int32Array((this.#at + count) >>> 1);
    words.set(this.words);
    this.words = words;
    this.#bytes = Buffer.from(words.buffer);
  }
}

/** Up to here, making text from its characters is quicker than a call of Node's decoder. */
const MAX_BUILT_TEXT = 24;
const CODES = Array.from({ length: MAX_BUILT_TEXT + 1 }, (_, length) => new Array<number>(length).fill(0));

function byteAt(words: Int32Array, at: number, offset: number): number {
  return (words[at + (offset >>> 2)] >>> (offset << 3)) & 0xff;
}

function textAt(words: Int32Array, at: number, offset: number, size: number, isWide: boolean): string {
  if (isWide || size > MAX_BUILT_TEXT) {
    return Buffer.from(words.buffer, at * 4 + offset, size).toString(isWide ? 'utf16le' : 'latin1');
  }
  const codes = CODES[size];
  for (let i = 0; i < size; i++) codes[i] = byteAt(words, at, offset + i);
  return String.fromCharCode.apply(null, codes);
}

class TaggedReader {
  readonly #words: Int32Array;
  readonly #at: number;
  #offset = 1;

  constructor(words: Int32Array, at: number) {
    this.#words = words;
    this.#at = at;
  }

  read(): Key | null {
    const tag = this.#byte();
    if (tag <= Tag.true) return tag === Tag.null ? null : tag === Tag.true;
    if (tag === Tag.int) return this.#word();
    if (tag === Tag.double) {
      doubleWords[0] = this.#word();
      doubleWords[1] = this.#word();
      return double[0];
    }
    const length = this.#length();
    if (tag === Tag.tuple) {
      const tuple: (Key | null)[] = [];
      while (tuple.length < length) tuple.push(this.read());
      return tuple;
    }
    const size = tag === Tag.utf16 ? 2 * length : length;
    const text = textAt(this.#words, this.#at, this.#offset, size, tag === Tag.utf16);
    this.#offset += size;
    return tag === Tag.bigint ? BigInt(text) : text;
  }

  #byte(): number {
    return byteAt(this.#words, this.#at, this.#offset++);
  }

  #word(): number {
    return this.#byte() | (this.#byte() << 8) | (this.#byte() << 16) | (this.#byte() << 24);
  }

  #length(): number {
    const byte = this.#byte();
    return byte < 0x80 ? byte : (byte & 0x7f) | (this.#length() << 7);
  }
}

/** The key that is packed at `words[at]`. */
export function unpackKey(words: Int32Array, at: number): Key {
  const form = words[at] & 0xff;
  if (form < NUMBER) return textAt(words, at, 1, form - 1, false);
  if (form !== NUMBER) return new TaggedReader(words, at).read() as Key;
  doubleWords[0] = words[at + 2];
  doubleWords[1] = words[at + 3];
  return double[0];
}
