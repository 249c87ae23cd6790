import { BigMap } from '../../base/big-map.js';
import { insertAt, itemAt, removeAt, type SortedChunks, START, seek } from '../../base/sorted-chunks.js';
import type { Key, KeyId } from '../../keys/key.js';
import type { TimeWindow } from '../../time/window.js';
import { detach } from '../detach.js';
import { ROLLUP_ROUTE } from '../route.js';
import { IdNumbering } from './id-numbering.js';
import { NumberList } from './number-list.js';

/** What a subtask knows of one key in one window. */
export class Cell extends NumberList {
  readonly pane: Pane;
  readonly id: KeyId;
  next: Cell | undefined = undefined;
  /** The key as records have it. After a restore it is unknown until the next record. */
  route: Key | undefined = undefined;
  /** The records since the last delta, and their accumulators for the fields that are neither counts nor split. */
  records = 0;
  parts: unknown[] | undefined = undefined;
  /** How many of the list's numbers have been reported in deltas. */
  reported = 0;
  /** How many of them snapshots hold; -1 if no snapshot knows the cell. */
  saved = -1;

  constructor(pane: Pane, id: KeyId) {
    super();
    this.pane = pane;
    this.id = id;
  }
}

/** Up to here, walking a pane's cells finds one as quickly as a map, which would outweigh them. */
const FEW_CELLS = 8;

/** One open window. There may be a million, so it is small while it holds little. */
export class Pane {
  readonly window: TimeWindow;
  /** Its cells are linked in the order of their first records. */
  first: Cell | undefined = undefined;
  size = 0;
  /** The cell for all keys together, which is among the others. */
  rollup: Cell | undefined = undefined;
  /** It may have records to report. */
  touched = false;
  /** It has reported, or gained a key, since the last snapshot. */
  changed = false;
  #last: Cell | undefined = undefined;
  #byId: BigMap<KeyId, Cell> | undefined = undefined;

  constructor(window: TimeWindow) {
    this.window = window;
  }

  find(id: KeyId): Cell | undefined {
    if (this.#byId !== undefined) return this.#byId.get(id);
    let cell = this.first;
    while (cell && cell.id !== id && !Object.is(cell.id, id)) cell = cell.next;
    return cell;
  }

  add(id: KeyId): Cell {
    const added = new Cell(this, detach(id));
    if (this.#last) this.#last.next = added;
    else this.first = added;
    this.#last = added;
    if (id === ROLLUP_ROUTE) this.rollup = added;
    this.#byId?.set(added.id, added);
    if (this.size++ === FEW_CELLS) {
      this.#byId = new BigMap();
      for (let cell = this.first; cell; cell = cell.next) this.#byId.set(cell.id, cell);
    }
    return added;
  }
}

/** The open windows of a subtask, and the numbering that they share. */
export class Panes {
  readonly numbering = new IdNumbering();
  readonly #byStart = new BigMap<number, Pane>();
  readonly #byEnd: SortedChunks<Pane> = [];
  readonly #hasRollup: boolean;
  cellCount = 0;
  /** The cells and numbers of closed windows. Their ids are still numbered, and snapshots still hold them. */
  dead = 0;

  constructor(hasRollup: boolean) {
    this.#hasRollup = hasRollup;
  }

  get size(): number {
    return this.#byStart.size;
  }

  /** The watermark that closes the next window; NaN, which no watermark reaches, if none is open. */
  get nextClosing(): number {
    return this.#byEnd.length === 0 ? Number.NaN : this.#byEnd[0][0].window.end - 1;
  }

  *[Symbol.iterator](): IterableIterator<Pane> {
    for (const [, pane] of this.#byStart.entries()) yield pane;
  }

  open(window: TimeWindow): Pane {
    let pane = this.#byStart.get(window.start);
    if (!pane) {
      pane = new Pane(window);
      if (this.#hasRollup) this.addCell(pane, ROLLUP_ROUTE);
      this.#byStart.set(window.start, pane);
      insertAt(
        this.#byEnd,
        seek(this.#byEnd, (other) => other.window.end < window.end),
        pane,
      );
    }
    return pane;
  }

  addCell(pane: Pane, id: KeyId): Cell {
    this.cellCount++;
    return pane.add(id);
  }

  /** The window that closes next. There must be one. */
  earliest(): Pane {
    return itemAt(this.#byEnd, START) as Pane;
  }

  closeEarliest(): void {
    const pane = this.earliest();
    removeAt(this.#byEnd, START);
    this.#byStart.delete(pane.window.start);
    this.cellCount -= pane.size;
    for (let cell = pane.first; cell; cell = cell.next) {
      this.numbering.listed -= cell.size;
      this.dead += 1 + cell.size;
    }
  }

  /** Frees the ids that only closed windows had, if they may be half of all. Tells whether numbers have changed. */
  sweep(): boolean {
    if (this.dead === 0 || this.dead < this.cellCount + this.numbering.listed) return false;
    const cells: Cell[] = [];
    for (const pane of this) for (let cell = pane.first; cell; cell = cell.next) cells.push(cell);
    this.numbering.keepOnly(cells);
    this.dead = 0;
    return true;
  }
}
