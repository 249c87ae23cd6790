import { utf8 } from '../bytes.js';
import { generate } from '../generate.js';

const LONGEST_CACHED = 255;
/** Up to here, three overlapping words hold the whole text. */
const LONGEST_INLINE = 12;
const LONGEST_SPELLED = 32;
const FIRST_SLOTS = 64;
const MOST_SLOTS = 16_384;
const MISSES_PER_REVIEW = 4096;
const LOOKUPS_PER_REST = 1 << 22;
const HITS_PER_RECENT = 64;

interface Recent {
  readonly words: Float64Array;
  readonly text: string;
}

/** Compares eight bytes at a time. The last word overlaps the one before it. */
function isSame(words: Float64Array, view: DataView, start: number, end: number): boolean {
  const last = words.length - 1;
  for (let i = 0; i < last; i++) if (words[i] !== view.getFloat64(start + 8 * i, true)) return false;
  return words[last] === view.getFloat64(end - 8, true);
}

type MakeText = (bytes: Buffer, start: number, length: number) => string;

const copyAscii: MakeText = (bytes, start, length) => bytes.toString('latin1', start, start + length);

/** `fromCharCode` with a fixed number of arguments takes a third of the time of a call into Buffer's native code. */
function compileAscii(): MakeText {
  const cases = Array.from({ length: LONGEST_SPELLED + 1 }, (_, length) => {
    const codes = Array.from({ length }, (_, i) => `b[s + ${i}]`);
    return `case ${length}: return String.fromCharCode(${codes.join(', ')});`;
  });
  const source = `(b, s, length) => { switch (length) { ${cases.join('\n')} } return copyAscii(b, s, length); }`;
  return generate<MakeText>(source, { copyAscii }) ?? copyAscii;
}

let makeAscii: MakeText | undefined;

/** Makes a flat string of bytes that are known to be ASCII. */
export function asciiMaker(): MakeText {
  makeAscii ??= compileAscii();
  return makeAscii;
}

/** V8 keeps one copy of each property name, and compares such strings, literals among them, by address. */
export function intern(text: string): string {
  const holder: Record<string, boolean> = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0];
}

/**
 * Makes the flat strings of one field. Where values repeat, the same string is handed out again, which saves making it
 * and lets later look-ups compare addresses. Where they do not, the cache notices and stands aside for a while.
 */
export class TextCache {
  readonly #normalize: boolean;
  readonly #rewrite: ((text: string) => string) | undefined;
  readonly #ascii = asciiMaker();
  /** Four words a slot: three of the text, then its length and its place in `#texts` from 1. */
  #slots = new Int32Array(FIRST_SLOTS * 4);
  #texts: string[] = [];
  /** The middle words of the texts that are too long for their slot, and where each text's begin. */
  #middles: number[] = [];
  #middleStarts: number[] = [];
  /** For each length over 32, one text that is compared before anything is hashed. User agents mostly end here. */
  readonly #recentByLength = new Array<Recent | undefined>(LONGEST_CACHED + 1).fill(undefined);
  #hits = 0;
  #misses = 0;
  #rest = 0;

  /**
   * `normalize` composes accents, so that text from macOS equals the same text from elsewhere. What `rewrite` makes of a
   * text is kept and handed out in its place.
   */
  constructor(normalize: boolean, rewrite?: (text: string) => string) {
    this.#normalize = normalize;
    this.#rewrite = rewrite;
  }

