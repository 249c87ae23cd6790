import { refuseOptions } from '@millrace/core/connector';
import type { TableColumn, TableContext } from '@millrace/sql';

/** Which columns a message holds in its key, and which in its value. */
export interface MessageLayout {
  readonly keyColumns: readonly TableColumn[];
  /** The same, under the names that they have inside the key. */
  readonly keyFields: readonly TableColumn[];
  readonly valueColumns: readonly TableColumn[];
  /** The option that names the value's format. */
  readonly valueFormat: string;
}

export const listOf = (text: string): string[] =>
  text
    .split(';')
    .map((name) => name.trim())
    .filter(Boolean);

function namedKeyColumns({ options, columns }: TableContext): TableColumn[] {
  if (options.get('key.format') === undefined) {
    refuseOptions(options, ['key.fields', 'key.fields-prefix'], "needs 'key.format'.");
    return [];
  }
  return listOf(options.require('key.fields')).map((name) => {
    const column = columns.find((candidate) => candidate.name === name);
    if (column) return column;
    throw options.error(
      'key.fields',
      `'key.fields' names ${name}, which is no physical column. Separate names with ;.`,
    );
  });
}

export function messageLayout(table: TableContext, isUpsert: boolean): MessageLayout {
  const { options, columns, primaryKey } = table;
  if (isUpsert && primaryKey.length === 0) {
    throw table.error("An upsert-kafka table needs a PRIMARY KEY, which becomes each message's key.");
  }
  const hasPlainFormat = options.get('format') !== undefined;
  const valueFormat = hasPlainFormat || options.get('value.format') === undefined ? 'format' : 'value.format';
  const isChangelog = table.isChangelog(valueFormat);
  if (isUpsert && isChangelog) {
    throw options.error(valueFormat, "The value of an upsert is a row, and not a change. Use the connector 'kafka'.");
  }
  if (!isUpsert && !isChangelog && primaryKey.length > 0) {
    throw table.error("A kafka table cannot have a PRIMARY KEY. For one row per key, use 'upsert-kafka'.");
  }
  if (hasPlainFormat) refuseOptions(options, ['value.format'], "means the same as 'format'. Give one of them.");
  const keyColumns = isUpsert ? primaryKey : namedKeyColumns(table);
  const exceptKey = options.choice('value.fields-include', ['ALL', 'EXCEPT_KEY']) === 'EXCEPT_KEY';
  const prefix = options.get('key.fields-prefix') ?? '';
  if (prefix && !(exceptKey && keyColumns.every(({ name }) => name.startsWith(prefix)))) {
    const why = "needs 'value.fields-include' = 'EXCEPT_KEY', and the name of every key column must begin with it.";
    refuseOptions(options, ['key.fields-prefix'], why);
  }
  return {
    keyColumns,
    keyFields: keyColumns.map((column) => ({ ...column, name: column.name.slice(prefix.length) })),
    valueColumns: exceptKey ? columns.filter((column) => !keyColumns.includes(column)) : columns,
    valueFormat,
  };
}
