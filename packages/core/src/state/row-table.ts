import { coreError } from '../base/errors.js';

const MIN_ROWS = 16;
/** Up to here the table doubles. Past it, it grows by a quarter, so that little of a large table is unused. */
const MAX_DOUBLED_ROWS = 1 << 18;
/** Offsets must stay 32-bit integers. */
const MAX_WORDS = 2 ** 31 - 1;

/**
 * Numbered rows of a fixed size, outside the garbage collector's heap. Row 0 is never handed out, so 0 can mean "none".
 * A free row's first word leads to the next free row.
 */
export class RowTable {
  /** Two views of one buffer. Both are replaced as the table grows, so read them again after `allocate`. */
  words: Int32Array;
  doubles: Float64Array;
  capacity = MIN_ROWS;
  /** One more than the highest row that was ever handed out. */
  end = 1;
  readonly #rowWords: number;
  #firstFree = 0;

  /** `rowWords` is even, so that rows can hold doubles. */
  constructor(rowWords: number) {
    this.#rowWords = rowWords;
    this.words = new Int32Array(MIN_ROWS * rowWords);
    this.doubles = new Float64Array(this.words.buffer);
  }

  /** The row holds whatever it last held. */
  allocate(): number {
    const row = this.#firstFree;
    if (row !== 0) {
      this.#firstFree = this.words[row * this.#rowWords];
      return row;
    }
    if (this.end === this.capacity) this.grow();
    return this.end++;
  }

  free(row: number): void {
    this.words[row * this.#rowWords] = this.#firstFree;
    this.#firstFree = row;
  }

  protected grow(): void {
    const wanted = this.capacity < MAX_DOUBLED_ROWS ? this.capacity * 2 : this.capacity + (this.capacity >> 2);
    const capacity = Math.min(wanted, Math.floor(MAX_WORDS / this.#rowWords));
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
    this.capacity = capacity;
  }
}