  get(bytes: Buffer, view: DataView, start: number, end: number): string {
    const length = end - start;
    if (length === 0) return '';
    if (length > LONGEST_CACHED) return this.#make(bytes, start, end, false);
    if (length > LONGEST_SPELLED) {
      const recent = this.#recentByLength[length];
      if (recent && isSame(recent.words, view, start, end)) return recent.text;
    }
    let first: number;
    let middle = 0;
    let last = 0;
    let bits = 0;
    if (length < 4) {
      first = bytes[start] | (bytes[start + (length >> 1)] << 8) | (bytes[end - 1] << 16);
    } else {
      first = view.getInt32(start, true);
      last = view.getInt32(end - 4, true);
      if (length <= LONGEST_INLINE) bits = middle = view.getInt32(start + ((length - 4) >> 1), true);
      else {
        for (let at = start + 4; at < end - 4; at += 4) {
          const word = view.getInt32(at, true);
          bits |= word;
          middle = Math.imul(middle ^ (middle >>> 15) ^ word, 0x2c1b3c6d);
        }
      }
    }
    const isAscii = ((bits | first | last) & 0x80808080) === 0;
    if (this.#rest > 0) {
      this.#rest--;
      return this.#make(bytes, start, end, isAscii);
    }

    const slots = this.#slots;
    const mask = slots.length - 4;
    const hash = Math.imul(first ^ Math.imul(middle, 0x297a2d39), 0x9e3779b1) ^ last;
    let at = (Math.imul(hash ^ (hash >>> 15), 0x735a2d97) >>> 14) & mask;
    for (let tag = slots[at + 3]; tag !== 0; at = (at + 4) & mask, tag = slots[at + 3]) {
      if (slots[at] !== first || slots[at + 1] !== middle || slots[at + 2] !== last || (tag & 255) !== length) continue;
      const index = (tag >> 8) - 1;
      if (length > LONGEST_INLINE && !this.#hasMiddle(index, view, start, end)) continue;
      this.#hits = (this.#hits + 1) & 0x3fffffff;
      if (length > LONGEST_SPELLED && this.#hits % HITS_PER_RECENT === 0) this.#keepRecent(index, view, start, end);
      return this.#texts[index];
    }

    const text = this.#make(bytes, start, end, isAscii);
    if (!this.#hasRoom()) return text;
    const count = this.#texts.push(intern(text));
    this.#middleStarts.push(this.#middles.length);
    for (let from = start + 4; from < end - 4; from += 4) this.#middles.push(view.getInt32(from, true));
    slots.set([first, middle, last, (count << 8) | length], at);
    return this.#texts[count - 1];
  }

  /** A text is kept here after a sample of the hits, so the common ones mostly are. */
  #keepRecent(index: number, view: DataView, start: number, end: number): void {
    const words = new Float64Array(Math.ceil((end - start) / 8));
    for (let i = 0; i < words.length; i++) words[i] = view.getFloat64(Math.min(start + 8 * i, end - 8), true);
    // Zeros of both signs are equal as numbers, though not as bytes.
    if (!words.includes(0)) this.#recentByLength[end - start] = { words, text: this.#texts[index] };
  }

  #hasMiddle(index: number, view: DataView, start: number, end: number): boolean {
    const middles = this.#middles;
    for (let at = start + 4, i = this.#middleStarts[index]; at < end - 4; at += 4, i++) {
      if (middles[i] !== view.getInt32(at, true)) return false;
    }
    return true;
  }

  #make(bytes: Buffer, start: number, end: number, isAscii: boolean): string {
    const text = isAscii ? this.#ascii(bytes, start, end - start) : this.#decode(bytes, start, end);
    return this.#rewrite ? this.#rewrite(text) : text;
  }

  #decode(bytes: Buffer, start: number, end: number): string {
    const text = utf8(bytes, start, end);
    return this.#normalize ? text.normalize() : text;
  }

  /** Called on a miss. A table that is half full starts again larger; the largest is kept while it earns its keep. */
  #hasRoom(): boolean {
    const slotCount = this.#slots.length / 4;
    if (this.#texts.length * 2 < slotCount) return true;
    if (slotCount < MOST_SLOTS) this.#reset(slotCount * 4);
    else if (++this.#misses === MISSES_PER_REVIEW) {
      if (this.#hits < this.#misses) {
        this.#reset(MOST_SLOTS);
        this.#rest = LOOKUPS_PER_REST;
      }
      this.#hits = this.#misses = 0;
    }
    return false;
  }

  #reset(slotCount: number): void {
    this.#slots = new Int32Array(slotCount * 4);
    this.#texts = [];
    this.#middles = [];
    this.#middleStarts = [];
    this.#hits = 0;
  }
}
