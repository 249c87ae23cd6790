// Finds out which shortcuts a table allows. A batch must leave what its writes would leave one by one, in order.
import { ConfigurationError } from '@millrace/core';
import { show } from '@millrace/core/connector';
import type { Connection } from '../connection/connection.js';
import { describeColumns, describeColumnsQuery } from '../read/describe-columns.js';
import { quoteTable, textLiteral } from '../statements/literals.js';
import { type Ranking, rankingOf } from './key-order.js';

export interface TableTraits {
  /** A write touches only the row of its key, and no other row can make it fail. Writes of different rows commute. */
  readonly hasIndependentRows: boolean;
  /** Deletions commute with each other: the table has no trigger or foreign key that could tell their order. */
  readonly hasIndependentDeletes: boolean;
  /** One for each column of the key. */
  readonly rankings: readonly Ranking[];
}

export const UNKNOWN_TABLE: TableTraits = { hasIndependentRows: false, hasIndependentDeletes: false, rankings: [] };

interface UniqueKey {
  readonly columns: string[];
  /** It covers only the start of a column, so that different values can collide. */
  isPrefix: boolean;
}

async function uniqueKeysOf(connection: Connection, table: string): Promise<UniqueKey[]> {
  const keys = new Map<unknown, UniqueKey>();
  const { rows } = await connection.query(`SHOW INDEX FROM ${quoteTable(table)}`);
  for (const [, nonUnique, index, , column, , , prefixLength] of rows) {
    if (Number(nonUnique) !== 0) continue;
    const key = keys.get(`${index}`) ?? { columns: [], isPrefix: false };
    key.columns.push(`${column}`);
    key.isPrefix ||= prefixLength !== null;
    keys.set(`${index}`, key);
  }
  return [...keys.values()];
}

/** The server lists a database's triggers and foreign keys only to a user with these privileges on all of it. */
async function canSeeSideEffects(connection: Connection, database: string): Promise<boolean> {
  const { rows } = await connection.query('SHOW GRANTS');
  return rows.some(([grant]) => {
    const [, privileges = '', on = ''] = /^GRANT (.*?) ON (.*?)\.\* TO /.exec(`${grant}`) ?? [];
    return /\b(?:ALL PRIVILEGES|TRIGGER)\b/.test(privileges) && ['*', database].includes(on.replace(/[`"\\]/g, ''));
  });
}

async function mayHaveSideEffects(connection: Connection, table: string): Promise<boolean> {
  const [name, given] = table.split('.').reverse();
  const database = given ?? `${(await connection.query('SELECT DATABASE()')).rows[0][0]}`;
  if (!(await canSeeSideEffects(connection, database))) return true;
  const is = (schemaColumn: string, tableColumn: string): string =>
    `${schemaColumn} = ${textLiteral(database)} AND ${tableColumn} = ${textLiteral(name)}`;
  // A foreign key from this table to another one only refuses single rows, whatever their order.
  const { rows } = await connection.query(
    `SELECT 1 FROM information_schema.TRIGGERS WHERE ${is('EVENT_OBJECT_SCHEMA', 'EVENT_OBJECT_TABLE')} UNION ALL ` +
      `SELECT 1 FROM information_schema.REFERENTIAL_CONSTRAINTS WHERE ${is('UNIQUE_CONSTRAINT_SCHEMA', 'REFERENCED_TABLE_NAME')}`,
  );
  return rows.length > 0;
}

/** Throws unless `primaryKey` is a unique key of the table. */
export async function readTraits(
  connection: Connection,
  table: string,
  primaryKey: readonly string[],
): Promise<TableTraits> {
  const keys = await uniqueKeysOf(connection, table);
  const asSet = (names: readonly string[]): string => JSON.stringify(names.map((name) => name.toLowerCase()).sort());
  const isOurs = ({ columns }: UniqueKey): boolean => asSet(columns) === asSet(primaryKey);
  if (!keys.some(isOurs)) {
    throw new ConfigurationError(
      `The MySQL table ${quoteTable(table)} has no primary or unique key on ${show(primaryKey)}, so an upsert would not ` +
        `find its row. Its keys are ${show(keys.map(({ columns }) => columns))}.`,
    );
  }
  const { rows } = await connection.query(describeColumnsQuery(quoteTable(table)));
  const columnOf = describeColumns(rows);
  // The key 0 stands for the next number there, which depends on the writes before it.
  const isNumbered = (name: string): boolean =>
    rows.some((row) => `${row[0]}`.toLowerCase() === name.toLowerCase() && /auto_increment/i.test(`${row[6]}`));
  const rankings = primaryKey.map((name): Ranking => {
    const ranking = rankingOf(columnOf(name));
    return isNumbered(name) ? (literal) => ranking(literal) || undefined : ranking;
  });
  const hasIndependentDeletes = !(await mayHaveSideEffects(connection, table));
  // Without strict mode, the server cuts keys to fit, and so makes different ones equal.
  const isStrict = /STRICT_/.test(`${(await connection.query('SELECT @@sql_mode')).rows[0][0]}`);
  const hasOneKey = keys.every((key) => isOurs(key) && !key.isPrefix);
  return { hasIndependentRows: hasIndependentDeletes && isStrict && hasOneKey, hasIndependentDeletes, rankings };
}
