import type { Name } from './ast.js';
import type { Cursor } from './cursor.js';
import type { Grammar } from './grammar.js';
import { parseOptions } from './option-parser.js';
import type { Position } from './source-text.js';
import { invalid, unsupported } from './sql-error.js';
import type { ColumnDefinition, CreateTable, CreateView, LikeOption, WrittenExpression } from './statement.js';
import { parseDataType } from './type-parser.js';

export interface Schema {
  columns: ColumnDefinition[];
  watermark?: CreateTable['watermark'];
  primaryKey?: readonly Name[];
}

export function comment(c: Cursor): string | undefined {
  return c.take('COMMENT') ? c.string() : undefined;
}

function written(g: Grammar): WrittenExpression {
  const { at } = g.c;
  return { expression: g.expression(), text: g.c.textSince(at) };
}

/** Reads a PRIMARY KEY constraint, if one comes next. */
function constraint(c: Cursor, schema: Schema, columns: () => readonly Name[]): boolean {
  const { at } = c;
  if (c.sees('CONSTRAINT') && ['PRIMARY', 'UNIQUE'].includes(c.peek(2).key) && c.take('CONSTRAINT')) c.name();
  if (c.sees('UNIQUE (') || c.sees('UNIQUE NOT')) throw invalid('Flink SQL has no UNIQUE constraints.', at);
  if (!c.take('PRIMARY KEY')) return false;
  if (schema.primaryKey) throw invalid('A table can have only one primary key.', at);
  schema.primaryKey = columns();
  if (!c.take('NOT ENFORCED')) throw invalid('Keys are not checked, so add NOT ENFORCED to this primary key.', c.at);
  return true;
}

function column(g: Grammar, schema: Schema): ColumnDefinition {
  const { c } = g;
  const name = c.name('a column name');
  if (c.take('AS')) return { kind: 'computed', name, ...written(g), comment: comment(c) };
  const type = parseDataType(c);
  if (c.take('METADATA')) {
    const key = c.take('FROM') ? c.string() : name.text;
    return { kind: 'metadata', name, type, key, virtual: c.take('VIRTUAL'), comment: comment(c) };
  }
  constraint(c, schema, () => [name]);
  return { kind: 'physical', name, type, comment: comment(c) };
}

export function schemaElement(g: Grammar, schema: Schema): void {
  const { c } = g;
  const { at } = c;
  if (c.take('WATERMARK FOR')) {
    if (schema.watermark) throw invalid('A table can have only one watermark.', at);
    const name = c.name('a column name');
    c.expect('AS');
    schema.watermark = { column: name, ...written(g) };
  } else if (!constraint(c, schema, () => c.names())) schema.columns.push(column(g, schema));
}

function like(c: Cursor): CreateTable['like'] {
  const table = c.identifier('a table');
  const options: LikeOption[] = [];
  if (c.take('(')) {
    while (!c.take(')')) {
      const strategy = c.expectAny('INCLUDING', 'EXCLUDING', 'OVERWRITING');
      const part = c.expectAny('ALL', 'CONSTRAINTS', 'GENERATED', 'METADATA', 'OPTIONS', 'PARTITIONS', 'WATERMARKS');
      options.push({ strategy: strategy.toLowerCase(), part: part.toLowerCase() } as LikeOption);
      c.take(',');
    }
  }
  return { table, options };
}

/** What follows CREATE [TEMPORARY] TABLE. */
export function parseCreateTable(g: Grammar, temporary: boolean, at: Position): CreateTable {
  const { c } = g;
  const head = { at, temporary, ifNotExists: c.take('IF NOT EXISTS'), name: c.identifier('a table name') };
  const schema: Schema = { columns: [] };
  if (c.sees('(')) c.group(() => schemaElement(g, schema));
  const tableComment = comment(c);
  if (c.sees('DISTRIBUTED')) throw unsupported('DISTRIBUTED BY', c.at);
  return {
    kind: 'create-table',
    ...head,
    ...schema,
    comment: tableComment,
    partitionedBy: c.take('PARTITIONED BY') ? c.names() : [],
    options: c.take('WITH') ? parseOptions(c) : [],
    like: c.take('LIKE') ? like(c) : undefined,
    query: c.take('AS') ? g.query() : undefined,
  };
}

/** What follows CREATE [TEMPORARY] VIEW. */
export function parseCreateView(g: Grammar, temporary: boolean, at: Position): CreateView {
  const { c } = g;
  const head = {
    at,
    temporary,
    ifNotExists: c.take('IF NOT EXISTS'),
    name: c.identifier('a view name'),
    columns: c.sees('(') ? c.names() : undefined,
    comment: comment(c),
  };
  c.expect('AS');
  const start = c.at;
  return { kind: 'create-view', ...head, query: g.query(), text: c.textSince(start) };
}
