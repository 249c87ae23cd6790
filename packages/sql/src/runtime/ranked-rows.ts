import type { Key } from '@millrace/core';
import {
  chunksOf,
  insertAt,
  itemAt,
  keyIdOf,
  type Position,
  removeAt,
  type SortedChunks,
  START,
  seek,
  takeWhile,
} from '@millrace/core/internal';
import type { Row } from '../types/value.js';

/** A partition's rows in order, as state holds them: in one array while they are few. */
export type StoredRows = Row[] | { readonly chunks: SortedChunks<Row> };

export interface RowOrder {
  compare(a: Row, b: Row): number;
  /** Of equal rows, whether the later comes first. */
  readonly laterWins: boolean;
  /** Equal for a row and its retraction. */
  idOf(row: Row): Key;
}

/** A retraction looks at this many equal rows before the partition gets an index. */
const MAX_SCANNED_TIES = 32;
const MAX_FLAT = 256;

/** Finds a row among many that compare equal. It follows from the rows, so no checkpoint holds it. */
class TieIndex {
  /** Rises from the first of equal rows to the last. */
  readonly ranks = new Map<Row, number>();
  readonly byId = new Map<unknown, Row[]>();
  readonly #order: RowOrder;
  #count = 0;

  constructor(order: RowOrder, chunks: SortedChunks<Row>) {
    this.#order = order;
    for (const chunk of chunks) for (let i = 0; i < chunk.length; i++) chunk[i] = this.add(chunk[i], 1);
  }

  /** Gives the row to store, which is a copy if that very array is stored already. */
  add(given: Row, direction: number): Row {
    const row = this.ranks.has(given) ? given.slice() : given;
    const id = keyIdOf(this.#order.idOf(row));
    this.ranks.set(row, direction * ++this.#count);
    const same = this.byId.get(id);
    if (same) same.push(row);
    else this.byId.set(id, [row]);
    return row;
  }

  /** The stored row that `row` retracts, which it forgets. */
  take(row: Row): Row | undefined {
    const id = keyIdOf(this.#order.idOf(row));
    const same = this.byId.get(id);
    const stored = same?.pop();
    if (same?.length === 0) this.byId.delete(id);
    return stored;
  }
}

const indexes = new WeakMap<SortedChunks<Row>, TieIndex>();

/** The rows of one partition. Inserting or removing one takes logarithmic time, however many there are or are equal. */
export class RankedRows {
  readonly #order: RowOrder;
  readonly #chunks: SortedChunks<Row>;
  readonly #stored: StoredRows | undefined;

  constructor(order: RowOrder, stored: StoredRows | undefined) {
    this.#order = order;
    this.#stored = stored;
    if (!stored) this.#chunks = [];
    else if (!Array.isArray(stored)) this.#chunks = stored.chunks;
    else this.#chunks = stored.length <= MAX_FLAT ? [stored] : chunksOf(stored);
  }

  /** What to put into state; null if there are no rows. */
  toStored(): StoredRows | null {
    const chunks = this.#chunks;
    if (chunks.length === 0) return null;
    if (this.#stored && !Array.isArray(this.#stored)) return this.#stored;
    return chunks.length === 1 && !indexes.has(chunks) ? chunks[0] : { chunks };
  }

  /** Whether the row, inserted or removed, may be among the first `count`. */
  isWithin(row: Row, count: number, beforeEquals = this.#order.laterWins): boolean {
    const { chunk, index } = this.#placeOf(row, beforeEquals);
    let before = index;
    for (let i = 0; i < chunk && before < count; i++) before += this.#chunks[i].length;
    return before < count;
  }

  first(count: number): Row[] {
    return takeWhile(this.#chunks, START, (_, taken) => taken < count);
  }

  /** With a `capacity`, the last row leaves if there are more. */
  insert(row: Row, capacity: number): void {
    const chunks = this.#chunks;
    const { laterWins } = this.#order;
    const index = capacity === Infinity ? indexes.get(chunks) : undefined;
    insertAt(chunks, this.#placeOf(row, laterWins), index?.add(row, laterWins ? -1 : 1) ?? row);
    if (capacity === Infinity) return;
    let size = 0;
    for (const chunk of chunks) size += chunk.length;
    if (size > capacity) removeAt(chunks, { chunk: chunks.length - 1, index: chunks[chunks.length - 1].length - 1 });
  }

  remove(row: Row): void {
    const chunks = this.#chunks;
    const { compare } = this.#order;
    if (!indexes.has(chunks) && this.#removeByScan(row)) return;
    const index = indexes.get(chunks) ?? new TieIndex(this.#order, chunks);
    indexes.set(chunks, index);
    const stored = index.take(row);
    if (!stored) return;
    const rankOf = (it: Row): number => index.ranks.get(it) as number;
    removeAt(
      chunks,
      seek(chunks, (other) => (compare(other, stored) || rankOf(other) - rankOf(stored)) < 0),
    );
    index.ranks.delete(stored);
  }

  /** False if too many rows are equal to it. */
  #removeByScan(row: Row): boolean {
    const chunks = this.#chunks;
    const { compare, idOf } = this.#order;
    const id = keyIdOf(idOf(row));
    let place = this.#placeOf(row, true);
    for (let scanned = 0; scanned < MAX_SCANNED_TIES; scanned++) {
      const other = itemAt(chunks, place);
      if (!other || compare(other, row) !== 0) return true;
      if (Object.is(keyIdOf(idOf(other)), id)) {
        removeAt(chunks, place);
        return true;
      }
      const { chunk, index } = place;
      place = index + 1 < chunks[chunk].length ? { chunk, index: index + 1 } : { chunk: chunk + 1, index: 0 };
    }
    return false;
  }

  #placeOf(row: Row, beforeEquals: boolean): Position {
    const { compare } = this.#order;
    return seek(this.#chunks, beforeEquals ? (other) => compare(other, row) < 0 : (other) => compare(other, row) <= 0);
  }
}
