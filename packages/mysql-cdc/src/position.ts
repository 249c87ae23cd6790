// Checkpoints hold these shapes.
import type { MySqlChange, MySqlValue } from './change.js';
import type { NamedSchema } from './schema/schema-history.js';
import type { TableFilter, TableName } from './table-name.js';

/** A place in one server's binlog. */
export interface FileOffset {
  readonly file: string;
  readonly offset: number;
}

/** How far the binlog has been read. It is always between two transactions. */
export interface LogPosition extends FileOffset {
  /** The server that `file` and `offset` are of. */
  readonly server: string;
  /** The transactions before it. Where it is known it counts, since it holds on any replica too. */
  readonly gtids?: string;
  /** The next transaction, if some of its changes have been emitted already. */
  readonly begun?: { readonly id: string; readonly count: number };
  /** The changes of XA transactions that are prepared, by their ids. */
  readonly prepared?: Readonly<Record<string, readonly MySqlChange[]>>;
  /** The tables' definitions at this place, by quoted name, for a binlog that does not name columns. */
  readonly schemas?: Readonly<Record<string, NamedSchema>>;
  /** Until a transaction at or after this time is reached, earlier ones are passed over. */
  readonly notBefore?: number;
}

export interface SnapshotPosition {
  /** The tables that are not yet read to their end. The first is in progress. */
  readonly tables: readonly TableName[];
  /** The key of that table's last row so far, by column. */
  readonly after?: Readonly<Record<string, MySqlValue>>;
}

export interface CdcPosition {
  readonly log: LogPosition;
  readonly snapshot: SnapshotPosition;
  /** Tells a restore which tables it captures for the first time. */
  readonly filter: TableFilter;
}

/** Binlog files are numbered in their extension, whose digits can grow. */
const numberOf = (file: string): number => Number(/\d+$/.exec(file)?.[0] ?? -1);

export function isBefore(a: FileOffset, b: FileOffset): boolean {
  return a.file === b.file ? a.offset < b.offset : numberOf(a.file) < numberOf(b.file);
}
