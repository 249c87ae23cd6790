import type { MySqlChange } from '../change.js';
import type { FileOffset } from '../position.js';
import type { Gtid } from './gtid-set.js';
import type { MappedTable } from './mapped-tables.js';

/** Beyond this, a transaction that cannot be undone any more is emitted as it arrives. */
const MAX_HELD_BYTES = 32 * 2 ** 20;

export interface HeldRows {
  readonly table: MappedTable;
  readonly event: Buffer;
}

/**
 * The row events of one transaction, held until its end is known. A binlog mostly has only committed rows, but keeps
 * undone ones in an XA transaction, and in one that also wrote to a table without transactions.
 */
export class Transaction {
  /** Whether it lasts until a commit, and not just for one statement. */
  isExplicit = false;
  /** Whether it is an XA transaction, whose id is known only at its end. */
  isXa = false;
  xid: string | undefined;
  /** How many of its changes have been decoded. */
  decoded = 0;
  /** Of an XA transaction, those that have been decoded. */
  readonly preparedChanges: MySqlChange[] = [];
  #rows: HeldRows[] = [];
  #taken = 0;
  #bytes = 0;
  readonly #savepoints: [name: string, rowCount: number][] = [];

  constructor(
    readonly start: FileOffset,
    readonly gtid: Gtid | undefined,
  ) {}

  get id(): string {
    return this.gtid ? `${this.gtid.source}:${this.gtid.number}` : `${this.start.file}:${this.start.offset}`;
  }

  get isOverflowing(): boolean {
    return this.#bytes > MAX_HELD_BYTES && !this.isXa && this.#savepoints.length === 0;
  }

  hold(rows: HeldRows): void {
    this.#rows.push(rows);
    this.#bytes += rows.event.length;
  }

  /** The oldest rows that are held, which are held no longer. */
  take(): HeldRows | undefined {
    if (this.#taken < this.#rows.length) return this.#rows[this.#taken++];
    this.discard();
    return undefined;
  }

  discard(): void {
    this.#rows = [];
    this.#taken = this.#bytes = 0;
  }

  setSavepoint(name: string): void {
    this.#savepoints.push([name.toLowerCase(), this.#rows.length]);
  }

  /** A savepoint that was set before the transaction's first write is not in the binlog. */
  rollBackTo(name: string): void {
    const index = this.#savepoints.findLastIndex(([other]) => other === name.toLowerCase());
    this.#rows.length = index < 0 ? 0 : this.#savepoints[index][1];
    this.#savepoints.length = index + 1;
  }
}
