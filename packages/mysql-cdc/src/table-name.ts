export interface TableName {
  readonly database: string;
  readonly table: string;
}

export const quoteName = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

/** As it is written in SQL. It also identifies the table in positions. */
export const quoteTable = ({ database, table }: TableName): string => `${quoteName(database)}.${quoteName(table)}`;

/** Means the same in every `sql_mode`. */
export const textLiteral = (text: string): string => `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`;

/** A regular expression as plain data, which a position can hold. */
export type Pattern = readonly [source: string, flags: string];

/** Chooses the tables to capture: those whose database and name each match one of the patterns. */
export interface TableFilter {
  readonly databases: readonly Pattern[];
  readonly tables: readonly Pattern[];
}

const SYSTEM_DATABASES = ['mysql', 'sys', 'information_schema', 'performance_schema'];

function matcher(patterns: readonly Pattern[]): (name: string) => boolean {
  const compiled = patterns.map(([source, flags]) => new RegExp(source, flags));
  return (name) => compiled.some((pattern) => name.search(pattern) >= 0);
}

export function compileFilter({ databases, tables }: TableFilter): (name: TableName) => boolean {
  const [isDatabase, isTable] = [matcher(databases), matcher(tables)];
  return ({ database, table }) => !SYSTEM_DATABASES.includes(database) && isDatabase(database) && isTable(table);
}

export const isCapturedDatabase = ({ databases }: TableFilter, database: string): boolean =>
  matcher(databases)(database);
