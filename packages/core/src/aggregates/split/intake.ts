import { WordBuffer } from '../distinct/word-buffer.js';
import { entrySize, keyNumberOf, NO_ID } from './chunk.js';
import type { IdNumbering } from './id-numbering.js';
import type { Cell } from './panes.js';

/** Few enough for the slots to stay in the cache from being touched to being used. */
const RUN = 256;
const NO_NUMBER = -1;

const offsets = new Int32Array(RUN);
const hashes = new Int32Array(RUN);

/**
 * Takes one sender's entries into their cells. The work is bound by cache misses, so entries wait for `drain`,
 * and then go through each stage together. Ids are looked up a run at a time, so that their misses overlap.
 */
export class Intake {
  /** By key number. */
  readonly cells: (Cell | undefined)[] = [];
  /** Only keeps the compiler from dropping the reads that fetch the slots. */
  touched = 0;
  readonly #numbering: IdNumbering;
  readonly #waiting = new WordBuffer();
  /** While draining, pairs of a key number and an id's number overwrite the entries, up to here. */
  #pairsEnd = 0;

  constructor(numbering: IdNumbering) {
    this.#numbering = numbering;
  }

  add(entries: Int32Array): void {
    const waiting = this.#waiting;
    waiting.reserve(entries.length).set(entries, waiting.size);
    waiting.size += entries.length;
  }

  /** Brings the cells up to date. */
  drain(): void {
    const { words, size } = this.#waiting;
    this.#waiting.size = this.#pairsEnd = 0;
    for (let at = 0; at < size; ) at = this.#numberRun(words, at, size);
    this.#addPairs(words, this.#pairsEnd);
  }

  #addPairs(words: Int32Array, size: number): void {
    const { cells } = this;
    const numbering = this.#numbering;
    for (let at = 0; at < size; at += 2) {
      const cell = cells[words[at]] as Cell;
      if (cell.records++ === 0) cell.pane.touched = true;
      if (words[at + 1] !== NO_NUMBER) numbering.append(cell, words[at + 1]);
    }
  }

  /** Returns where the next run starts. */
  #numberRun(entries: Int32Array, from: number, end: number): number {
    const numbering = this.#numbering;
    const { table } = numbering;
    let at = from;
    let count = 0;
    for (; count < RUN && at < end; at += entrySize(entries, at)) {
      offsets[count] = at + 1;
      hashes[count++] = table.hash(entries, at + 1);
    }
    this.touched = table.touch(hashes, count) & 1;
    let to = this.#pairsEnd;
    for (let i = 0; i < count; i++) {
      const id = offsets[i];
      entries[to++] = keyNumberOf(entries[id - 1]);
      entries[to++] = entries[id] === NO_ID ? NO_NUMBER : numbering.numberOf(entries, id, hashes[i]);
    }
    this.#pairsEnd = to;
    return at;
  }
}
