import type { KeyId } from '../../keys/key.js';
import { KEY_GROUPS, subtaskOf } from '../../keys/key-group.js';
import type { OperatorContext } from '../../operators/operator.js';
import { packId } from '../distinct/packed-id.js';
import { WordBuffer } from '../distinct/word-buffer.js';
import { type Chunk, entrySize, groupOfId, hasRecord, keyNumberOf, NO_ID, SHORT_ENTRY, tagOf } from './chunk.js';
import { KeyNumbers } from './key-numbers.js';

const NO_ENTRIES = new Int32Array(0);

/** Gathers a sender's entries, and deals them to the subtasks that own their ids. */
export class ChunkWriter {
  keys = new KeyNumbers();
  readonly #context: OperatorContext;
  /** Takes the entries that have no id, which so stay on their thread. */
  readonly #home: number;
  /** The receiver of each key group. */
  readonly #owners: Uint8Array;
  readonly #tellsAll: boolean;
  readonly #entries = new WordBuffer();
  #records: unknown[] = [];
  #timestamps: number[] = [];
  /** The next chunk for each receiver. */
  readonly #chunks: Chunk[];
  /** How many keys every receiver has been told of; or else a flag for each key and receiver. */
  #toldAll = 0;
  #told = new Uint8Array(0);
  #targets = new Uint8Array(0);

  /** `sharesKeys` tells every receiver of every key, and not only of those that it gets records for. */
  constructor(context: OperatorContext, sharesKeys: boolean) {
    const { receivers, task } = context;
    this.#context = context;
    this.#home = task.subtaskIndex % receivers;
    this.#owners = Uint8Array.from({ length: KEY_GROUPS }, (_, group) => subtaskOf(group, receivers));
    this.#tellsAll = sharesKeys || receivers === 1;
    this.#chunks = Array.from({ length: receivers }, (_, target) => this.#newChunk(target));
  }

  /** The words that wait for `flush`. */
  get size(): number {
    return this.#entries.size;
  }

  add(keyNumber: number, id: KeyId | undefined, isAttached: boolean): void {
    const entries = this.#entries;
    entries.push(tagOf(keyNumber, isAttached));
    if (id !== undefined) packId(entries, id);
    else for (let i = 0; i < 3; i++) entries.push(NO_ID);
  }

  /** Gives the record of the entry that was added last. */
  attach(record: unknown, timestamp: number): void {
    this.#records.push(record);
    this.#timestamps.push(timestamp);
  }

  /** Emits a chunk for each receiver that has something to hear. */
  flush(): void {
    const chunks = this.#chunks;
    for (; this.#tellsAll && this.#toldAll < this.keys.size; this.#toldAll++) {
      for (const chunk of chunks) this.#tell(chunk, this.#toldAll);
    }
    const { words, size } = this.#entries;
    if (size > 0 && chunks.length > 1) this.#deal();
    else if (size > 0) {
      const [records, timestamps] = [this.#records, this.#timestamps];
      chunks[0] = { ...chunks[0], entries: words.slice(0, size), records, timestamps };
    }
    this.#entries.size = 0;
    this.#records = [];
    this.#timestamps = [];
    for (const [target, chunk] of chunks.entries()) {
      if (!chunk.isRestart && chunk.routes.length === 0 && chunk.entries.length === 0) continue;
      chunks[target] = this.#newChunk(target);
      this.#context.output.emit(chunk, Number.NaN);
    }
  }

  /** Flushes, and has both sides forget the keys' numbers. */
  restart(): void {
    if (this.keys.size === 0) return;
    this.flush();
    this.keys = new KeyNumbers();
    this.#toldAll = 0;
    this.#told = new Uint8Array(0);
    for (const chunk of this.#chunks) chunk.isRestart = true;
    this.flush();
  }

  /** Sorts the entries by their receivers into one array, without a branch that depends on the receiver. */
  #deal(): void {
    const chunks = this.#chunks;
    const { words, size } = this.#entries;
    const ends = this.#measure();
    const targets = this.#targets;
    const sorted = new Int32Array(size);
    for (let target = 0, start = 0; target < chunks.length; target++) {
      chunks[target].entries = sorted.subarray(start, start + ends[target]);
      ends[target] = start;
      start += chunks[target].entries.length;
    }
    for (let at = 0, i = 0; at < size; i++) {
      const to = ends[targets[i]];
      const length = entrySize(words, at);
      sorted[to] = words[at];
      sorted[to + 1] = words[at + 1];
      sorted[to + 2] = words[at + 2];
      sorted[to + 3] = words[at + 3];
      for (let more = SHORT_ENTRY; more < length; more++) sorted[to + more] = words[at + more];
      ends[targets[i]] = to + length;
      at += length;
    }
    for (let at = 0, i = 0, attached = 0; attached < this.#records.length; at += entrySize(words, at), i++) {
      if (!hasRecord(words[at])) continue;
      chunks[targets[i]].records.push(this.#records[attached]);
      chunks[targets[i]].timestamps.push(this.#timestamps[attached++]);
    }
  }

  /** Notes each entry's receiver in `#targets`, and returns how many words each receiver gets. */
  #measure(): Int32Array {
    const receivers = this.#chunks.length;
    const { words, size } = this.#entries;
    if (this.#targets.length * SHORT_ENTRY < size) this.#targets = new Uint8Array(size);
    const targets = this.#targets;
    const owners = this.#owners;
    const told = this.#tellsAll ? undefined : this.#toldFlags();
    const sizes = new Int32Array(receivers);
    for (let at = 0, i = 0; at < size; i++) {
      const target = words[at + 1] === NO_ID ? this.#home : owners[groupOfId(words, at + 1)];
      const keyNumber = keyNumberOf(words[at]);
      const length = entrySize(words, at);
      targets[i] = target;
      sizes[target] += length;
      at += length;
      if (told === undefined || told[keyNumber * receivers + target] === 1) continue;
      told[keyNumber * receivers + target] = 1;
      this.#tell(this.#chunks[target], keyNumber);
    }
    return sizes;
  }

  #toldFlags(): Uint8Array {
    const needed = this.keys.size * this.#chunks.length;
    if (this.#told.length < needed) {
      const wider = new Uint8Array(2 * needed);
      wider.set(this.#told);
      this.#told = wider;
    }
    return this.#told;
  }

  #tell(chunk: Chunk, keyNumber: number): void {
    const { start, end } = this.keys.windows[keyNumber];
    chunk.routes.push(this.keys.routes[keyNumber]);
    chunk.labels.push(keyNumber, start, end);
  }

  #newChunk(target: number): Chunk {
    const sender = this.#context.task.subtaskIndex;
    const entries = NO_ENTRIES;
    return { sender, target, isRestart: false, routes: [], labels: [], entries, records: [], timestamps: [] };
  }
}
