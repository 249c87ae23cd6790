/** What a `TimeTable` holds. The table owns `sibling` for as long as the entry is in it. */
export interface Timed<E> {
  readonly time: number;
  sibling: E | undefined;
}

const FIRST_BITS = 4;
/** Larger arrays are slow in V8. Past this, chains grow longer instead. */
const MOST_BITS = 24;

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

/** Finds entries by time. A `Map` does the same, but boxes each epoch time and hashes it in native code. */
export class TimeTable<E extends Timed<E>> {
  size = 0;
  #bits = FIRST_BITS;
  #chains: (E | undefined)[] = new Array(1 << FIRST_BITS).fill(undefined);

  get(time: number): E | undefined {
    let entry = this.#chains[this.#placeOf(time)];
    while (entry !== undefined && entry.time !== time) entry = entry.sibling;
    return entry;
  }

  /** No other entry may have its time. */
  add(entry: E): void {
    this.#link(entry);
    if (++this.size > this.#chains.length && this.#bits < MOST_BITS) this.#resize(this.#bits + 1);
  }

  /** The entry must be in the table. */
  remove(entry: E): void {
    const at = this.#placeOf(entry.time);
    let previous = this.#chains[at] as E;
    if (previous === entry) this.#chains[at] = entry.sibling;
    else {
      while (previous.sibling !== entry) previous = previous.sibling as E;
      previous.sibling = entry.sibling;
    }
    if (--this.size < this.#chains.length >> 4 && this.#bits > FIRST_BITS) this.#resize(this.#bits - 1);
  }

  /** In no particular order. */
  list(): E[] {
    const all: E[] = [];
    for (const first of this.#chains) for (let entry = first; entry; entry = entry.sibling) all.push(entry);
    return all;
  }

  #placeOf(time: number): number {
    // Adding zero makes -0 and 0 one time.
    double[0] = time + 0;
    const hash = Math.imul(words[0] ^ words[1], 0x9e3779b1);
    return Math.imul(hash ^ (hash >>> 15), 0x735a2d97) >>> (32 - this.#bits);
  }

  #link(entry: E): void {
    const at = this.#placeOf(entry.time);
    entry.sibling = this.#chains[at];
    this.#chains[at] = entry;
  }

  #resize(bits: number): void {
    const all = this.list();
    this.#bits = bits;
    this.#chains = new Array(1 << bits).fill(undefined);
    for (const entry of all) this.#link(entry);
  }
}
