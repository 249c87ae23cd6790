// Where a sorted scan stands, and the condition that resumes it. That condition must agree exactly with ORDER BY, which
// a plain `key > value` does not: an ENUM sorts by its place in the list, a FLOAT is printed rounded, and so on.
import type { JdbcColumnValue } from '../connection/connection.js';
import type { ColumnDescription } from '../read/describe-columns.js';
import { isNumeral, literal } from '../statements/literals.js';
import type { SessionZone } from '../statements/session-zone.js';

export interface ScanPosition {
  /** How many rows have been read. */
  readonly count: number;
  /** For the last row, the `exact` expression of each key column. */
  readonly exact?: readonly JdbcColumnValue[];
  /** Format 1 has the last row's key as it was printed instead. */
  readonly key?: readonly JdbcColumnValue[];
}

export interface KeyColumn {
  /** Quoted. */
  readonly name: string;
  /** An expression that sorts as the column does, and that can be read and compared without loss. */
  readonly exact: string;
  readonly isNumber: boolean;
  /** Whether the printed value compares as it sorts. */
  readonly isComparable: boolean;
}

export function keyColumn(name: string, { type }: ColumnDescription): KeyColumn {
  const isComparable = !['enum', 'set', 'bit', 'float', 'time'].includes(type);
  const numeric = (exact: string): KeyColumn => ({ name, exact, isNumber: true, isComparable });
  if (['enum', 'set', 'bit'].includes(type)) return numeric(`CAST(${name} AS UNSIGNED)`);
  if (['time', 'date', 'datetime'].includes(type)) return numeric(`CAST(${name} AS DECIMAL(20, 6))`);
  if (type === 'timestamp') return numeric(`UNIX_TIMESTAMP(${name})`);
  if (type === 'float' || type === 'double') return numeric(`(${name} + 0e0)`);
  return { name, exact: name, isNumber: type === 'decimal', isComparable };
}

/** The condition for the rows after `position`, or undefined if they can only be found by their count. */
export function conditionAfter(
  position: ScanPosition,
  keys: readonly KeyColumn[],
  zone: SessionZone,
): string | undefined {
  const { exact, key } = position;
  const values = exact ?? (keys.every(({ isComparable }) => isComparable) ? key : undefined);
  if (!values || keys.length === 0) return undefined;
  return keys.reduceRight((rest, column, i) => {
    const value = values[i];
    // Text would be compared with a DECIMAL as a double.
    const bound = column.isNumber && typeof value === 'string' && isNumeral(value) ? value : literal(value, zone);
    const left = exact ? column.exact : column.name;
    return rest ? `(${left} > ${bound} OR ${left} = ${bound} AND ${rest})` : `${left} > ${bound}`;
  }, '');
}
