import type { Serializer } from '../codec/serializer.js';
import { groupsOf, Kind, sharedKind } from './record-codec-groups.js';

const FIRST_BYTES = 1 << 12;
/** A buffer that an unusual batch has made larger than this is not kept. */
const MOST_KEPT_BYTES = 1 << 22;
/** A column's text is joined into one string, and strings have a limit. */
const MOST_JOINED = 1 << 26;

/** Writes values as columns. */
export class ColumnWriter {
  readonly #serializer: Serializer;
  #bytes = Buffer.alloc(0);
  #view = new DataView(this.#bytes.buffer);
  #at = 0;

  constructor(serializer: Serializer) {
    this.#serializer = serializer;
  }

  /** The bytes are good until the next call. */
  write(values: readonly unknown[], size: number): Uint8Array {
    if (this.#bytes.length > MOST_KEPT_BYTES) this.#bytes = Buffer.alloc(0);
    this.#at = 0;
    this.#int(size);
    this.#column(values, size, 0);
    return this.#bytes.subarray(0, this.#at);
  }

  #column(values: readonly unknown[], size: number, depth: number): void {
    const shared = sharedKind(values, size);
    if (shared !== undefined) {
      this.#int(1);
      this.#leaves(shared, values, size);
      return;
    }
    this.#reserve(4 + size);
    const groups = groupsOf(values, size, depth, this.#bytes.subarray(this.#at + 4));
    this.#int(groups.length);
    if (groups.length > 1) this.#at += size;
    for (const { kind, layout, columns, count } of groups) {
      if (kind !== Kind.rows) this.#leaves(kind, columns[0], count);
      else {
        this.#head(kind, count);
        this.#text(JSON.stringify(layout));
        for (const column of columns) this.#column(column, count, depth + 1);
      }
    }
  }

  #leaves(kind: number, values: readonly unknown[], count: number): void {
    const start = this.#at;
    if (kind <= Kind.undefined) this.#head(kind, count);
    else if (kind === Kind.float64) this.#numbers(values as number[], count);
    else if (kind !== Kind.text || !this.#texts(values as string[], count)) {
      this.#at = start;
      const encoded = this.#serializer.encode(first(values, count));
      this.#head(Kind.other, count);
      this.#int(encoded.length);
      this.#reserve(encoded.length);
      this.#bytes.set(encoded, this.#at);
      this.#at += encoded.length;
    }
  }

  #numbers(values: readonly number[], count: number): void {
    let small = 0;
    while (small < count && Object.is(values[small] | 0, values[small])) small++;
    this.#head(small === count ? Kind.int32 : Kind.float64, count);
    this.#reserve(8 * count);
    const view = this.#view;
    let at = this.#at;
    if (small === count) for (let i = 0; i < count; i++, at += 4) view.setInt32(at, values[i], true);
    else for (let i = 0; i < count; i++, at += 8) view.setFloat64(at, values[i], true);
    this.#at = at;
  }

  /** Their lengths in UTF-8, then all their bytes. False if they are too long, or UTF-8 cannot hold one. */
  #texts(values: readonly string[], count: number): boolean {
    this.#head(Kind.text, count);
    this.#reserve(4 * count);
    const lengthsAt = this.#at;
    const view = this.#view;
    let length = 0;
    for (let i = 0; i < count; i++) {
      view.setInt32(lengthsAt + 4 * i, values[i].length, true);
      length += values[i].length;
    }
    this.#at += 4 * count;
    if (length > MOST_JOINED) return false;
    // As many bytes as characters means ASCII, whose lengths are right as they are.
    if (this.#text(first(values, count).join('')) === length) return true;
    for (let i = 0; i < count; i++) {
      if (!values[i].isWellFormed()) return false;
      this.#view.setInt32(lengthsAt + 4 * i, Buffer.byteLength(values[i]), true);
    }
    return true;
  }

  /** Returns its length in bytes, which is written before it. */
  #text(text: string): number {
    this.#reserve(4 + 3 * text.length);
    const length = this.#bytes.write(text, this.#at + 4);
    this.#int(length);
    this.#at += length;
    return length;
  }

  #head(kind: number, count: number): void {
    this.#int(kind);
    this.#int(count);
  }

  #int(value: number): void {
    this.#reserve(4);
    this.#view.setInt32(this.#at, value, true);
    this.#at += 4;
  }

  #reserve(size: number): void {
    if (this.#at + size <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(FIRST_BYTES, 2 * this.#bytes.length, this.#at + size));
    this.#bytes.copy(larger, 0, 0, this.#at);
    this.#bytes = larger;
    this.#view = new DataView(larger.buffer);
  }
}

function first<T>(values: readonly T[], count: number): readonly T[] {
  return values.length === count ? values : values.slice(0, count);
}
