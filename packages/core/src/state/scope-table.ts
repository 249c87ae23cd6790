import { RowTable } from './row-table.js';

/**
 * The number of a key, or of one window of a key, in its store. State and timers belong to scopes, and snapshots track
 * them. A number is reused once its scope has been removed.
 */
export type Scope = number;

export const NO_SCOPE: Scope = 0;

// A row is ten words: a packed key, or a window's start and end (4); the first state's cell (2); and the four below.
export const SCOPE_WORDS = 10;
const SCOPE_DOUBLES = 5;
const END = 1;
const FIRST_CELL = 2;
const TIMERS = 6;
/** Flags, and above them a window's key, or a key's key group plus one. */
const INFO = 7;
/** A key and its windows form a ring, in order of the windows' ends and then starts. */
const EARLIER = 8;
const LATER = 9;

const IS_KEY = 1;
const IS_WINDOW = 2;
/** A snapshot holds the scope, so its removal must be recorded. */
export const IS_SAVED = 4;
/** The window operator has set this window's timers. No snapshot keeps it. */
export const IS_ARMED = 8;
const FLAG_BITS = 4;

// A cell holds a number itself. These two values say that it holds nothing, or that its value is on the heap.
const EMPTY = -Number.MAX_VALUE;
const ON_HEAP = -Infinity;

const MAX_GROUP = 16;
const PAGE_BITS = 10;
const PAGE_MASK = (1 << PAGE_BITS) - 1;

/** The rows of an operator's keys and windows, and their cells: one for each of the operator's states. */
export class ScopeTable extends RowTable {
  /** How many cells hold something. */
  cellCount = 0;
  /** How many windows a key usually has. Their rows are placed beside its own. */
  windowsPerKey = 0;
  /** A bit for each scope that has changed since the last snapshot. */
  dirty = new Int32Array(1);
  /** By slot. Slot 0 lies in the row, which saves most jobs a cache miss. */
  readonly #numbers: Float64Array[] = [new Float64Array(0)];
  /** By slot and page. */
  readonly #objects: (unknown[] | undefined)[][] = [[]];

  constructor() {
    super(SCOPE_WORDS);
  }

  /** The caller fills in the packed key. */
  addKey(): Scope {
    const scope = this.#add(IS_KEY, NO_SCOPE);
    this.words[scope * SCOPE_WORDS + EARLIER] = scope;
    this.words[scope * SCOPE_WORDS + LATER] = scope;
    return scope;
  }

  /** `previous` is the window that it follows, or the key if it comes first. */
  addWindow(owner: Scope, previous: Scope, start: number, end: number): Scope {
    const scope = this.#add(IS_WINDOW | (owner << FLAG_BITS), previous);
    this.linkWindow(scope, previous, start, end);
    return scope;
  }

  linkWindow(scope: Scope, previous: Scope, start: number, end: number): void {
    const { words, doubles } = this;
    const next = words[previous * SCOPE_WORDS + LATER];
    doubles[scope * SCOPE_DOUBLES] = start;
    doubles[scope * SCOPE_DOUBLES + END] = end;
    words[scope * SCOPE_WORDS + EARLIER] = previous;
    words[scope * SCOPE_WORDS + LATER] = next;
    words[previous * SCOPE_WORDS + LATER] = scope;
    words[next * SCOPE_WORDS + EARLIER] = scope;
  }

  unlinkWindow(scope: Scope): void {
    const { words } = this;
    const previous = words[scope * SCOPE_WORDS + EARLIER];
    const next = words[scope * SCOPE_WORDS + LATER];
    words[previous * SCOPE_WORDS + LATER] = next;
    words[next * SCOPE_WORDS + EARLIER] = previous;
  }

  /** The scope must be empty. */
  remove(scope: Scope): void {
    this.words[scope * SCOPE_WORDS + INFO] = 0;
    this.dirty[scope >>> 5] &= ~(1 << scope);
    this.free(scope);
  }

  exists(scope: Scope): boolean {
    return this.has(scope, IS_KEY | IS_WINDOW);
  }

  isKey(scope: Scope): boolean {
    return this.has(scope, IS_KEY);
  }

  has(scope: Scope, flag: number): boolean {
    return (this.words[scope * SCOPE_WORDS + INFO] & flag) !== 0;
  }

  setFlag(scope: Scope, flag: number): void {
    this.words[scope * SCOPE_WORDS + INFO] |= flag;
  }

  clearFlag(scope: Scope, flag: number): void {
    this.words[scope * SCOPE_WORDS + INFO] &= ~flag;
  }

  /** The key of a window. A key is its own. */
  ownerOf(scope: Scope): Scope {
    const info = this.words[scope * SCOPE_WORDS + INFO];
    return (info & IS_WINDOW) === 0 ? scope : info >>> FLAG_BITS;
  }

  /** -1 until `setKeyGroup` has been called for the key. */
  keyGroupOf(key: Scope): number {
    return (this.words[key * SCOPE_WORDS + INFO] >>> FLAG_BITS) - 1;
  }

