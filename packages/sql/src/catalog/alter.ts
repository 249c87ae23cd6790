import type { Name } from '../syntax/ast.js';
import type { Position } from '../syntax/source-text.js';
import { invalid } from '../syntax/sql-error.js';
import type { ColumnDefinition, CreateTable, PlacedColumn, TableChange } from '../syntax/statement.js';
import { changedOptions } from './namespaces.js';
import { positionOf } from './resolved-table.js';

const placeOf = (name: Name, columns: readonly ColumnDefinition[]): number =>
  positionOf(
    name,
    columns.map((it) => it.name.text),
  );

function withColumn(
  columns: readonly ColumnDefinition[],
  { column, place }: PlacedColumn,
  isNew: boolean,
): ColumnDefinition[] {
  const old = isNew ? columns.length : placeOf(column.name, columns);
  const others = columns.toSpliced(old, 1);
  return others.toSpliced(place === 'first' ? 0 : place ? placeOf(place.after, others) + 1 : old, 0, column);
}

/** The table that ALTER TABLE leaves. The caller must check that its parts still fit each other. */
export function altered(table: CreateTable, change: TableChange, at: Position): CreateTable {
  const demand = (part: 'watermark' | 'primaryKey', exists: boolean): void => {
    if ((table[part] !== undefined) === exists) return;
    const what = part === 'watermark' ? 'watermark' : 'primary key';
    throw invalid(exists ? `The table has no ${what}.` : `The table has a ${what} already. Use MODIFY.`, at);
  };
  switch (change.kind) {
    case 'set':
    case 'reset':
      return { ...table, options: changedOptions(table.options, change) };
    case 'drop-watermark':
      demand('watermark', true);
      return { ...table, watermark: undefined };
    case 'drop-key':
      demand('primaryKey', true);
      return { ...table, primaryKey: undefined };
    case 'drop-columns': {
      const dropped = change.columns.map((name) => placeOf(name, table.columns));
      return { ...table, columns: table.columns.filter((_, i) => !dropped.includes(i)) };
    }
    case 'rename-column': {
      const { from, to } = change;
      const place = placeOf(from, table.columns);
      const primaryKey = table.primaryKey?.map((name) => (name.text === from.text ? to : name));
      return { ...table, primaryKey, columns: table.columns.with(place, { ...table.columns[place], name: to }) };
    }
    default: {
      const isNew = change.kind === 'add';
      for (const part of ['watermark', 'primaryKey'] as const) if (change[part]) demand(part, !isNew);
      return {
        ...table,
        columns: change.columns.reduce((columns, column) => withColumn(columns, column, isNew), table.columns),
        watermark: change.watermark ?? table.watermark,
        primaryKey: change.primaryKey ?? table.primaryKey,
      };
    }
  }
}
