import type { ChangeEvent } from '@millrace/core';

/**
 * A column's value, which is the same from the snapshot as from the binlog. An integer is a bigint only beyond 2^53.
 * DECIMAL, JSON, dates and times are text as MySQL prints them, and a TIMESTAMP is ISO 8601 text in UTC.
 */
export type MySqlValue = string | number | bigint | Buffer | null;

/** A row, by the names of its columns. */
export type MySqlRow = Record<string, MySqlValue>;

/** A change to one row. An update never changes the row's primary key: that is a delete and an insert. */
export type MySqlChange<T = MySqlRow> = ChangeEvent<T> & {
  readonly database: string;
  readonly table: string;
  /** Whether it is a row of the snapshot, which has no `timestamp`. */
  readonly snapshot: boolean;
};
