import type { KeyId } from '../../keys/key.js';
import { IdTable } from '../distinct/id-table.js';
import { unpackId } from '../distinct/packed-id.js';
import type { Cell, Pane, Panes } from './panes.js';
import { closedUpToOf, readCells } from './segments.js';

/** Every segment of every key group repeats the keys, so each is unpacked only once. */
class KeyCache {
  readonly #table = new IdTable();
  readonly #ids: KeyId[] = [];
  /** The cell that each key was last met in. */
  readonly #cells: (Cell | undefined)[] = [];

  cellOf(panes: Panes, pane: Pane, words: Int32Array, at: number): Cell {
    const table = this.#table;
    const hash = table.hash(words, at);
    const slot = table.find(words, at, hash);
    const index = table.isFree(slot) ? this.#ids.length : table.valueAt(slot);
    if (index === this.#ids.length) {
      this.#ids.push(unpackId(words, at));
      table.insert(slot, words, at, hash, index);
    }
    const last = this.#cells[index];
    if (last?.pane === pane) return last;
    const cell = pane.find(this.#ids[index]) ?? panes.addCell(pane, this.#ids[index]);
    this.#cells[index] = cell;
    return cell;
  }
}

/** Fills empty panes from the logs of their key groups. A first pass measures the lists, so that none has to grow. */
export function restoreCells(panes: Panes, logs: readonly (readonly Int32Array[])[]): void {
  const { numbering } = panes;
  const keys = new KeyCache();
  const segments = logs.flatMap((log) => log.toReversed());
  /** For each run of numbers in the segments, its cell; undefined if its window has closed. */
  const targets: (Cell | undefined)[] = [];
  let pane: Pane | undefined;
  for (const log of logs) {
    let closedUpTo = -Infinity;
    for (const segment of log.toReversed()) {
      readCells(segment, (window, key, from, to) => {
        if (window.maxTimestamp() <= closedUpTo) {
          panes.dead += 1 + to - from;
          targets.push(undefined);
          return;
        }
        if (pane?.window.start !== window.start) pane = panes.open(window);
        const cell = keys.cellOf(panes, pane, segment, key);
        cell.saved = Math.max(0, cell.saved) + to - from;
        targets.push(cell);
      });
      closedUpTo = Math.max(closedUpTo, closedUpToOf(segment));
    }
  }

  let next = 0;
  for (const segment of segments) {
    readCells(segment, (_window, _key, from, to) => {
      const cell = targets[next++];
      if (!cell) return;
      numbering.appendDistinct(cell, segment, from, to, cell.saved);
      cell.reported = cell.size;
    });
  }

  for (const { first, rollup } of panes) {
    if (!rollup) continue;
    const cells: Cell[] = [];
    for (let cell = first; cell; cell = cell.next) if (cell !== rollup) cells.push(cell);
    numbering.unite(rollup, cells, () => 0);
    rollup.reported = rollup.size;
  }
}
