import type { Connection } from '../catalog/connection.js';
import { checkDistinct, positionOf, type ResolvedTable } from '../catalog/resolved-table.js';
import type { TableColumn } from '../connector/table-column.js';
import type { TableSink } from '../connector/table-factory.js';
import { parallelismIn } from '../connector/table-options.js';
import { castTo, isAssignable } from '../expressions/cast.js';
import { column, type Expr, literal } from '../expressions/expr.js';
import type { Session } from '../expressions/session.js';
import type { PlanNode } from '../plan/nodes.js';
import { project } from '../plan/relations.js';
import { isUpdating, traitsOf } from '../plan/traits.js';
import { invalid } from '../syntax/sql-error.js';
import type { Insert } from '../syntax/statement.js';
import { isBinary, isText, type SqlType, typeText } from '../types/sql-type.js';

/** A query on its way into a table. The node's columns are the sink's. */
export interface BoundInsert {
  readonly node: PlanNode;
  readonly table: string;
  readonly columns: readonly TableColumn[];
  /** Positions in `columns`. */
  readonly primaryKey: readonly number[];
  readonly sink: TableSink;
  /** The option `sink.parallelism`. */
  readonly parallelism: number | undefined;
}

/** As in Flink, a sink does not cut or pad text to its declared length. */
function assigned(expr: Expr, type: SqlType, session: Session): Expr {
  const isKept = [isText, isBinary].some((family) => family(expr.type) && family(type));
  return isKept ? expr : castTo(expr, type, session);
}

/** Flink's older JDBC sink had no PRIMARY KEY, and wrote upserts by the key of the query. */
export function withKeyOfQuery(table: ResolvedTable, insert: Insert, query: PlanNode): ResolvedTable {
  const { updating, keys } = traitsOf(query);
  if (!updating || keys.length === 0 || table.primaryKey.length > 0 || table.options.get('connector')?.value !== 'jdbc')
    return table;
  const names = table.columns.map(({ field }) => field.name);
  const targets =
    insert.columns?.map((name) => positionOf(name, names)) ?? table.columns.flatMap(({ expr }, i) => (expr ? [] : i));
  return targets.length === query.fields.length
    ? { ...table, primaryKey: keys[0].map((column) => targets[column]) }
    : table;
}

export function bindInsert(
  insert: Insert,
  query: PlanNode,
  table: ResolvedTable,
  connection: Connection,
  session: Session,
): BoundInsert {
  const { factory, context } = connection;
  const { at } = insert.table;
  const stored = table.columns.flatMap(({ definition, field }, i) => {
    const known = connection.columns[i];
    if (!known || (definition.kind === 'metadata' && definition.virtual)) return [];
    if (known.metadataKey === undefined || factory.metadata?.[known.metadataKey].writable) return [{ field, known }];
    throw invalid(
      `The metadata '${known.metadataKey}' cannot be written. Declare ${field.name} VIRTUAL.`,
      definition.name.at,
    );
  });
  checkDistinct(insert.columns ?? [], 'The INSERT');
  const names = stored.map(({ field }) => field.name);
  const targets = insert.columns?.map((name) => stored[positionOf(name, names)]) ?? stored;
  if (targets.length !== query.fields.length) {
    const wanted = targets.map(({ field }) => field.name).join(', ');
    throw invalid(
      `${table.name} takes ${targets.length} columns (${wanted}), but the query gives ${query.fields.length}.`,
      at,
    );
  }
  const ordered = [false, true].flatMap((isMetadata) =>
    stored.filter((it) => (it.known.metadataKey !== undefined) === isMetadata),
  );
  const exprs = ordered.map((target) => {
    const { field, known } = target;
    const position = targets.indexOf(target);
    if (position < 0 && !field.type.nullable)
      throw invalid(`The INSERT must give ${field.name}, which is NOT NULL.`, at);
    if (position < 0) return literal(null, known.type);
    const { name, type } = query.fields[position];
    if (isAssignable(type, field.type))
      return assigned(assigned(column(position, type), field.type, session), known.type, session);
    const reason = `The query's column ${position + 1}, ${name}, is ${typeText(type)}, but ${table.name}.${field.name} is ${typeText(field.type)}.`;
    throw invalid(`${reason} Columns go by position; reorder them, or add a CAST.`, at);
  });
  const columns = ordered.map((it) => it.known);
  const updating = isUpdating(query);
  if (!factory.sink) throw invalid(`The connector '${context.options.get('connector')}' cannot be written to.`, at);
  const sink = factory.sink(context, { columns, targetColumns: targets.map((it) => it.known), updating });
  const primaryKey = (sink.key ?? context.primaryKey).map((key) => columns.indexOf(key));
  if (updating && (sink.accepts === 'inserts' || (sink.accepts === 'upserts' && primaryKey.length === 0))) {
    const advice =
      sink.accepts === 'upserts'
        ? 'Give the table a PRIMARY KEY (...) NOT ENFORCED.'
        : 'Aggregate in windows, or write to a table that takes upserts by primary key.';
    throw invalid(`The query updates its rows, but ${table.name} takes only inserts. ${advice}`, at);
  }
  const node = project(
    query,
    exprs,
    columns.map((it) => it.name),
  );
  const parallelism = parallelismIn(context.options, 'sink.parallelism');
  return { node, table: table.name, columns, primaryKey, sink, parallelism };
}
