import type { Database } from '../catalog/namespaces.js';
import { fieldOf } from '../expressions/access.js';
import { column, type Expr, mapColumns } from '../expressions/expr.js';
import { readsOnly } from '../plan/equalities.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Alias, Identifier } from '../syntax/ast.js';
import type { Position } from '../syntax/source-text.js';
import { didYouMean, invalid, unsupported } from '../syntax/sql-error.js';
import type { SqlType } from '../types/sql-type.js';
import type { BindContext } from './context.js';

export interface NamedColumn {
  readonly table?: string;
  /** Set if `table` is the table's own name, which its catalog and database may then come before. */
  readonly database?: Database;
  readonly name: string;
  readonly index: number;
  /** A column of USING is reached only through its table's name. */
  readonly needsTable?: boolean;
}

/** What a FROM clause gives: rows, and the names by which their columns go. */
export interface Relation {
  readonly node: PlanNode;
  readonly columns: readonly NamedColumn[];
}

/** Names the columns of one table, which stand from `offset` on. */
export function nameColumns(
  names: readonly string[],
  alias: Alias | undefined,
  table?: string,
  offset = 0,
): NamedColumn[] {
  if (alias?.columns && alias.columns.length !== names.length) {
    const reason = `${alias.name.text} names ${alias.columns.length} columns, but there are ${names.length}: ${names.join(', ')}.`;
    throw invalid(reason, alias.name.at);
  }
  return names.map((name, i) => ({
    table: alias?.name.text ?? table,
    name: alias?.columns?.[i].text ?? name,
    index: offset + i,
  }));
}

export function namesOf(node: PlanNode): string[] {
  return node.fields.map((field) => field.name);
}

/** `path` without the catalog and database, if it begins with those of a table in FROM. */
export function withoutDatabase(path: readonly string[], columns: readonly NamedColumn[]): readonly string[] {
  const hasPrefix = (length: number): boolean =>
    columns.some(
      ({ table, database }) => table === path[length] && database?.slice(-length).every((part, i) => part === path[i]),
    );
  return path.slice([2, 1].find(hasPrefix) ?? 0);
}

/** The ways from a value of `type` down to fields named `name`. One that is nearer the top hides those beneath it. */
function pathsToField(type: SqlType, name: string): string[][] {
  if (type.kind !== 'ROW') return [];
  if (type.fields.some((field) => field.name === name)) return [[name]];
  return type.fields.flatMap((field) => pathsToField(field.type, name).map((path) => [field.name, ...path]));
}

/** As in Flink, a ROW's field may be named without its column. */
function findField({ node, columns }: Relation, path: readonly string[], at: Position): Expr | undefined {
  const ofTable = path.length > 1 ? columns.filter((it) => it.table === path[0]) : [];
  const [name, ...rest] = ofTable.length > 0 ? path.slice(1) : path;
  const found = (ofTable.length > 0 ? ofTable : columns).flatMap(({ index, name: row }) =>
    pathsToField(node.fields[index].type, name).map((fields) => ({ index, row, fields })),
  );
  if (found.length > 1) {
    const choices = found.map(({ row, fields }) => [row, ...fields].join('.'));
    throw invalid(`The field ${name} is ambiguous. Write ${choices.join(' or ')}.`, at);
  }
  if (found.length === 0) return undefined;
  const [{ index, fields }] = found;
  return [...fields, ...rest].reduce<Expr>(
    (row, field) => fieldOf(row, field, at),
    column(index, node.fields[index].type),
  );
}

function find({ node, columns }: Relation, { path, at }: Identifier): Expr | undefined {
  const [first, second] = path;
  const qualified = columns.filter((it) => it.table === first && it.name === second);
  const found = qualified.length > 0 ? qualified : columns.filter((it) => it.name === first && !it.needsTable);
  if (found.length === 0) return undefined;
  if (found.length > 1) {
    const { name } = found[0];
    const choices = new Set(found.flatMap((it) => (it.table ? `${it.table}.${name}` : [])));
    const advice = choices.size > 1 ? `Write ${[...choices].join(' or ')}.` : 'Give the columns different names.';
    throw invalid(`The column ${name} is ambiguous. ${advice}`, at);
  }
  const [{ index }] = found;
  const fields = path.slice(qualified.length > 0 ? 2 : 1);
  return fields.reduce<Expr>((row, field) => fieldOf(row, field, at), column(index, node.fields[index].type));
}

function unknown({ columns }: Relation, { path, at }: Identifier): Error {
  const [first, second] = path;
  const namesIn = (table?: string): string[] => columns.flatMap((it) => (!table || it.table === table ? it.name : []));
  if (second === undefined) return invalid(`There is no column ${first}.${didYouMean(first, namesIn())}`, at);
  if (namesIn(first).length > 0)
    return invalid(`${first} has no column ${second}.${didYouMean(second, namesIn(first))}`, at);
  const candidates = [...columns.flatMap((it) => it.table ?? []), ...namesIn()];
  return invalid(`There is no table or column ${first}.${didYouMean(first, candidates)}`, at);
}

/** With `mayCorrelate`, a name may be a column of the outer query, which is then read from the second row. */
export function resolveName(relation: Relation, name: Identifier, { outer }: BindContext, mayCorrelate = false): Expr {
  const path = withoutDatabase(name.path, relation.columns);
  const own = find(relation, { ...name, path });
  if (own) return own;
  const isOwnTable = name.path.length > 1 && relation.columns.some((it) => it.table === name.path[0]);
  // A column of the outer query goes before a field of a ROW.
  const asField = (): Expr => {
    const field = findField(relation, path, name.at);
    if (field) return field;
    throw unknown(relation, { ...name, path });
  };
  if (!outer || isOwnTable) return asField();
  let found: Expr;
  try {
    found = outer.column(name);
  } catch (error) {
    if (error instanceof Error && error.message.startsWith('There is no')) return asField();
    throw error;
  }
  if (mayCorrelate && readsOnly(found, 0)) return mapColumns(found, (it) => ({ ...it, input: 1 }));
  const advice = "A subquery can read the query right around it, in the subquery's own WHERE.";
  throw unsupported('A column of an outer query in this place', name.at, advice);
}
