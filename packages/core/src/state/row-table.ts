import { coreError } from '../base/errors.js';

const MIN_ROWS = 32;
/** Up to here the table doubles. Past it, it grows by a quarter, so that little of a large table is unused. */
const MAX_DOUBLED_ROWS = 1 << 18;
/** Free rows are looked for once a sixteenth of all are free, so that the search does not pass too many used ones. */
const REUSE_SHIFT = 4;
const MAX_SEARCHED_BLOCKS = 32;
/** Offsets must stay 32-bit integers. */
const MAX_WORDS = 2 ** 31 - 1;

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/**
 * Numbered rows of a fixed size, outside the garbage collector's heap. Row 0 is never handed out, so 0 can mean "none".
 *
 * A read that misses the cache and the TLB costs as much as all the other work on a record. So rows that will be read
 * together are placed together, in *blocks* of 32, and others are handed out in order of their addresses.
 */
export class RowTable {
  /** Two views of one buffer. Both are replaced as the table grows, so read them again after `allocate`. */
  words: Int32Array;
  doubles: Float64Array;
  capacity = MIN_ROWS;
  /** All rows that were ever handed out lie below it. It is a multiple of the block size. */
  end = MIN_ROWS;
  readonly #rowWords: number;
  /** For each block, a bit for each free row. */
  #free = Int32Array.of(~1);
  #freeCount = MIN_ROWS - 1;
  /** The block that `allocate` takes rows from. */
  #current = 0;
  /** The block that `allocateNear` last started a group in, and where its search for another goes on. */
  #lastRoomy = 0;
  #search = 0;

  /** `rowWords` is even, so that rows can hold doubles. */
  constructor(rowWords: number) {
    this.#rowWords = rowWords;
    this.words = new Int32Array(MIN_ROWS * rowWords);
    this.doubles = new Float64Array(this.words.buffer);
  }

  /** The row holds whatever it last held. */
  allocate(): number {
    if (this.#free[this.#current] === 0) this.#current = this.#nextBlock();
    return this.#takeFrom(this.#current);
  }

  /** A row in the block of `neighbour` if that has one, and otherwise in a block with room for about `wanted` rows. */
  allocateNear(neighbour: number, wanted: number): number {
    if (neighbour !== 0 && this.#free[neighbour >>> 5] !== 0) return this.#takeFrom(neighbour >>> 5);
    const block = this.#roomyBlock(wanted);
    return block < 0 ? this.allocate() : this.#takeFrom(block);
  }

  free(row: number): void {
    this.#free[row >>> 5] |= 1 << row;
    this.#freeCount++;
  }

  #takeFrom(block: number): number {
    const free = this.#free;
    const bit = free[block] & -free[block];
    free[block] ^= bit;
    this.#freeCount--;
    return (block << 5) | (31 - Math.clz32(bit));
  }

  #nextBlock(): number {
    if (this.#freeCount <= this.end >>> REUSE_SHIFT) return this.#addBlock();
    const blocks = this.end >>> 5;
    let block = this.#current;
    while (this.#free[block] === 0) block = block + 1 === blocks ? 0 : block + 1;
    return block;
  }

  /** -1 if a new block would leave too much of the table unused. */
  #roomyBlock(wanted: number): number {
    if (wanted < 32 && countBits(this.#free[this.#lastRoomy]) >= wanted) return this.#lastRoomy;
    const blocks = this.end >>> 5;
    for (let searched = 0; searched < MAX_SEARCHED_BLOCKS && this.#freeCount >= wanted; searched++) {
      this.#search = this.#search + 1 >= blocks ? 0 : this.#search + 1;
      if (countBits(this.#free[this.#search]) < wanted) continue;
      this.#lastRoomy = this.#search;
      return this.#search;
    }
    if (this.#freeCount > this.end / 3) return -1;
    this.#lastRoomy = this.#addBlock();
    return this.#lastRoomy;
  }

  #addBlock(): number {
    if (this.end === this.capacity) this.grow();
    const block = this.end >>> 5;
    this.#free[block] = -1;
    this.#freeCount += 32;
    this.end += 32;
    return block;
  }

  protected grow(): void {
    const wanted = this.capacity < MAX_DOUBLED_ROWS ? this.capacity * 2 : this.capacity + (this.capacity >> 2);
    const capacity = Math.min(wanted, Math.floor(MAX_WORDS / this.#rowWords)) & ~31;
    if (capacity === this.capacity) {
      throw coreError(
        'STATE_TOO_LARGE',
        `One subtask holds at most ${capacity} keys and windows, and about as many timers. Raise the parallelism, or ` +
          'give the state a TTL.',
      );
    }
    const words = new Int32Array(capacity * this.#rowWords);
    words.set(this.words);
    this.words = words;
    this.doubles = new Float64Array(words.buffer);
    const free = new Int32Array(capacity >>> 5);
    free.set(this.#free);
    this.#free = free;
    this.capacity = capacity;
  }
}
