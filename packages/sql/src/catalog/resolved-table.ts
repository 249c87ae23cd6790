import type { DataStream } from '@millrace/core';
import type { OptionValue } from '../connector/table-options.js';
import { column, type Expr } from '../expressions/expr.js';
import { resolve, rowScope, type Scope } from '../expressions/resolve.js';
import type { Session } from '../expressions/session.js';
import type { Hint, Name } from '../syntax/ast.js';
import type { Position } from '../syntax/source-text.js';
import { didYouMean, invalid } from '../syntax/sql-error.js';
import type { ColumnDefinition, CreateTable } from '../syntax/statement.js';
import { type Field, isTimestamp, NULL, notNull, typeText, withoutTimeAttribute } from '../types/sql-type.js';
import { modernOptions } from './legacy-options.js';

export interface TableEntry {
  readonly kind: 'table';
  readonly definition: CreateTable;
  /** Set for a table that is made from a stream, and has no connector. */
  readonly stream?: DataStream<unknown>;
}

export interface ResolvedColumn {
  readonly definition: ColumnDefinition;
  readonly field: Field;
  /** For a computed column. It reads the table's other columns. */
  readonly expr?: Expr;
}

/** A table as one statement sees it: its expressions depend on the session, and its options on hints. */
export interface ResolvedTable {
  readonly name: string;
  readonly at: Position;
  readonly columns: readonly ResolvedColumn[];
  readonly primaryKey: readonly number[];
  readonly partitionKeys: readonly number[];
  /** With `fromSource`, the input brings its own watermarks, and `expr` is just the column. */
  readonly watermark?: { readonly column: number; readonly expr: Expr; readonly fromSource?: boolean };
  readonly options: ReadonlyMap<string, OptionValue>;
  readonly stream?: DataStream<unknown>;
}

export function checkDistinct(names: readonly Name[], what: string): void {
  const seen = new Set<string>();
  for (const { text, at } of names) {
    if (seen.has(text)) throw invalid(`${what} names ${text} twice.`, at);
    seen.add(text);
  }
}

export function positionOf({ text, at }: Name, names: readonly string[]): number {
  const position = names.indexOf(text);
  if (position < 0) throw invalid(`There is no column ${text}.${didYouMean(text, names)}`, at);
  return position;
}

function resolveColumns({ columns }: CreateTable, primaryKey: readonly number[], session: Session): ResolvedColumn[] {
  const stored = columns.map((it, i): Field => {
    const type = it.kind === 'computed' ? NULL : it.type;
    return { name: it.name.text, type: primaryKey.includes(i) ? notNull(type) : type };
  });
  const plain = rowScope(stored, session);
  const scope: Scope = {
    session,
    column(name) {
      if (!columns.some((it) => it.kind === 'computed' && it.name.text === name.path[0])) return plain.column(name);
      throw invalid(`A computed column cannot read ${name.path[0]}, which is computed too.`, name.at);
    },
  };
  return columns.map((definition, i) => {
    if (definition.kind !== 'computed') return { definition, field: stored[i] };
    const { expression } = definition;
    const expr = resolve(expression, scope);
    const isClock = expression.kind === 'call' && expression.name === 'PROCTIME';
    const type = isClock ? { ...expr.type, timeAttribute: 'proctime' as const } : withoutTimeAttribute(expr.type);
    return { definition, field: { name: stored[i].name, type }, expr };
  });
}

function resolveWatermark(
  { watermark }: CreateTable,
  fields: readonly Field[],
  session: Session,
): ResolvedTable['watermark'] {
  if (!watermark) return undefined;
  const index = positionOf(
    watermark.column,
    fields.map((field) => field.name),
  );
  const { name, type } = fields[index];
  if (!isTimestamp(type) || type.precision > 3 || type.timeAttribute) {
    const what = type.timeAttribute ? 'processing time' : typeText(type);
    const advice = type.kind === 'BIGINT' ? ` Add a column such as rt AS TO_TIMESTAMP_LTZ(${name}, 3).` : '';
    const reason = `A watermark needs a TIMESTAMP(3) or TIMESTAMP_LTZ(3) column, but ${name} is ${what}.${advice}`;
    throw invalid(reason, watermark.column.at);
  }
  const { expression } = watermark;
  if (expression.kind === 'call' && expression.name === 'SOURCE_WATERMARK') {
    return { column: index, expr: column(index, type), fromSource: true };
  }
  const expr = resolve(expression, rowScope(fields, session));
  if (expr.type.kind !== type.kind) {
    throw invalid(
      `The watermark must be a ${type.kind}, as ${name} is, but it is ${typeText(expr.type)}.`,
      expression.at,
    );
  }
  return { column: index, expr };
}

function partitionKeysOf({ columns, partitionedBy }: CreateTable): number[] {
  checkDistinct(partitionedBy, 'PARTITIONED BY');
  const names = columns.map(({ name }) => name.text);
  if (partitionedBy.length > 0 && partitionedBy.length === columns.filter(({ kind }) => kind === 'physical').length) {
    throw invalid('PARTITIONED BY must leave at least one column for the files.', partitionedBy[0].at);
  }
  return partitionedBy.map((name) => {
    const index = positionOf(name, names);
    const column = columns[index];
    if (column.kind === 'physical' && !/ARRAY|MAP|MULTISET|ROW|BINARY/.test(column.type.kind)) return index;
    throw invalid(`PARTITIONED BY takes only physical columns of simple types, and ${name.text} is not one.`, name.at);
  });
}

export function resolveTable(
  { definition, stream }: TableEntry,
  session: Session,
  hints: readonly Hint[] = [],
): ResolvedTable {
  const names = definition.columns.map((it) => it.name);
  checkDistinct(names, 'The table');
  checkDistinct(definition.primaryKey ?? [], 'The primary key');
  const primaryKey = (definition.primaryKey ?? []).map((name) => {
    const index = positionOf(
      name,
      names.map((it) => it.text),
    );
    if (definition.columns[index].kind === 'physical') return index;
    throw invalid(`A primary key takes only physical columns, and ${name.text} is not one.`, name.at);
  });
  const plain = resolveColumns(definition, primaryKey, session);
  const watermark = resolveWatermark(
    definition,
    plain.map((it) => it.field),
    session,
  );
  const columns = plain.map((it, i): ResolvedColumn => {
    if (i !== watermark?.column) return it;
    return { ...it, field: { ...it.field, type: { ...it.field.type, timeAttribute: 'rowtime' } } };
  });
  const given = [...definition.options, ...hints.flatMap((hint) => (hint.name === 'OPTIONS' ? hint.options : []))];
  const options = new Map(modernOptions(given).map((option) => [option.key, option]));
  const { path, at } = definition.name;
  return {
    name: path[path.length - 1],
    at,
    columns,
    primaryKey,
    partitionKeys: partitionKeysOf(definition),
    watermark,
    options,
    stream,
  };
}
