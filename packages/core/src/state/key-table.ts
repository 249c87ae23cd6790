import { BigMap } from '../base/big-map.js';
import type { Key } from '../keys/key.js';
import { KeyPacker, LONG, MAX_SHORT_TEXT, unpackKey } from './key-packer.js';
import { RowTable } from './row-table.js';
import { NO_SCOPE, SCOPE_WORDS, type Scope, type ScopeTable } from './scope-table.js';

// A slot holds a scope, and above it how far the slot is from its key's home. That settles most collisions, and lets
// a removal move other slots, without reading a row. The highest distance stands for all greater ones too.
const SCOPE_BITS = 28;
const MAX_DISTANCE = 15;
const SCOPE_MASK = (1 << SCOPE_BITS) - 1;
const slotFor = (scope: Scope, distance: number): number => scope | (Math.min(distance, MAX_DISTANCE) << SCOPE_BITS);
const MIN_BITS = 4;
const MAX_LOAD = 0.6;

// The row of a long key has its form, and then these.
const LONG_SIZE = 1;
const LONG_HASH = 2;
const LONG_PLACE = 3;

/** V8 keeps a string's hash, so for a long key that recurs, a `Map` is quicker than packing it again. */
const MAX_REMEMBERED = 4096;

function stir(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

function hashOf(words: Int32Array, at: number, size: number, seed: number): number {
  let hash = stir(stir(stir(stir(seed, words[at]), words[at + 1]), words[at + 2]), words[at + 3]);
  for (let i = 4; i < size; i++) hash = stir(hash, words[at + i]);
  return Math.imul(hash, 0x735a2d97);
}

/** Numbers keys, by open addressing. A short key lies in its scope's row, and a long one in a table for its size. */
export class KeyTable {
  size = 0;
  /** Only keeps the compiler from dropping the reads of `prefetch`. */
  fetched = 0;
  readonly #scopes: ScopeTable;
  readonly #packer = new KeyPacker();
  /** Each table's own, so that crafted keys cannot crowd one run of slots. */
  readonly #seed = (Math.random() * 2 ** 30) | 0;
  #slots = new Int32Array(1 << MIN_BITS);
  /** A slot is chosen by the hash's top bits. */
  #shift = 32 - MIN_BITS;
  /** Of the key that `find` last missed. */
  #hash = 0;
  /** By the words in a row. */
  readonly #longKeys = new Map<number, RowTable>();
  /** Keys that their packed form would not give back as they were, and remembered ones. */
  readonly #originals = new BigMap<Scope, Key>();
  readonly #remembered = new Map<string, Scope>();

  constructor(scopes: ScopeTable) {
    this.#scopes = scopes;
  }

  /** `NO_SCOPE` if the key has none. Throws if it is not a key. */
  find(key: unknown): Scope {
    if (typeof key === 'string' && key.length > MAX_SHORT_TEXT && this.size <= MAX_REMEMBERED) {
      return this.#remembered.get(key) ?? this.#remember(this.#probe(key));
    }
    return this.#probe(key);
  }

  /** Adds the key that `find` has just missed. */
  add(key: Key): Scope {
    const { words: packed, size, isFaithful } = this.#packer;
    const scope = this.#scopes.addKey();
    const { words } = this.#scopes;
    const at = scope * SCOPE_WORDS;
    if (size > 4) {
      const table = this.#longTable(size);
      const place = table.allocate() * rowWordsFor(size);
      for (let i = 0; i < size; i++) table.words[place + i] = packed[i];
      words[at] = LONG;
      words[at + LONG_SIZE] = size;
      words[at + LONG_HASH] = this.#hash;
      words[at + LONG_PLACE] = place;
    } else for (let i = 0; i < 4; i++) words[at + i] = packed[i];
    if (!isFaithful) this.#originals.set(scope, typeof key === 'object' ? structuredClone(key) : key);
    this.#place(scope, this.#hash);
    if (++this.size > this.#slots.length * MAX_LOAD) this.#grow();
    return scope;
  }

  /** Later slots of the run move up, so that no tombstones gather. */
  remove(scope: Scope): void {
    const slots = this.#slots;
    const mask = slots.length - 1;
    let hole = this.#hashAt(scope) >>> this.#shift;
    while ((slots[hole] & SCOPE_MASK) !== scope) hole = (hole + 1) & mask;
    for (let slot = (hole + 1) & mask; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const other = slots[slot] & SCOPE_MASK;
      let distance = slots[slot] >>> SCOPE_BITS;
      if (distance === MAX_DISTANCE) distance = (slot - (this.#hashAt(other) >>> this.#shift)) & mask;
      const gap = (slot - hole) & mask;
      if (distance < gap) continue;
      slots[hole] = slotFor(other, distance - gap);
      hole = slot;
    }
    slots[hole] = 0;
    this.size--;
    this.#release(scope);
    this.#scopes.remove(scope);
  }

  keyOf(scope: Scope): Key {
    const original = this.#originals.size === 0 ? undefined : this.#originals.get(scope);
    if (original !== undefined) return original;
    const { words } = this.#scopes;
    const at = scope * SCOPE_WORDS;
    if (words[at] !== LONG) return unpackKey(words, at);
    return unpackKey(this.#longTable(words[at + LONG_SIZE]).words, words[at + LONG_PLACE]);
  }

  /** For `prefetch`. Throws if `key` is not a key. */
  hash(key: unknown): number {
    const packer = this.#packer;
    packer.pack(key);
    return hashOf(packer.words, 0, packer.size, this.#seed);
  }

  /**
   * Reads what looking up these hashes will read, and the last `windows` windows of each key, in passes whose cache
   * misses overlap. It overwrites the hashes.
   */
  prefetch(hashes: Int32Array, count: number, windows: number): void {
    const slots = this.#slots;
    const shift = this.#shift;
    const scopes = this.#scopes;
    const { words } = scopes;
    let fetched = 0;
    for (let i = 0; i < count; i++) hashes[i] = slots[hashes[i] >>> shift] & SCOPE_MASK;
    for (let pass = 0; pass <= windows; pass++) {
      // A row may lie across two cache lines, so both its ends are read.
      for (let i = 0; i < count; i++) {
        fetched ^= words[hashes[i] * SCOPE_WORDS];
        hashes[i] = scopes.earlier(hashes[i]);
      }
    }
    this.fetched = fetched & 1;
  }

  #probe(key: unknown): Scope {
    const hash = this.hash(key);
    const { words: packed, size } = this.#packer;
    const { words } = this.#scopes;
    const slots = this.#slots;
    let distance = 0;
    for (let slot = hash >>> this.#shift; slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
      if (slots[slot] >>> SCOPE_BITS !== Math.min(distance++, MAX_DISTANCE)) continue;
      const scope = slots[slot] & SCOPE_MASK;
      const at = scope * SCOPE_WORDS;
      const isSame =
        size > 4
          ? this.#isLongKeyAt(at, hash)
          : words[at] === packed[0] &&
            words[at + 1] === packed[1] &&
            words[at + 2] === packed[2] &&
            words[at + 3] === packed[3];
      if (isSame) return scope;
    }
    this.#hash = hash;
    return NO_SCOPE;
  }

  #isLongKeyAt(at: number, hash: number): boolean {
    const { words: packed, size } = this.#packer;
    const { words } = this.#scopes;
    if (words[at] !== LONG || words[at + LONG_HASH] !== hash || words[at + LONG_SIZE] !== size) return false;
    const stored = this.#longTable(size).words;
    const place = words[at + LONG_PLACE];
    for (let i = 0; i < size; i++) if (stored[place + i] !== packed[i]) return false;
    return true;
  }

  #remember(scope: Scope): Scope {
    if (scope === NO_SCOPE) return scope;
    // Not the caller's string, which may be a slice that keeps a whole block of input alive.
    const key = this.keyOf(scope) as string;
    this.#remembered.set(key, scope);
    this.#originals.set(scope, key);
    return scope;
  }

  #release(scope: Scope): void {
    const { words } = this.#scopes;
    const at = scope * SCOPE_WORDS;
    if (words[at] === LONG) {
      const size = words[at + LONG_SIZE];
      this.#longTable(size).free(words[at + LONG_PLACE] / rowWordsFor(size));
    }
    if (this.#originals.size === 0) return;
    this.#remembered.delete(this.#originals.get(scope) as string);
    this.#originals.delete(scope);
  }

  #longTable(size: number): RowTable {
    const rowWords = rowWordsFor(size);
    let table = this.#longKeys.get(rowWords);
    if (!table) {
      table = new RowTable(rowWords);
      this.#longKeys.set(rowWords, table);
    }
    return table;
  }

  #hashAt(scope: Scope): number {
    const { words } = this.#scopes;
    const at = scope * SCOPE_WORDS;
    return words[at] === LONG ? words[at + LONG_HASH] : hashOf(words, at, 4, this.#seed);
  }

  #place(scope: Scope, hash: number): void {
    const slots = this.#slots;
    let slot = hash >>> this.#shift;
    let distance = 0;
    for (; slots[slot] !== 0; distance++) slot = (slot + 1) & (slots.length - 1);
    slots[slot] = slotFor(scope, distance);
  }

  #grow(): void {
    const scopes = this.#scopes;
    this.#slots = new Int32Array(this.#slots.length * 2);
    this.#shift--;
    for (let scope = 1; scope < scopes.end; scope++) if (scopes.isKey(scope)) this.#place(scope, this.#hashAt(scope));
  }
}

/** Sizes are rounded up by less than a quarter, so that keys of all lengths share few tables. */
function rowWordsFor(size: number): number {
  const step = Math.max(2, 1 << (29 - Math.clz32(size)));
  return (size + step - 1) & -step;
}
