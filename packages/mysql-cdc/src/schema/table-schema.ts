import type { MySqlRow, MySqlValue } from '../change.js';

/** What is needed, beside the binlog's own types, to read a column's values. */
export interface Column {
  readonly name: string;
  readonly unsigned?: boolean;
  /** `binary` for bytes. */
  readonly charset?: string;
  /** Of an ENUM or a SET. */
  readonly labels?: readonly string[];
}

export interface TableSchema {
  readonly columns: readonly Column[];
  /** The columns of the primary key or, without one, of the unique key that stands for it. It may be empty. */
  readonly key: readonly string[];
}

/** Makes rows of their values. An object literal gives them all one shape, and is several times as fast as a loop. */
export function rowMaker(columns: readonly Column[]): (values: readonly MySqlValue[]) => MySqlRow {
  // Only as a computed name is __proto__ an ordinary property.
  const members = columns.map(
    ({ name }, i) => `${name === '__proto__' ? '["__proto__"]' : JSON.stringify(name)}: values[${i}]`,
  );
  return new Function('values', `return { ${members} };`) as (values: readonly MySqlValue[]) => MySqlRow;
}

export function isSameValue(a: MySqlValue, b: MySqlValue): boolean {
  return a === b || (a instanceof Uint8Array && b instanceof Uint8Array && Buffer.compare(a, b) === 0);
}
