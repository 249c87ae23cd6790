import { type Catalog, type Entry, localName } from '../catalog/catalog.js';
import { shownValue } from '../connector/table-options.js';
import { compileExpression } from '../expressions/compile.js';
import { type Expr, literal } from '../expressions/expr.js';
import { applyFunction } from '../expressions/resolve.js';
import type { Session } from '../expressions/session.js';
import { builtInFunctionNames } from '../functions/registry.js';
import type { Identifier, Name, Option } from '../syntax/ast.js';
import { invalid } from '../syntax/sql-error.js';
import type { ColumnDefinition, CreateTable, Statement } from '../syntax/statement.js';
import { type Field, STRING, typeText, withNullable } from '../types/sql-type.js';
import type { Row } from '../types/value.js';

type Show = Extract<Statement, { kind: 'show' }>;

export interface Listing {
  readonly names: readonly string[];
  readonly rows: readonly Row[];
}

const quoted = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
const text = (value: string): string => `'${value.replaceAll("'", "''")}'`;
const list = (names: readonly Name[]): string => names.map((name) => quoted(name.text)).join(', ');
const commentText = (it: string | undefined): string => (it === undefined ? '' : ` COMMENT ${text(it)}`);
const block = (items: readonly string[]): string => `(\n  ${items.join(',\n  ')}\n)`;

function optionsText(options: readonly Option[]): string {
  const settings = options.map(({ key, value }) => `${text(key)} = ${text(shownValue(key, value))}`);
  return settings.length > 0 ? ` WITH ${block(settings)}` : '';
}

function extrasOf(column: ColumnDefinition | undefined): string | null {
  if (column?.kind !== 'metadata') return column?.kind === 'computed' ? `AS ${column.text}` : null;
  return `METADATA FROM ${text(column.key)}${column.virtual ? ' VIRTUAL' : ''}`;
}

/** `fields` are the entry's columns. */
export function describe(entry: Entry, fields: readonly Field[]): Listing {
  const table: Partial<CreateTable> = entry.kind === 'table' ? entry.definition : {};
  const key = table.primaryKey?.map((name) => name.text) ?? [];
  const hasComments = table.columns?.some((column) => column.comment !== undefined);
  const rows = fields.map(({ name, type }, i) => [
    name,
    typeText(withNullable(type, true)) + (type.timeAttribute ? ` *${type.timeAttribute.toUpperCase()}*` : ''),
    type.nullable ? 'TRUE' : 'FALSE',
    key.includes(name) ? `PRI(${key.join(', ')})` : null,
    extrasOf(table.columns?.[i]),
    table.watermark?.column.text === name ? table.watermark.text : null,
    ...(hasComments ? [table.columns?.[i].comment ?? null] : []),
  ]);
  return { names: ['name', 'type', 'null', 'key', 'extras', 'watermark', ...(hasComments ? ['comment'] : [])], rows };
}

function entryText(entry: Entry): string {
  const { name, temporary, comment } = entry.definition;
  const head = `CREATE ${temporary ? 'TEMPORARY ' : ''}${entry.kind.toUpperCase()} ${quoted(localName(name))}`;
  if (entry.kind === 'view') {
    const { columns, text: query } = entry.definition;
    return `${head}${columns ? ` (${list(columns)})` : ''}${commentText(comment)} AS\n${query}`;
  }
  const { columns, watermark, primaryKey, partitionedBy, options } = entry.definition;
  const lines = columns.map((column) => {
    const parts = [quoted(column.name.text), column.kind !== 'computed' && typeText(column.type), extrasOf(column)];
    return parts.filter(Boolean).join(' ') + commentText(column.comment);
  });
  if (watermark) lines.push(`WATERMARK FOR ${quoted(watermark.column.text)} AS ${watermark.text}`);
  if (primaryKey) lines.push(`PRIMARY KEY (${list(primaryKey)}) NOT ENFORCED`);
  const partitions = partitionedBy.length > 0 ? ` PARTITIONED BY (${list(partitionedBy)})` : '';
  return `${head} ${block(lines)}${commentText(comment)}${partitions}${optionsText(options)}`;
}

function namesFor({ what, from }: Show, catalog: Catalog, { userFunctions }: Session): [string, readonly string[]] {
  const { namespaces } = catalog;
  if (what === 'databases') return ['database name', namespaces.databaseNames(from)];
  const database = from ? namespaces.qualify(from) : namespaces.current;
  if (from) namespaces.database(database, from.at);
  switch (what) {
    case 'tables':
      return ['table name', catalog.names(undefined, database)];
    case 'views':
      return ['view name', catalog.names('view', database)];
    case 'functions':
      return ['function name', [...new Set([...builtInFunctionNames(), ...userFunctions.keys()])].sort()];
    case 'user-functions':
      return ['function name', [...userFunctions.keys()].sort()];
    case 'catalogs':
      return ['catalog name', namespaces.catalogNames()];
    case 'current-catalog':
      return ['current catalog name', [database[0]]];
    case 'current-database':
      return ['current database name', [database[1]]];
    default:
      return ['module name', ['core']];
  }
}

/** The names that a SHOW lists. */
export function show(statement: Show, catalog: Catalog, session: Session): Listing {
  const [title, values] = namesFor(statement, catalog, session);
  return { names: [title], rows: values.map((name) => [name]) };
}

/** The rows whose first column meets the statement's LIKE. */
export function filtered({ names, rows }: Listing, { like, at }: Show, session: Session): Listing {
  if (!like) return { names, rows };
  const operand = (it: Row[number]): Expr => literal(like.ignoresCase ? String(it).toLowerCase() : it, STRING);
  const matches = (name: Row[number]): boolean =>
    compileExpression(applyFunction('LIKE', [operand(name), operand(like.pattern)], session, at))([]) === true;
  return { names, rows: rows.filter(([name]) => matches(name) !== like.negated) };
}

export function describeCatalog(name: Identifier, { namespaces }: Catalog): Listing {
  const { comment = '' } = namespaces.catalog(name);
  return {
    names: ['info name', 'info value'],
    rows: [
      ['name', localName(name)],
      ['type', 'generic_in_memory'],
      ['comment', comment],
    ],
  };
}

export function showCreate({ object, name }: Extract<Statement, { kind: 'show-create' }>, catalog: Catalog): string {
  if (object === 'catalog') {
    const { comment, options } = catalog.namespaces.catalog(name);
    return `CREATE CATALOG ${quoted(localName(name))}${commentText(comment)}${optionsText(options)}`;
  }
  const entry = catalog.get(name);
  if (entry.kind !== object) throw invalid(`That is a ${entry.kind}.`, name.at);
  return entryText(entry);
}
