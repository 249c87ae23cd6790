import { type Coalescing, ConfigurationError } from '@millrace/core';
import { messageOf, show } from '@millrace/core/connector';
import type { Connection } from '../connection/connection.js';
import { type ColumnKind, columnKinds, keyCondition, keyLiteral, quoteColumns } from '../read/key-columns.js';
import { type JdbcValue, literal, quoteTable } from '../statements/literals.js';
import type { SessionZone } from '../statements/session-zone.js';
import { compareKeys, type Rank, type SortKey } from './key-order.js';
import { readTraits, type TableTraits, UNKNOWN_TABLE } from './table-traits.js';
import type { WritePlan } from './write-plan.js';

export interface TableMapping<T> {
  /** `table` or `database.table`. */
  readonly table: string;
  readonly columns: readonly string[];
  /** The columns of the table's primary key, or of a unique one. With it rows are upserted; without it, inserted. */
  readonly primaryKey?: readonly string[];
  /** The values, by column name or in the order of `columns`. Default: the record itself. */
  readonly toRow?: (record: T) => readonly JdbcValue[] | object;
  /** Whether the record deletes the row with its primary key. Default: none does. */
  readonly isDelete?: (record: T) => boolean;
}

export const TABLE_OPTION_NAMES = ['table', 'columns', 'primaryKey', 'toRow', 'isDelete'] as const;

/** Checkpoints hold this shape. */
export interface RowWrite {
  /** The row's values in parentheses or, for a delete, its condition. */
  readonly sql: string;
  readonly deletes: boolean;
  /** The literals of the primary key. */
  readonly key: string;
  /** Absent if only the server can tell which other keys name the same row, and in format 1. */
  readonly order?: SortKey;
}

/** Inserts, or upserts and deletes by primary key. */
export class TablePlan<T> implements WritePlan<T, RowWrite>, Coalescing<RowWrite> {
  readonly #mapping: TableMapping<T>;
  readonly #zone: SessionZone;
  readonly #table: string;
  readonly #columns: readonly string[];
  readonly #keyColumns: readonly string[];
  /** Where each key column stands in `columns`. */
  readonly #keyPlaces: readonly number[];
  readonly #onDuplicate: string;
  #kinds: readonly ColumnKind[] = [];
  #traits: TableTraits = UNKNOWN_TABLE;

