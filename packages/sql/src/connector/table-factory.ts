import type { FileEncoding, RejectedRecord, RichSinkFunction, Source, TaskContext, TimeZone } from '@millrace/core';
import type { Row } from '../types/value.js';
import type { ChangeEncoder, RowDecoding, RowEncoder } from './format-factory.js';
import type { TableColumn } from './table-column.js';
import type { DeclaredOptions, TableOptions } from './table-options.js';

/** Insert, update-before, update-after and delete, as Flink prints them. */
export type RowKind = '+I' | '-U' | '+U' | '-D';

export interface RowChange<R = Row> {
  readonly kind: RowKind;
  readonly row: R;
}

/** One change to a source's rows: an insert has only `after`, a delete only `before`, and an update both. */
export interface RowUpdate {
  readonly before: Row | null;
  readonly after: Row | null;
}

/**
 * A connector. Its methods run when a statement is planned, EXPLAIN too, so they check options and connect to nothing.
 * Everything that it needs at run time arrives in the context, so its package needs only the types of this one.
 */
export interface TableFactory extends DeclaredOptions {
  /** The value of the option `connector`, or several that mean the same. */
  readonly identifier: string | readonly string[];
  /** Options that name a format, such as `format` and `key.format`. The format checks `json.*` and `key.json.*`. */
  readonly formatOptions?: readonly string[];
  /** The keys that METADATA columns may have. A column of another type than the one here is cast. */
  readonly metadata?: Readonly<Record<string, { readonly type: string; readonly writable?: boolean }>>;
  /** Whether a table may be PARTITIONED BY some columns. */
  readonly partitioned?: boolean;
  scan?(table: TableContext, request: ScanRequest): TableScan;
  lookup?(table: TableContext, request: LookupRequest): TableLookup;
  sink?(table: TableContext, request: SinkRequest): TableSink;
}

export interface TableContext {
  readonly name: string;
  /** The physical columns, in order. */
  readonly columns: readonly TableColumn[];
  /** Empty if the table has none. */
  readonly primaryKey: readonly TableColumn[];
  /** The columns of PARTITIONED BY, outermost first. */
  readonly partitionKeys: readonly TableColumn[];
  readonly options: TableOptions;
  /** `table.local-time-zone`. */
  readonly zone: TimeZone;
  /** Makes a path absolute. */
  resolvePath(path: string): string;
  /** The format that `option` names, for input that holds `columns`. Its rows hold `used`, by default all of them. */
  decoding(option: string, columns: readonly TableColumn[], used?: readonly TableColumn[]): RowDecoding;
  /** The format that `option` names, for rows that hold `columns`. */
  encoder(option: string, columns: readonly TableColumn[]): RowEncoder;
  /** Whether the format that `option` names holds changes, and not just rows. */
  isChangelog(option: string): boolean;
  /** The encoder of such a format, for changes whose rows hold `columns`. */
  changeEncoder(option: string, columns: readonly TableColumn[]): ChangeEncoder;
  /** A scan of the files at `path`, if the format that `option` names reads whole files and not lines. */
  fileScan(
    option: string,
    columns: readonly TableColumn[],
    used: readonly TableColumn[],
    path: string,
  ): TableScan | undefined;
  /** How to write files, if the format that `option` names writes whole files and not lines. */
  fileEncoding(option: string, columns: readonly TableColumn[]): FileEncoding<Row> | undefined;
  /** For a look-up that reads a file: reports rows that it skips as unreadable. A scan's are reported by the job. */
  skipRows(rejected: readonly RejectedRecord[]): void;
  /** An error to throw, which points at the table's definition. */
  error(reason: string): Error;
}

export interface ScanRequest {
  /**
   * What each row must hold: the physical columns that the job uses, in the table's order, and then the metadata
   * columns that it uses. The primary key is always among them. There may be none.
   */
  readonly columns: readonly TableColumn[];
}

export interface TableScan<T = unknown> {
  readonly source: Source<T>;
  /** Whether the source ends by itself. */
  readonly bounded: boolean;
  /** Default: the records are the rows. */
  toRow?(record: T): Row;
  /** Makes the table an upsert stream: a record replaces or deletes the row that has its primary key. */
  isDelete?(record: T): boolean;
  /**
   * In place of `toRow`, makes the table a changelog: a record stands for any number of changes, with whole rows.
   * Each `before` must equal a row that the source has given, and a row's changes must come in order from one split.
   */
  toUpdates?(record: T): readonly RowUpdate[];
  /** Whether input that the source rejects is counted and skipped. Otherwise it fails the job. */
  readonly skipsRejected?: boolean;
}

export interface LookupRequest extends ScanRequest {
  /** The physical columns that the join compares with `=`, in the table's order. Throw if the store cannot use them. */
  readonly keys: readonly TableColumn[];
}

export interface TableLookup {
  open?(context: TaskContext): void | Promise<void>;
  /** The rows for one value of each key column, none of which is null. The join checks its whole condition on them. */
  get(key: Row): PromiseLike<readonly Row[]>;
  close?(): void | Promise<void>;
  /** How many calls of `get` may be under way. Default 1000. */
  readonly capacity?: number;
}

export interface SinkRequest {
  /** What each row holds: all physical columns, and then the metadata columns that are not VIRTUAL. */
  readonly columns: readonly TableColumn[];
  /** The columns that the INSERT names, by default all. The others are null. */
  readonly targetColumns: readonly TableColumn[];
  /** Whether the query ever changes or deletes a row that it has given. */
  readonly updating: boolean;
}

export interface TableSink {
  /**
   * - `'inserts'`: only `+I`. An updating query is refused.
   * - `'upserts'`: `+I` and `+U` write the row of a primary key, and `-D` deletes it. An update is one write. A table
   *   without a primary key takes only inserts.
   * - `'changes'`: all four kinds.
   */
  readonly accepts: 'inserts' | 'upserts' | 'changes';
  /** The columns by which the store knows a row, where that is not the primary key. */
  readonly key?: readonly TableColumn[];
  /** Whether it runs once, in the program that started the job. Otherwise each subtask has a sink of its own. */
  readonly local?: boolean;
  readonly sink: Omit<RichSinkFunction<RowChange>, 'getRuntimeContext'>;
}
