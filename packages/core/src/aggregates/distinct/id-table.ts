import { coreError } from '../../base/errors.js';
import { hashPacked, isLong, packedSize } from './packed-id.js';
import { WordBuffer } from './word-buffer.js';

const SLOT = 4;
const VALUE = 3;
const MIN_BITS = 2;
const MAX_BITS = 29;
const MAX_LOAD = 0.7;
const MAX_OFFSET = 2 ** 31 - 1;

export function tooManyIds(): never {
  throw coreError(
    'TOO_MANY_DISTINCT_VALUES',
    'An exact distinct count holds up to 375 million values, or 8 GiB of them, in one subtask, and 2 billion in all. ' +
      'Use shorter windows, or approxCountDistinct().',
  );
}

/**
 * Maps packed ids to 32-bit values, by open addressing. A short id lies in its slot, so that a look-up is one cache
 * miss. The slot of a long one has its head, its hash and its offset in a second array.
 */
export class IdTable {
  size = 0;
  #slots: Int32Array;
  /** A slot is chosen by the hash's top bits, so that growing reads and writes in order. */
  #shift: number;
  #long: WordBuffer | undefined;
  /** Each table's own, so that neither crafted ids nor the order of another table can crowd one run of slots. */
  readonly #seed = (Math.random() * 2 ** 30) | 0;

  constructor(expected = 0) {
    const bits = Math.min(MAX_BITS, Math.max(MIN_BITS, Math.ceil(Math.log2(expected / MAX_LOAD))));
    this.#slots = new Int32Array(SLOT << bits);
    this.#shift = 32 - bits;
  }

  hash(words: Int32Array, at: number): number {
    return hashPacked(words, at, this.#seed);
  }

  /** Reads the slots of many hashes, so that their cache misses overlap. Keep the result, or the reads are dropped. */
  touch(hashes: Int32Array, count: number): number {
    const slots = this.#slots;
    const shift = this.#shift;
    let sum = 0;
    for (let i = 0; i < count; i++) sum ^= slots[(hashes[i] >>> shift) * SLOT];
    return sum;
  }

  /** The slot that holds the id, or else the free slot where it belongs. Valid until the next `insert`. */
  find(words: Int32Array, at: number, hash: number): number {
    const head = words[at];
    if (isLong(head)) return this.#findLong(words, at, hash);
    const slots = this.#slots;
    const a = words[at + 1];
    const b = words[at + 2];
    let slot = (hash >>> this.#shift) * SLOT;
    while (slots[slot] !== 0 && (slots[slot + 1] !== a || slots[slot] !== head || slots[slot + 2] !== b)) {
      slot = (slot + SLOT) & (slots.length - 1);
    }
    return slot;
  }

  isFree(slot: number): boolean {
    return this.#slots[slot] === 0;
  }

  valueAt(slot: number): number {
    return this.#slots[slot + VALUE];
  }

  setValueAt(slot: number, value: number): void {
    this.#slots[slot + VALUE] = value;
  }

  /** Fills the free slot that `find` gave. */
  insert(slot: number, words: Int32Array, at: number, hash: number, value: number): void {
    const slots = this.#slots;
    const long = isLong(words[at]);
    slots[slot + 2] = long ? this.#store(words, at) : words[at + 2];
    slots[slot + 1] = long ? hash : words[at + 1];
    slots[slot] = words[at];
    slots[slot + VALUE] = value;
    if (++this.size * SLOT > slots.length * MAX_LOAD) this.#grow();
  }

  /** Inserts the id unless it is there. */
  add(words: Int32Array, at: number, value: number): void {
    const hash = this.hash(words, at);
    const slot = this.find(words, at, hash);
    if (this.isFree(slot)) this.insert(slot, words, at, hash, value);
  }

  /** In no particular order. */
  visit(visitor: (words: Int32Array, at: number, value: number) => void): void {
    const slots = this.#slots;
    for (let slot = 0; slot < slots.length; slot += SLOT) {
      if (slots[slot] === 0) continue;
      if (isLong(slots[slot])) visitor((this.#long as WordBuffer).words, slots[slot + 2], slots[slot + VALUE]);
      else visitor(slots, slot, slots[slot + VALUE]);
    }
  }

  #findLong(words: Int32Array, at: number, hash: number): number {
    const slots = this.#slots;
    const size = packedSize(words, at);
    for (let slot = (hash >>> this.#shift) * SLOT; ; slot = (slot + SLOT) & (slots.length - 1)) {
      if (slots[slot] === 0) return slot;
      if (slots[slot + 1] !== hash || slots[slot] !== words[at]) continue;
      const stored = (this.#long as WordBuffer).words;
      const offset = slots[slot + 2];
      let i = 1;
      while (i < size && stored[offset + i] === words[at + i]) i++;
      if (i === size) return slot;
    }
  }

  #store(words: Int32Array, at: number): number {
    this.#long ??= new WordBuffer();
    const offset = this.#long.size;
    if (offset > MAX_OFFSET) tooManyIds();
    this.#long.append(words, at, packedSize(words, at));
    return offset;
  }

  #grow(): void {
    if (32 - this.#shift === MAX_BITS) tooManyIds();
    const old = this.#slots;
    const slots = new Int32Array(old.length * 2);
    const shift = this.#shift - 1;
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from] === 0) continue;
      let to = ((isLong(old[from]) ? old[from + 1] : this.hash(old, from)) >>> shift) * SLOT;
      while (slots[to] !== 0) to = (to + SLOT) & (slots.length - 1);
      slots[to] = old[from];
      slots[to + 1] = old[from + 1];
      slots[to + 2] = old[from + 2];
      slots[to + VALUE] = old[from + VALUE];
    }
    this.#slots = slots;
    this.#shift = shift;
  }
}