  setKeyGroup(key: Scope, group: number): void {
    this.setFlag(key, (group + 1) << FLAG_BITS);
  }

  startOf(window: Scope): number {
    return this.doubles[window * SCOPE_DOUBLES];
  }

  endOf(window: Scope): number {
    return this.doubles[window * SCOPE_DOUBLES + END];
  }

  /** The window before this one, or the key if there is none. Of a key, its last window. */
  earlier(scope: Scope): Scope {
    return this.words[scope * SCOPE_WORDS + EARLIER];
  }

  /** The window after this one, or the key if there is none. Of a key, its first window. */
  later(scope: Scope): Scope {
    return this.words[scope * SCOPE_WORDS + LATER];
  }

  /** A word that the store's timers use to find those of a scope; 0 if it has none. */
  timersOf(scope: Scope): number {
    return this.words[scope * SCOPE_WORDS + TIMERS];
  }

  setTimers(scope: Scope, timers: number): void {
    this.words[scope * SCOPE_WORDS + TIMERS] = timers;
  }

  /** Notes that something in the scope has changed, or may be changed in place. */
  touch(scope: Scope): void {
    this.dirty[scope >>> 5] |= 1 << scope;
  }

  get slotCount(): number {
    return this.#numbers.length;
  }

  /** Makes room for the cells of slots up to this one. */
  reserveSlot(slot: number): void {
    while (this.#numbers.length <= slot) {
      this.#numbers.push(new Float64Array(this.capacity).fill(EMPTY));
      this.#objects.push([]);
    }
  }

  hasCell(scope: Scope, slot: number): boolean {
    return this.#numberIn(scope, slot) !== EMPTY;
  }

  /** Undefined if the cell holds nothing. */
  get(scope: Scope, slot: number): unknown {
    const number = this.#numberIn(scope, slot);
    if (number > EMPTY) return number;
    return number === EMPTY ? undefined : (this.#objects[slot][scope >>> PAGE_BITS] as unknown[])[scope & PAGE_MASK];
  }

  /** `value` is not undefined. */
  set(scope: Scope, slot: number, value: unknown): void {
    const before = this.#numberIn(scope, slot);
    this.touch(scope);
    if (typeof value === 'number' && value > EMPTY) {
      if (before === EMPTY) this.cellCount++;
      else if (before === ON_HEAP) this.#setObject(scope, slot, undefined);
      this.#setNumber(scope, slot, value);
    } else {
      if (before === EMPTY) this.cellCount++;
      this.#setNumber(scope, slot, ON_HEAP);
      this.#setObject(scope, slot, value);
    }
  }

  /** False if the cell held nothing. */
  clear(scope: Scope, slot: number): boolean {
    const before = this.#numberIn(scope, slot);
    if (before === EMPTY) return false;
    if (before === ON_HEAP) this.#setObject(scope, slot, undefined);
    this.#setNumber(scope, slot, EMPTY);
    this.cellCount--;
    this.touch(scope);
    return true;
  }

  /** Whether it has neither state nor timers. A key may still have windows. */
  isEmpty(scope: Scope): boolean {
    if (this.timersOf(scope) !== 0) return false;
    for (let slot = 0; slot < this.#numbers.length; slot++) if (this.hasCell(scope, slot)) return false;
    return true;
  }

  protected override grow(): void {
    super.grow();
    const dirty = new Int32Array((this.capacity + 31) >>> 5);
    dirty.set(this.dirty);
    this.dirty = dirty;
    for (let slot = 1; slot < this.#numbers.length; slot++) {
      const numbers = new Float64Array(this.capacity);
      numbers.set(this.#numbers[slot]);
      this.#numbers[slot] = numbers.fill(EMPTY, this.#numbers[slot].length);
    }
  }

  #add(info: number, neighbour: Scope): Scope {
    const { windowsPerKey } = this;
    const scope =
      windowsPerKey === 0 ? this.allocate() : this.allocateNear(neighbour, Math.min(windowsPerKey + 1, MAX_GROUP));
    this.doubles[scope * SCOPE_DOUBLES + FIRST_CELL] = EMPTY;
    this.words[scope * SCOPE_WORDS + TIMERS] = 0;
    this.words[scope * SCOPE_WORDS + INFO] = info;
    return scope;
  }

  #numberIn(scope: Scope, slot: number): number {
    return slot === 0 ? this.doubles[scope * SCOPE_DOUBLES + FIRST_CELL] : this.#numbers[slot][scope];
  }

  #setNumber(scope: Scope, slot: number, number: number): void {
    if (slot === 0) this.doubles[scope * SCOPE_DOUBLES + FIRST_CELL] = number;
    else this.#numbers[slot][scope] = number;
  }

  #setObject(scope: Scope, slot: number, value: unknown): void {
    const pages = this.#objects[slot];
    const index = scope >>> PAGE_BITS;
    while (pages.length <= index) pages.push(undefined);
    pages[index] ??= new Array(PAGE_MASK + 1).fill(undefined);
    pages[index][scope & PAGE_MASK] = value;
  }
}
