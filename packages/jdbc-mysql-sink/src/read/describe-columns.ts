/** A column as the server declares it. */
export interface ColumnDescription {
  /** In lower case, such as `varchar` or `datetime`. */
  readonly type: string;
  /** The numbers in parentheses after the type, such as the 10 and 2 of `decimal(10,2)`. */
  readonly size: readonly number[];
  /** Empty unless it holds text. */
  readonly collation: string;
}

export const describeColumnsQuery = (quotedTable: string): string => `SHOW FULL COLUMNS FROM ${quotedTable}`;

/** Reads the answer to that query. The result finds a column by its name, in any letter case. */
export function describeColumns(rows: readonly (readonly unknown[])[]): (name: string) => ColumnDescription {
  const columns = new Map<string, ColumnDescription>();
  for (const [name, declared, collation] of rows) {
    const [, type, size] = /^(\w*)(?:\(([\d,]+)\))?/.exec(`${declared}`.toLowerCase()) ?? [];
    const description = { type, size: size?.split(',').map(Number) ?? [], collation: `${collation ?? ''}` };
    columns.set(`${name}`.toLowerCase(), description);
  }
  return (name) => columns.get(name.toLowerCase()) ?? { type: '', size: [], collation: '' };
}
