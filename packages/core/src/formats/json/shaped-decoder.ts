import { ViewCache } from '../bytes.js';
import type { RecordDecoder } from '../record-format.js';
import type { FieldReader } from '../shape/field-reader.js';
import type { FieldNames } from '../shape/names.js';
import { recordOf } from '../shape/record.js';
import { type Layout, layoutOf } from './layout.js';
import { type Boundary, compileLayout, decoderSource, type LayoutDecoder } from './layout-decoder.js';
import { ObjectScanner, readValue, type ScannedObject } from './object-scanner.js';

const MOST_LAYOUTS = 8;
const LONGEST_PAUSE = 1 << 16;

/** Decodes JSON objects into a shape. It compiles the layouts that it meets, and gives the rest to the general parser. */
export class ShapedDecoder<T> implements RecordDecoder<T> {
  /** Where the object that `tryCompiled` last decoded ends. */
  readonly cursor = { at: 0 };
  readonly readers: readonly FieldReader[];
  /** Another array whenever one has been learnt. */
  layouts: readonly Layout[] = [];
  readonly #scanner: ObjectScanner;
  readonly #boundary: Boundary;
  readonly #views = new ViewCache();
  readonly #compiled: { readonly layout: Layout; readonly source: string; readonly decode: LayoutDecoder<T> }[] = [];
  #attempts = 0;
  #pause = 0;

  constructor(names: readonly FieldNames[], readers: readonly FieldReader[], boundary: Boundary) {
    this.readers = readers;
    this.#scanner = new ObjectScanner(names);
    this.#boundary = boundary;
  }

  decode(bytes: Buffer, start: number, end: number): T {
    // A reader of lines has tried the layouts already, before it looked for the line's end.
    const record = this.#boundary === 'message' ? this.tryCompiled(bytes, start, end) : undefined;
    return record ?? this.#decodeAndLearn(bytes, start, end);
  }

  /** Decodes the object at `start` if its layout is known. `end` only bounds the search for its end. */
  tryCompiled(bytes: Buffer, start: number, end: number): T | undefined {
    const view = this.#views.of(bytes);
    const layouts = this.#compiled;
    for (let i = 0; i < layouts.length; i++) {
      const layout = layouts[i];
      const record = layout.decode(bytes, view, start, end, this.cursor);
      if (record === undefined) continue;
      if (i > 0) {
        layouts[i] = layouts[i - 1];
        layouts[i - 1] = layout;
      }
      return record;
    }
    return undefined;
  }

  #decodeAndLearn(bytes: Buffer, start: number, end: number): T {
    const object = this.#scanner.scan(bytes, start, end);
    const record = recordOf<T>(this.readers, (reader, field) => {
      const member = this.#scanner.choose(bytes, field, object.candidates[field]);
      return member ? readValue(reader, bytes, member.start, member.end) : reader.absent();
    });
    if (this.#pause-- === 0) this.#learn(bytes, object);
    return record;
  }

  /** Pauses ever longer, so that input with no settled layout does not pay for a compilation with each record. */
  #learn(bytes: Buffer, object: ScannedObject): void {
    this.#pause = Math.min(LONGEST_PAUSE, 2 ** this.#attempts++ - 1);
    const layout = layoutOf(bytes, object, this.readers);
    if (layout === undefined) return;
    const compiled = this.#compiled;
    const source = decoderSource(layout, this.readers, this.#boundary);
    if (compiled.some((known) => known.source === source)) return;
    const decode = compileLayout<T>(source, this.readers, this.#boundary);
    if (!decode) return;
    compiled[Math.min(compiled.length, MOST_LAYOUTS - 1)] = { layout, source, decode };
    this.layouts = compiled.map((known) => known.layout);
  }
}
