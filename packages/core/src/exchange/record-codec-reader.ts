import type { Serializer } from '../codec/serializer.js';
import { generate, recordSource } from '../formats/generate.js';
import { TextCache } from '../formats/shape/text-cache.js';
import { CONSTANTS, Kind, type Layout } from './record-codec-groups.js';

const MOST_LAYOUTS_KEPT = 256;
/** Objects that serve as maps have new keys all the time, and would not repay a compilation. */
const ROWS_BEFORE_COMPILING = 64;

type Build = (columns: readonly unknown[][], count: number) => unknown[];

/** What lasts of a column from one batch to the next. */
interface ColumnMemory {
  texts: TextCache | undefined;
}

/** Makes the rows of one layout from their columns. */
class RowBuilder {
  readonly memories: readonly ColumnMemory[];
  readonly #layout: Layout;
  #compiled: Build | undefined;
  #untilCompiling = ROWS_BEFORE_COMPILING;

  constructor(layout: Layout) {
    this.#layout = layout;
    const length = typeof layout === 'number' ? layout : layout.length;
    this.memories = Array.from({ length }, () => ({ texts: undefined }));
  }

  build(columns: readonly unknown[][], count: number): unknown[] {
    if (this.#untilCompiling > 0) {
      this.#untilCompiling -= count;
      if (this.#untilCompiling <= 0) this.#compiled = this.#compile();
    }
    if (this.#compiled) return this.#compiled(columns, count);
    const layout = this.#layout;
    return Array.from({ length: count }, (_, i) =>
      typeof layout === 'number'
        ? columns.map((column) => column[i])
        : Object.fromEntries(layout.map((key, field) => [key, columns[field][i]])),
    );
  }

  #compile(): Build | undefined {
    const layout = this.#layout;
    const columns = this.memories.map((_, field) => `c${field}`);
    const values = columns.map((column) => `${column}[i]`);
    const row = typeof layout === 'number' ? `[${values.join(', ')}]` : recordSource(layout, values);
    const source = `([${columns.join(', ')}], count) => {
      const rows = new Array(count);
      for (let i = 0; i < count; i++) rows[i] = ${row};
      return rows;
    }`;
    return generate<Build>(source, { names: layout });
  }
}

/** Reads what a `ColumnWriter` wrote. Each string is a copy, so none keeps the batch's bytes or text alive. */
export class ColumnReader {
  readonly #serializer: Serializer;
  readonly #builders = new Map<string, RowBuilder>();
  readonly #memory: ColumnMemory = { texts: undefined };

  constructor(serializer: Serializer) {
    this.#serializer = serializer;
  }

  read(bytes: Uint8Array): unknown[] {
    const input = new Input(bytes);
    return this.#column(input, input.int(), this.#memory);
  }

  #column(input: Input, size: number, memory: ColumnMemory): unknown[] {
    const groupCount = input.int();
    if (groupCount === 1) return this.#group(input, memory);
    const placesAt = input.skip(size);
    const groups = Array.from({ length: groupCount }, () => this.#group(input, memory));
    const taken = groups.map(() => 0);
    const values = new Array(size);
    for (let i = 0; i < size; i++) {
      const place = input.bytes[placesAt + i];
      values[i] = groups[place][taken[place]++];
    }
    return values;
  }

  #group(input: Input, memory: ColumnMemory): unknown[] {
    const kind = input.int();
    const count = input.int();
    if (kind <= Kind.undefined) return new Array(count).fill(CONSTANTS[kind]);
    if (kind === Kind.int32) return input.int32s(count);
    if (kind === Kind.float64) return input.float64s(count);
    if (kind === Kind.text) {
      memory.texts ??= new TextCache(false);
      return input.texts(count, memory.texts);
    }
    if (kind === Kind.other) return this.#serializer.decode(input.chunk()) as unknown[];
    const builder = this.#builderOf(input.chunk().toString());
    const columns = builder.memories.map((each) => this.#column(input, count, each));
    return builder.build(columns, count);
  }

  #builderOf(layout: string): RowBuilder {
    let builder = this.#builders.get(layout);
    if (!builder) {
      if (this.#builders.size === MOST_LAYOUTS_KEPT) this.#builders.clear();
      builder = new RowBuilder(JSON.parse(layout));
      this.#builders.set(layout, builder);
    }
    return builder;
  }
}

class Input {
  readonly bytes: Buffer;
  readonly #view: DataView;
  #at = 0;

  constructor({ buffer, byteOffset, length }: Uint8Array) {
    this.bytes = Buffer.from(buffer, byteOffset, length);
    this.#view = new DataView(buffer, byteOffset, length);
  }

  /** Returns where the skipped bytes begin. */
  skip(length: number): number {
    this.#at += length;
    return this.#at - length;
  }

  int(): number {
    return this.#view.getInt32(this.skip(4), true);
  }

  chunk(): Buffer {
    return this.bytes.subarray(this.skip(this.int()), this.#at);
  }

  int32s(count: number): number[] {
    const view = this.#view;
    const values = new Array(count);
    for (let i = 0, at = this.skip(4 * count); i < count; i++, at += 4) values[i] = view.getInt32(at, true);
    return values;
  }

  float64s(count: number): number[] {
    const view = this.#view;
    const values = new Array(count);
    for (let i = 0, at = this.skip(8 * count); i < count; i++, at += 8) values[i] = view.getFloat64(at, true);
    return values;
  }

  texts(count: number, cache: TextCache): string[] {
    const view = this.#view;
    const lengthsAt = this.skip(4 * count);
    const values = new Array(count);
    for (let i = 0, at = this.skip(this.int()); i < count; i++) {
      const end = at + view.getInt32(lengthsAt + 4 * i, true);
      values[i] = cache.get(this.bytes, view, at, end);
      at = end;
    }
    return values;
  }
}
