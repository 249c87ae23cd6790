import { ConfigurationError } from '@millrace/core';
import { messageOf, show } from '@millrace/core/connector';
import type { Connection } from '../connection/connection.js';
import { type ColumnKind, columnKinds, keyCondition, keyLiteral, quoteColumns } from '../read/key-columns.js';
import { type JdbcValue, literal, quoteTable } from '../statements/literals.js';
import type { SessionZone } from '../statements/session-zone.js';
import { compareKeys, rankOf, type SortKey } from './key-order.js';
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
  readonly rank: SortKey;
}

/** A delete still matters before an upsert of its key: it resets the columns that the sink does not write. */
function isNeeded(write: RowWrite, index: number, writes: readonly RowWrite[]): boolean {
  const next = writes.at(index + 1);
  return write.key !== next?.key || (write.deletes && !next.deletes);
}

/** Inserts, or upserts and deletes by primary key. */
export class TablePlan<T> implements WritePlan<T, RowWrite> {
  readonly #mapping: TableMapping<T>;
  readonly #zone: SessionZone;
  readonly #table: string;
  readonly #columns: readonly string[];
  readonly #keyColumns: readonly string[];
  /** Where each key column stands in `columns`. */
  readonly #keyPlaces: readonly number[];
  readonly #onDuplicate: string;
  #kinds: readonly ColumnKind[] = [];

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
    const uniqueKeys = new Map<unknown, string[]>();
    for (const [, nonUnique, index, , column] of (await connection.query(`SHOW INDEX FROM ${this.#table}`)).rows) {
      if (Number(nonUnique) === 0) uniqueKeys.set(index, [...(uniqueKeys.get(index) ?? []), `${column}`]);
    }
    const asSet = (names: readonly string[]): string => JSON.stringify(names.map((name) => name.toLowerCase()).sort());
    if ([...uniqueKeys.values()].some((names) => asSet(names) === asSet(primaryKey))) return;
    throw new ConfigurationError(
      `The MySQL table ${this.#table} has no primary or unique key on ${show(primaryKey)}, so an upsert would not ` +
        `find its row. Its keys are ${show([...uniqueKeys.values()])}.`,
    );
  }

  toWrite(record: T): RowWrite {
    const values = this.#valuesOf(record);
    const places = this.#keyPlaces;
    const keys = places.map((place) => this.#literalAt(values, place, true));
    const deletes = Boolean(this.#mapping.isDelete?.(record));
    let sql = '';
    if (deletes) sql = keyCondition(this.#keyColumns, keys);
    else for (let i = 0; i < values.length; i++) sql += (i === 0 ? '(' : ',') + this.#literalAt(values, i, false);
    const isSimple = places.length === 1;
    return {
      sql: deletes ? sql : `${sql})`,
      deletes,
      key: isSimple ? keys[0] : keys.join(),
      rank: isSimple ? rankOf(values[places[0]]) : places.map((place) => rankOf(values[place])),
    };
  }

  sizeOf(write: RowWrite): number {
    return write.sql.length;
  }

  /** In key order, so that writers take their locks in one order and do not deadlock. */
  arrange(writes: readonly RowWrite[]): number[] {
    return writes.map((_, i) => i).sort((a, b) => compareKeys(writes[a].rank, writes[b].rank));
  }

  render(arranged: readonly RowWrite[]): string {
    // Outdated writes drop out only here, so that one still counts when the write after it is refused.
    const writes = this.#keyPlaces.length === 0 ? arranged : arranged.filter(isNeeded);
    const statements: string[] = [];
    for (let start = 0, end = 0; start < writes.length; start = end) {
      const { deletes } = writes[start];
      while (end < writes.length && writes[end].deletes === deletes) end++;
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
