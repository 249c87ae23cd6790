const NO_WORDS = new Int32Array(0);
const SLAB_WORDS = 4096;
const LONGEST_IN_SLAB = 128;

/** The numbers of the ids that one key has seen in one window. Only the first `settled` are known to differ. */
export class NumberList {
  /** The list is `words[start..end)`, and has room up to `limit`. */
  words: Int32Array = NO_WORDS;
  start = 0;
  end = 0;
  limit = 0;
  settled = 0;

  get size(): number {
    return this.end - this.start;
  }
}

/** Cuts short lists from shared arrays, as an array of its own would cost each list some hundred bytes. */
export class ListSpace {
  #slab = NO_WORDS;
  #used = 0;

  /** Moves the list to where it has room for `capacity` numbers. */
  move(list: NumberList, capacity: number): void {
    const { size } = list;
    if (capacity > LONGEST_IN_SLAB) {
      const words = new Int32Array(capacity);
      words.set(list.words.subarray(list.start, list.end));
      list.words = words;
      list.start = 0;
    } else {
      if (this.#used + capacity > this.#slab.length) {
        this.#slab = new Int32Array(SLAB_WORDS);
        this.#used = 0;
      }
      for (let i = 0; i < size; i++) this.#slab[this.#used + i] = list.words[list.start + i];
      list.words = this.#slab;
      list.start = this.#used;
      this.#used += capacity;
    }
    list.end = list.start + size;
    list.limit = list.start + capacity;
  }
}

/** Removes the repeats from a list, keeping its order. `marks` has a bit for every number, clear before and after. */
export function removeRepeats(list: NumberList, marks: Int32Array): void {
  const { words, start, end } = list;
  const firstNew = start + list.settled;
  // Marking the new numbers, not the known ones, needs only one pass over the known, which are often far more.
  for (let i = firstNew; i < end; i++) marks[words[i] >>> 5] |= 1 << words[i];
  for (let i = start; i < firstNew; i++) marks[words[i] >>> 5] &= ~(1 << words[i]);
  let kept = firstNew;
  for (let i = firstNew; i < end; i++) {
    const number = words[i];
    const mark = marks[number >>> 5];
    marks[number >>> 5] = mark & ~(1 << number);
    words[kept] = number;
    kept += (mark >>> number) & 1;
  }
  list.end = kept;
  list.settled = kept - start;
}

/** Sets the marks of a settled list's numbers if they are clear, and clears them if they are set. */
export function flipMarks({ words, start, end }: NumberList, marks: Int32Array): void {
  for (let i = start; i < end; i++) marks[words[i] >>> 5] ^= 1 << words[i];
}

/** Appends and marks those of `source[from, to)` that have no mark. The list must have room for all. */
export function appendUnmarked(
  list: NumberList,
  source: Int32Array,
  from: number,
  to: number,
  marks: Int32Array,
): void {
  const { words } = list;
  let { end } = list;
  for (let i = from; i < to; i++) {
    const number = source[i];
    const mark = marks[number >>> 5];
    marks[number >>> 5] = mark | (1 << number);
    words[end] = number;
    end += (~mark >>> number) & 1;
  }
  list.end = end;
}