  constructor(mapping: TableMapping<T>, zone: SessionZone) {
    const { columns, primaryKey, isDelete } = mapping;
    this.#mapping = mapping;
    this.#zone = zone;
    this.#table = quoteTable(mapping.table);
    this.#columns = quoteColumns('columns', columns);
    this.#keyColumns = primaryKey === undefined ? [] : quoteColumns('primaryKey', primaryKey);
    this.#keyPlaces = this.#keyColumns.map((column) => this.#columns.indexOf(column));
    if (this.#keyPlaces.includes(-1)) {
      throw new ConfigurationError(`The primaryKey ${show(primaryKey)} must be among the columns ${show(columns)}.`);
    }
    if (isDelete && !primaryKey) throw new ConfigurationError('isDelete needs a primaryKey to find the row by.');
    for (const name of ['toRow', 'isDelete'] as const) {
      if (mapping[name] && typeof mapping[name] !== 'function')
        throw new ConfigurationError(`${name} must be a function.`);
    }
    const others = this.#columns.filter((column) => !this.#keyColumns.includes(column));
    // MariaDB and early MySQL 8 lack the newer `AS alias` form.
    const updates = (others.length > 0 ? others : this.#keyColumns).map((column) => `${column}=VALUES(${column})`);
    this.#onDuplicate = primaryKey ? ` ON DUPLICATE KEY UPDATE ${updates.join(',')}` : '';
  }

  async prepare(connection: Connection): Promise<void> {
    const { primaryKey } = this.#mapping;
    // Plain inserts should not need the SELECT privilege.
    if (!primaryKey) return;
    this.#kinds = await columnKinds(connection, this.#table, this.#columns);
    this.#traits = await readTraits(connection, this.#mapping.table, primaryKey);
  }

  toWrite(record: T): RowWrite {
    const values = this.#valuesOf(record);
    const places = this.#keyPlaces;
    const keys = places.map((place) => this.#literalAt(values, place, true));
    const deletes = Boolean(this.#mapping.isDelete?.(record));
    let sql = '';
    if (deletes) sql = keyCondition(this.#keyColumns, keys);
    else for (let i = 0; i < values.length; i++) sql += (i === 0 ? '(' : ',') + this.#literalAt(values, i, false);
    const key = keys.length === 1 ? keys[0] : keys.join();
    return { sql: deletes ? sql : `${sql})`, deletes, key, order: this.#orderOf(keys) };
  }

  #orderOf(literals: readonly string[]): SortKey | undefined {
    const { hasIndependentRows, rankings } = this.#traits;
    if (!hasIndependentRows) return undefined;
    if (literals.length === 1) return rankings[0](literals[0]);
    const ranks = literals.map((literal, i) => rankings[i](literal));
    return ranks.includes(undefined) ? undefined : (ranks as Rank[]);
  }

  keyOf({ order }: RowWrite): SortKey | undefined {
    return this.#traits.hasIndependentRows ? order : undefined;
  }

  /** A delete still matters before an upsert of its key: it resets the columns that the sink does not write. */
  replaces(later: RowWrite, earlier: RowWrite): boolean {
    return later.key === earlier.key && this.keyOf(later) !== undefined && (later.deletes || !earlier.deletes);
  }

  sizeOf(write: RowWrite): number {
    return write.sql.length;
  }

  /**
   * In key order where that changes no result, so that writers take their locks in one order and do not deadlock.
   * A write whose key has no rank stays in its place, and only those between two such are sorted.
   */
  arrange(writes: readonly RowWrite[]): number[] {
    const byKey = (a: number, b: number): number => compareKeys(writes[a].order as SortKey, writes[b].order as SortKey);
    const arranged: number[] = [];
    let run: number[] = [];
    const endRun = (): void => {
      for (const index of run.sort(byKey)) arranged.push(index);
      run = [];
    };
    for (let index = 0; index < writes.length; index++) {
      if (this.keyOf(writes[index]) !== undefined) run.push(index);
      else {
        if (run.length > 0) endRun();
        arranged.push(index);
      }
    }
    endRun();
    return arranged;
  }

  /** The server applies the rows of one INSERT in order, but those of one DELETE in any order. */
  render(arranged: readonly RowWrite[]): string {
    // Outdated writes drop out only here, so that one still counts when the write after it is refused.
    const writes = arranged.filter((write, i) => i + 1 === arranged.length || !this.replaces(arranged[i + 1], write));
    const statements: string[] = [];
    for (let start = 0, end = 0; start < writes.length; start = end) {
      const { deletes } = writes[start];
      const isAlone = deletes && !this.#traits.hasIndependentDeletes;
      do end++;
      while (!isAlone && end < writes.length && writes[end].deletes === deletes);
      const parts = writes.slice(start, end).map(({ sql }) => sql);
      statements.push(
        deletes
          ? `DELETE FROM ${this.#table} WHERE ${parts.join(' OR ')}`
          : `INSERT INTO ${this.#table} (${this.#columns.join(',')}) VALUES ${parts.join(',')}${this.#onDuplicate}`,
      );
    }
    return statements.join(';');
  }

  #valuesOf(record: T): readonly unknown[] {
    const { toRow, columns } = this.#mapping;
    const row = toRow ? toRow(record) : record;
    if (Array.isArray(row) && row.length === columns.length) return row;
    if (typeof row === 'object' && row !== null && !Array.isArray(row)) {
      return columns.map((column) => (row as Record<string, unknown>)[column]);
    }
    throw new TypeError(`A row must be an object or an array of ${columns.length} values, but is ${show(row)}.`);
  }

  #literalAt(values: readonly unknown[], place: number, isKey: boolean): string {
    const value = values[place];
    try {
      const text = isKey ? keyLiteral(value, this.#kinds[place], this.#zone) : literal(value, this.#zone);
      if (text !== undefined) return text;
      throw new TypeError(`${show(value)} cannot be its part of the primary key.`);
    } catch (cause) {
      throw new TypeError(`Column ${this.#columns[place]}: ${messageOf(cause)}`, { cause });
    }
  }
}
