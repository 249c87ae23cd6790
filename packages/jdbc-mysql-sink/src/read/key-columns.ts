import { ConfigurationError } from '@millrace/core';
import { messageOf, show } from '@millrace/core/connector';
import type { Connection } from '../connection/connection.js';
import { errnoOf, NO_SUCH_TABLE, UNKNOWN_COLUMN } from '../connection/errors.js';
import { isNumeral, literal, quoteIdentifier, textLiteral } from '../statements/literals.js';
import type { SessionZone } from '../statements/session-zone.js';

export type ColumnKind = 'integer' | 'number' | 'other';

// Column types of the wire protocol.
const INTEGER_TYPES = [1, 2, 3, 8, 9];
const OTHER_NUMBER_TYPES = [0, 4, 5, 13, 16, 246];

/** Quotes a list of column names that the user gave as `option`. */
export function quoteColumns(option: string, names: readonly string[]): string[] {
  if (Array.isArray(names) && names.length > 0 && new Set(names).size === names.length)
    return names.map(quoteIdentifier);
  throw new ConfigurationError(`${option} must list one or more different column names, but is ${show(names)}.`);
}

/** Asks for the kinds of some columns, which also shows at start whether they exist. Names are quoted already. */
export async function columnKinds(connection: Connection, table: string, columns: readonly string[]) {
  try {
    const { fields } = await connection.query(`SELECT ${columns.join(',')} FROM ${table} LIMIT 0`);
    return fields.map(({ columnType = -1 }): ColumnKind => {
      if (INTEGER_TYPES.includes(columnType)) return 'integer';
      return OTHER_NUMBER_TYPES.includes(columnType) ? 'number' : 'other';
    });
  } catch (cause) {
    if (errnoOf(cause) !== NO_SUCH_TABLE && errnoOf(cause) !== UNKNOWN_COLUMN) throw cause;
    throw new ConfigurationError(
      `Cannot use the MySQL table ${table}: ${messageOf(cause)}. Correct the name, or create it with "setup".`,
      { cause },
    );
  }
}

/**
 * The literal to compare a column with, or undefined if no value of the column can equal this one. MySQL compares text
 * with a number as two doubles, by which 0 equals 'abc' and two long ids equal each other.
 */
export function keyLiteral(value: unknown, kind: ColumnKind, zone: SessionZone): string | undefined {
  if (value === null || value === undefined) return undefined;
  if (kind !== 'other' && typeof value === 'string') return isNumeral(value) ? value : undefined;
  const text = literal(value, zone);
  return kind === 'other' && isNumeral(text) ? textLiteral(text) : text;
}

/** `a = 1 AND b = 'x'` */
export function keyCondition(columns: readonly string[], literals: readonly unknown[]): string {
  return columns.map((column, i) => `${column}=${literals[i]}`).join(' AND ');
}
