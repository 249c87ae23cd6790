import { KEY_GROUPS } from '../../keys/key-group.js';
import { IdTable, tooManyIds } from '../distinct/id-table.js';
import { packedSize } from '../distinct/packed-id.js';
import { WordBuffer } from '../distinct/word-buffer.js';
import { groupOfId } from './chunk.js';
import { appendUnmarked, flipMarks, ListSpace, type NumberList, removeRepeats } from './number-list.js';

const GROUP_BITS = Math.log2(KEY_GROUPS);
const MOST_IN_GROUP = 2 ** (31 - GROUP_BITS);
const SHORTEST_LIST = 2;

export const groupOfNumber = (number: number): number => number & (KEY_GROUPS - 1);
const indexOfNumber = (number: number): number => number >>> GROUP_BITS;

export type IdVisitor = (words: Int32Array, at: number, number: number) => void;

/**
 * Numbers each id once for all keys and windows, which then keep lists of numbers. A number is the id's place within
 * its key group, followed by the bits of that group, so it holds at any parallelism.
 */
export class IdNumbering {
  table = new IdTable();
  /** How many numbers the lists hold. */
  listed = 0;
  #groupSizes = new Int32Array(KEY_GROUPS);
  #largestGroup = 0;
  #marks = new Int32Array(0);
  readonly #space = new ListSpace();
  /** Each new number and its id, since `noteSaved`. Undefined while no snapshot could build on an earlier one. */
  #journal: WordBuffer | undefined;

  /** The id is packed at `words[at]`, and `hash` is the table's hash of it. */
  numberOf(words: Int32Array, at: number, hash: number): number {
    const { table } = this;
    const slot = table.find(words, at, hash);
    if (!table.isFree(slot)) return table.valueAt(slot);
    const number = this.#nextNumber(groupOfId(words, at));
    table.insert(slot, words, at, hash, number);
    if (this.#journal) {
      this.#journal.push(number);
      this.#journal.append(words, at, packedSize(words, at));
    }
    return number;
  }

  append(list: NumberList, number: number): void {
    if (list.end === list.limit) this.#makeRoom(list);
    list.words[list.end++] = number;
    this.listed++;
  }

  /** Removes the list's repeats, and returns how many numbers are left. */
  settle(list: NumberList): number {
    const { size } = list;
    if (list.settled === size) return size;
    removeRepeats(list, this.#clearMarks());
    this.listed -= size - list.settled;
    return list.settled;
  }

  /** Adds `words[from, to)`, which the list is known to lack. It will hold `total` numbers in the end. */
  appendDistinct(list: NumberList, words: Int32Array, from: number, to: number, total: number): void {
    if (list.limit - list.start < total) this.#space.move(list, total);
    const target = list.words;
    let { end } = list;
    for (let i = from; i < to; i++) target[end++] = words[i];
    list.end = end;
    list.settled += to - from;
    this.listed += to - from;
  }

  /** Adds to a settled list what it lacks of others, each of which is read from its place `from`. */
  unite<L extends NumberList>(union: NumberList, lists: readonly L[], from: (list: L) => number): void {
    const marks = this.#clearMarks();
    const before = union.size;
    flipMarks(union, marks);
    for (const list of lists) {
      const start = list.start + from(list);
      const needed = union.size + list.end - start;
      if (needed > union.limit - union.start) this.#space.move(union, Math.max(needed, 2 * union.size));
      appendUnmarked(union, list.words, start, list.end, marks);
    }
    flipMarks(union, marks);
    union.settled = union.size;
    this.listed += union.size - before;
  }

  /** Forgets the ids that are in none of `lists`, and numbers the rest anew. */
  keepOnly(lists: readonly NumberList[]): void {
    const firstOfGroup = new Int32Array(KEY_GROUPS);
    for (let g = 1; g < KEY_GROUPS; g++) firstOfGroup[g] = firstOfGroup[g - 1] + this.#groupSizes[g - 1];
    const placeOf = (number: number): number => firstOfGroup[groupOfNumber(number)] + indexOfNumber(number);
    const old = this.table;
    const renumbered = new Int32Array(old.size).fill(-1);
    this.#groupSizes = new Int32Array(KEY_GROUPS);
    this.#largestGroup = 0;
    this.#marks = new Int32Array(0);
    this.#journal = undefined;
    let kept = 0;
    for (const { words, start, end } of lists) {
      for (let i = start; i < end; i++) {
        const place = placeOf(words[i]);
        if (renumbered[place] < 0) {
          renumbered[place] = this.#nextNumber(groupOfNumber(words[i]));
          kept++;
        }
        words[i] = renumbered[place];
      }
    }
    this.table = new IdTable(kept);
    if (kept === 0) return;
    old.visit((words, at, number) => {
      const next = renumbered[placeOf(number)];
      if (next >= 0) this.table.add(words, at, next);
    });
  }

  /** Visits the ids that have been numbered since the last snapshot. */
  visitNew(visitor: IdVisitor): void {
    const { words, size } = this.#journal as WordBuffer;
    for (let at = 1; at < size; at += 1 + packedSize(words, at)) visitor(words, at, words[at - 1]);
  }

  noteSaved(): void {
    const journal = this.#journal;
    if (journal && journal.size * 8 >= journal.words.length) journal.size = 0;
    else this.#journal = new WordBuffer();
  }

  /** Starts from the ids of a snapshot, which `forEachId` visits, and visits again. */
  restore(forEachId: (visit: IdVisitor) => void): void {
    let count = 0;
    forEachId((_words, _at, number) => {
      this.#nextNumber(groupOfNumber(number));
      count++;
    });
    this.table = new IdTable(count);
    forEachId((words, at, number) => this.table.add(words, at, number));
    this.#journal = new WordBuffer();
  }

  /** A clear bit for every number. Whoever sets one clears it again. */
  #clearMarks(): Int32Array {
    const markWords = (this.#largestGroup * KEY_GROUPS) / 32;
    if (this.#marks.length < markWords) this.#marks = new Int32Array(2 * markWords);
    return this.#marks;
  }

  #nextNumber(group: number): number {
    const index = this.#groupSizes[group]++;
    if (index === MOST_IN_GROUP) tooManyIds();
    if (index === this.#largestGroup) this.#largestGroup++;
    return (index << GROUP_BITS) | group;
  }

  /** Repeats go before a list grows, so that its memory follows the different numbers in it. */
  #makeRoom(list: NumberList): void {
    const size = this.settle(list);
    const capacity = list.limit - list.start;
    if (3 * size >= 2 * capacity) this.#space.move(list, Math.max(SHORTEST_LIST, 2 * size));
  }
}
