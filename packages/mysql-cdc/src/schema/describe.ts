// The tables as they are now, from information_schema.
import type { Server } from '../connection/server.js';
import { cdcError } from '../error-codes.js';
import { compileFilter, quoteTable, type TableName, textLiteral } from '../table-name.js';
import type { Column, TableSchema } from './table-schema.js';

export interface DescribedColumn extends Column {
  /** Such as `varchar`. */
  readonly type: string;
  readonly collation?: string;
}

export interface TableDescription extends TableSchema {
  readonly columns: readonly DescribedColumn[];
}

/** The binlog has their bytes under the type BINARY, so their values would differ from the snapshot's. */
const UNSUPPORTED_TYPES = ['uuid', 'inet4', 'inet6'];
const ESCAPES: Readonly<Record<string, string>> = { 0: '\0', n: '\n', r: '\r' };

function labelsOf(declared: string): string[] {
  return Array.from(declared.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs), ([, label]) =>
    label.replace(/''|\\(.)/gs, (_, escaped = "'") => ESCAPES[escaped] ?? escaped),
  );
}

/** The tables that the source captures, in the order of their names. */
export async function listTables({ session, settings }: Server): Promise<TableName[]> {
  const rows = await session.queryText(
    "SELECT TABLE_SCHEMA, TABLE_NAME FROM information_schema.TABLES WHERE TABLE_TYPE = 'BASE TABLE' ORDER BY 1, 2",
  );
  return rows.map(([database, table]) => ({ database, table })).filter(compileFilter(settings.filter));
}

/** The first unique key without NULLs is what the server itself takes for a missing primary key. */
async function keyOf({ session }: Server, name: TableName): Promise<string[]> {
  const parts = await session.queryText(`SHOW INDEX FROM ${quoteTable(name)} WHERE Non_unique = 0`);
  const isUsable = (index: string): boolean =>
    parts.every((part) => part[2] !== index || (part[4] !== '' && part[9] !== 'YES'));
  const index = parts.map((part) => part[2]).find(isUsable);
  return parts.filter((part) => part[2] === index).map((part) => part[4]);
}

/** Undefined if there is no such table. */
export async function describeTable(server: Server, name: TableName): Promise<TableDescription | undefined> {
  const rows = await server.session.queryText(
    'SELECT TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME, DATA_TYPE, COLUMN_TYPE, CHARACTER_SET_NAME, COLLATION_NAME ' +
      `FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = ${textLiteral(name.database)} ` +
      `AND TABLE_NAME = ${textLiteral(name.table)} ORDER BY ORDINAL_POSITION`,
  );
  // The server may compare these names without regard to case, although it tells such tables apart.
  const own = rows.filter(
    ([database, table]) => server.foldsTableNames || (database === name.database && table === name.table),
  );
  if (own.length === 0) return undefined;
  const columns = own.map(([, , column, type, declared, charset, collation]): DescribedColumn => {
    if (UNSUPPORTED_TYPES.includes(type)) {
      throw cdcError(
        'CDC_UNSUPPORTED',
        `The column ${column} of ${quoteTable(name)} has the type ${type}, which cannot be captured. Store it as text.`,
      );
    }
    const base = { name: column, type, charset: charset || 'binary', collation };
    return type === 'enum' || type === 'set'
      ? { ...base, labels: labelsOf(declared) }
      : { ...base, unsigned: /\bunsigned\b/.test(declared) };
  });
  return { columns, key: await keyOf(server, name) };
}
