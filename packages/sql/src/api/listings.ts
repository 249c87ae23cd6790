import { CATALOG, type Catalog, DATABASE, type Entry, localName } from '../catalog/catalog.js';
import { shownValue } from '../connector/table-options.js';
import { compileExpression } from '../expressions/compile.js';
import { literal } from '../expressions/expr.js';
import { applyFunction } from '../expressions/resolve.js';
import type { Session } from '../expressions/session.js';
import { AGGREGATES } from '../functions/aggregates/table.js';
import { builtInFunctionNames } from '../functions/registry.js';
import type { Name } from '../syntax/ast.js';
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

export function showCreate(entry: Entry): string {
  const { name, temporary, comment } = entry.definition;
  const head = `CREATE ${temporary ? 'TEMPORARY ' : ''}${entry.kind.toUpperCase()} ${quoted(localName(name))}`;
  const commentText = (it: string | undefined): string => (it === undefined ? '' : ` COMMENT ${text(it)}`);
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
  const settings = options.map(({ key, value }) => `${text(key)} = ${text(shownValue(key, value))}`);
  const block = (items: readonly string[]): string => `(\n  ${items.join(',\n  ')}\n)`;
  const partitions = partitionedBy.length > 0 ? ` PARTITIONED BY (${list(partitionedBy)})` : '';
  return `${head} ${block(lines)}${commentText(comment)}${partitions}${settings.length > 0 ? ` WITH ${block(settings)}` : ''}`;
}

function namesFor({ what, from }: Show, catalog: Catalog, { userFunctions }: Session): [string, readonly string[]] {
  if (from && from.path.at(-1) !== DATABASE) throw invalid(`The only database is ${DATABASE}.`, from.at);
  switch (what) {
    case 'tables':
      return ['table name', catalog.names()];
    case 'views':
      return ['view name', catalog.names('view')];
    case 'functions':
      return [
        'function name',
        [...new Set([...builtInFunctionNames(), ...AGGREGATES.keys(), ...userFunctions.keys()])].sort(),
      ];
    case 'user-functions':
      return ['function name', [...userFunctions.keys()].sort()];
    default:
      return what.includes('catalog') ? ['catalog name', [CATALOG]] : ['database name', [DATABASE]];
  }
}

/** `columns` is the description of the table of SHOW COLUMNS. */
export function show(statement: Show, catalog: Catalog, session: Session, columns?: Listing): Listing {
  const [title, values] = columns ? ['', []] : namesFor(statement, catalog, session);
  const { names, rows } = columns ?? { names: [title], rows: values.map((name) => [name]) };
  const { like, at } = statement;
  if (!like) return { names, rows };
  const matches = (name: Row[number]): boolean =>
    compileExpression(applyFunction('LIKE', [literal(name, STRING), literal(like.pattern, STRING)], session, at))(
      [],
    ) === true;
  return { names, rows: rows.filter(([name]) => matches(name) !== like.negated) };
}
