import { groupBy } from '@millrace/core/connector';
import { fromLong, toBuffer } from '../data/byte-string.js';
import type { Edit, EditCell } from '../data/edit.js';

/** Some of a row's edits, as the fewest edits that leave the same newest cells. */
export interface Merged {
  /** Deletions, then puts, then at most one increment. Each must be applied before the next is sent. */
  readonly steps: readonly Edit[];
  /** The place of the first edit that is not part of it. */
  readonly end: number;
}

// A family has no colon, so these keys cannot collide.
const columnKey = ({ family, qualifier }: EditCell) => (qualifier === undefined ? family : `${family}:${qualifier}`);
const versionKey = (cell: EditCell) => `${cell.timestamp}:${columnKey(cell)}`;

class Merger {
  /** The timestamps of the deletions of the whole row. */
  readonly #rowDeletes = new Set<number | undefined>();
  readonly #deletes = new Map<string, EditCell>();
  readonly #puts = new Map<string, { cell: EditCell; ttl: number | undefined }>();
  readonly #amounts = new Map<string, { cell: EditCell; amount: bigint }>();
  #incrementTtl: number | undefined;

  /** Whether the edit can take effect before the increments so far, or together with them. */
  accepts({ kind, cells, ttl }: Edit): boolean {
    if (this.#amounts.size === 0) return true;
    if (kind === 'increment') return ttl === this.#incrementTtl;
    return !cells.some((cell) => cell.timestamp !== undefined && this.#amounts.has(columnKey(cell)));
  }

  add(edit: Edit): void {
    if (edit.kind === 'increment') this.#incrementTtl = edit.ttl;
    if (edit.cells.length === 0) {
      this.#rowDeletes.add(edit.timestamp);
      if (edit.timestamp === undefined) this.#drop(() => true);
    }
    for (const cell of edit.cells) {
      if (edit.kind === 'put') this.#put(cell, edit.ttl);
      else if (edit.kind === 'delete') this.#delete(cell);
      else this.#increment(cell);
    }
  }

  steps(row: string): Edit[] {
    const steps: Edit[] = [];
    const step = (kind: Edit['kind'], cells: EditCell[], ttl?: number, timestamp?: number) =>
      steps.push({ kind, row, cells, timestamp, ttl });
    for (const timestamp of this.#rowDeletes) step('delete', [], undefined, timestamp);
    if (this.#deletes.size > 0) step('delete', [...this.#deletes.values()]);
    for (const [ttl, puts] of groupBy(this.#puts.values(), (put) => put.ttl)) {
      step(
        'put',
        puts.map((put) => put.cell),
        ttl,
      );
    }
    const sums = Array.from(this.#amounts.values(), ({ cell, amount }) => ({ ...cell, value: fromLong(amount) }));
    if (sums.length > 0) step('increment', sums, this.#incrementTtl);
    return steps;
  }

  #put(cell: EditCell, ttl: number | undefined): void {
    this.#amounts.delete(columnKey(cell));
    this.#puts.set(versionKey(cell), { cell, ttl });
  }

  #increment(cell: EditCell): void {
    const key = columnKey(cell);
    const amount = (this.#amounts.get(key)?.amount ?? 0n) + toBuffer(cell.value).readBigInt64BE();
    this.#amounts.set(key, { cell, amount });
  }

  /** A deletion with a timestamp hides the versions up to that time whenever they arrive, so it displaces nothing. */
  #delete(cell: EditCell): void {
    this.#deletes.set(versionKey(cell), cell);
    if (cell.timestamp !== undefined) return;
    const { family, qualifier } = cell;
    this.#drop((other) => other.family === family && (qualifier === undefined || other.qualifier === qualifier));
  }

  #drop(isDeleted: (cell: EditCell) => boolean): void {
    for (const waiting of [this.#puts, this.#amounts]) {
      for (const [key, { cell }] of waiting) if (isDeleted(cell)) waiting.delete(key);
    }
  }
}

/** Merges the edits of one row from place `start`, cell by cell: at least one, and none at or past `limit`. */
export function merge(edits: readonly Edit[], start: number, limit: number): Merged {
  const first = edits[start];
  // An increment always goes through the merger, as the server miscounts one that names a column twice.
  if (limit === start + 1 && first.kind !== 'increment') return { steps: [first], end: limit };
  const merger = new Merger();
  let end = start;
  while (end < limit && merger.accepts(edits[end])) merger.add(edits[end++]);
  return { steps: merger.steps(first.row), end };
}
