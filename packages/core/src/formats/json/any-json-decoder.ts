import { DOT, isDigit, MINUS, OPEN_BRACE, QUOTE, ViewCache, ZERO } from '../bytes.js';
import { generate } from '../generate.js';
import { MAX_RECORD_BYTES } from '../limits.js';
import type { RecordDecoder } from '../record-format.js';
import { TextCache } from '../shape/text-cache.js';
import { decodeAnyJson } from './any-json.js';
import { fixedSource, valueSource } from './layout-decoder.js';
import { isContainer, skipContainer, skipPlainText, skipValue, stringAt } from './scan.js';

const MOST_LAYOUTS = 4;
const MOST_VALUES = 64;
const MOST_BYTES = 4096;
/** A compilation costs as much as parsing a thousand records, so a small input gets none. */
const FIRST_PAUSE = 255;
const LONGEST_PAUSE = 1 << 16;

/** Gives undefined if the bytes are anything but one valid object of its layout. */
type Layout = (bytes: Buffer, view: DataView, start: number, end: number) => object | undefined;

/** Writes the code for the layout of one valid object. Its variables are those of `layout-decoder.ts`. */
class LayoutWriter {
  readonly names: string[] = [];
  readonly texts: TextCache[] = [];
  readonly source: string | undefined;
  readonly #bytes: Buffer;
  readonly #end: number;
  readonly #steps: string[] = [];
  #written: number;
  #values = 0;
  #hasSlowValue = false;

  constructor(bytes: Buffer, start: number, end: number) {
    this.#bytes = bytes;
    this.#end = end;
    this.#written = start;
    const [result] = this.#object(start, 0);
    if (this.#hasSlowValue || this.#values > MOST_VALUES) return;
    this.source = `(b, v, p, end) => {
      const last = end - 4;
      let w = 0;
      ${this.#steps.join('\n')}
      ${fixedSource(bytes.subarray(this.#written, end))}
      return p === end ? ${result} : undefined;
    }`;
  }

  /** An object literal, and the place after the object. As in `JSON.parse`, the last value of a repeated name stays. */
  #object(start: number, depth: number): [source: string, after: number] {
    const members: string[] = [];
    const after = skipContainer(this.#bytes, start, this.#end, depth, (at, nameStart, nameEnd) => {
      const name = stringAt(this.#bytes, nameStart, nameEnd);
      const key = /^[A-Za-z]\w*$/.test(name) ? name : `[names[${this.names.push(name) - 1}]]`;
      const [value, next] = this.#bytes[at] === OPEN_BRACE ? this.#object(at, depth + 1) : this.#value(at, depth + 1);
      members.push(`${key}: ${value}`);
      return next;
    });
    return [`{ ${members.join(', ')} }`, after];
  }

  #value(start: number, depth: number): [source: string, after: number] {
    const bytes = this.#bytes;
    const first = bytes[start];
    const after = skipValue(bytes, start, this.#end, depth);
    const i = this.#values++;
    this.#steps.push(
      fixedSource(bytes.subarray(this.#written, start)),
      valueSource(i, first, { depth, matters: false }),
    );
    this.#written = after;
    // Arrays and escapes go to `JSON.parse`, which is then quicker on the whole record.
    this.#hasSlowValue ||=
      isContainer(first) || (first === QUOTE && skipPlainText(bytes, start + 1, after) < after - 1);
    const other = `other(b, s${i}, e${i})`;
    if (first !== QUOTE) return [isDigit(first) ? `q${i} ? n${i} : ${other}` : other, after];
    const cache = this.texts.push(new TextCache(false)) - 1;
    return [`q${i} ? texts[${cache}].get(b, v, s${i} + 1, e${i} - 1) : ${other}`, after];
  }
}

const POWERS_OF_TEN = Array.from({ length: 15 }, (_, exponent) => Number(`1e${exponent}`));
const LETTER_F = 102;
const LETTER_N = 110;
const LETTER_T = 116;

/** Any valid value. With at most fifteen digits, a decimal is one exact number divided by another, rounded once. */
function readOther(bytes: Buffer, start: number, end: number): unknown {
  const first = bytes[start];
  if (first === LETTER_N) return null;
  if (first === LETTER_T || first === LETTER_F) return first === LETTER_T;
  const from = first === MINUS ? start + 1 : start;
  if (end - from > POWERS_OF_TEN.length) return decodeAnyJson(bytes, start, end);
  let digits = 0;
  let decimals = 0;
  for (let at = from; at < end; at++) {
    if (isDigit(bytes[at])) digits = digits * 10 + (bytes[at] - ZERO);
    else if (bytes[at] === DOT) decimals = end - at - 1;
    else return decodeAnyJson(bytes, start, end);
  }
  return (first === MINUS ? -digits : digits) / POWERS_OF_TEN[decimals];
}

/** Gives what `decodeAnyJson` gives. It compiles the layouts of the objects that it meets, as a shape's decoder does. */
export class AnyJsonDecoder<T> implements RecordDecoder<T> {
  readonly #views = new ViewCache();
  readonly #layouts: { readonly source: string; readonly decode: Layout }[] = [];
  #pause: number;
  #left: number;

  /** The first `pause` records are not learnt from. */
  constructor(pause = FIRST_PAUSE) {
    this.#pause = pause;
    this.#left = pause;
  }

  decode(bytes: Buffer, start: number, end: number): T {
    const layouts = this.#layouts;
    for (let i = 0; i < layouts.length && end - start <= MAX_RECORD_BYTES; i++) {
      const layout = layouts[i];
      const record = layout.decode(bytes, this.#views.of(bytes), start, end);
      if (record === undefined) continue;
      if (i > 0) {
        layouts[i] = layouts[i - 1];
        layouts[i - 1] = layout;
      }
      return record as T;
    }
    const value = decodeAnyJson(bytes, start, end);
    if (this.#left-- === 0) this.#learn(bytes, start, end);
    return value as T;
  }

  /** Pauses ever longer, so that input with no settled layout does not pay for a compilation with each record. */
  #learn(bytes: Buffer, start: number, end: number): void {
    this.#pause = Math.min(LONGEST_PAUSE, 2 * this.#pause + 1);
    this.#left = this.#pause;
    if (bytes[start] !== OPEN_BRACE || end - start > MOST_BYTES) return;
    const { source, names, texts } = new LayoutWriter(bytes, start, end);
    if (source === undefined || this.#layouts.some((layout) => layout.source === source)) return;
    const decode = generate<Layout>(source, { names, texts, other: readOther, skip: skipValue, skipPlainText });
    if (decode) this.#layouts[Math.min(this.#layouts.length, MOST_LAYOUTS - 1)] = { source, decode };
  }
}
