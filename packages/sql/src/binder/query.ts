import type { ViewEntry } from '../catalog/catalog.js';
import { castTo } from '../expressions/cast.js';
import { resolve } from '../expressions/resolve.js';
import { equalitiesOf } from '../plan/equalities.js';
import { columnsFor, range } from '../plan/fields.js';
import type { PlanNode, SortKey } from '../plan/nodes.js';
import { heldUntil, pick, project, rank, withColumns } from '../plan/relations.js';
import { isUpdating } from '../plan/traits.js';
import type { Ordered, Query, Select, Values, With } from '../syntax/ast.js';
import { invalid, unsupported } from '../syntax/sql-error.js';
import type { BindContext, BoundQuery, Tables } from './context.js';
import { ONE_ROW, scopeOf } from './from.js';
import { nameColumns, namesOf } from './namespace.js';
import { sortKey } from './over.js';
import { bindSelect, orderExpr } from './select.js';
import { combine, commonTypes } from './set-operations.js';

function bindValues({ rows: written, at }: Values, context: BindContext): PlanNode {
  const scope = scopeOf(ONE_ROW, context);
  const given = written.map((row) => row.map((it) => resolve(it, scope)));
  const types = commonTypes(given, 'VALUES', at);
  const rows = given.map((row) => row.map((it, i) => castTo(it, types[i], context.session, at)));
  return { kind: 'values', rows, fields: types.map((type, i) => ({ name: `EXPR$${i}`, type })) };
}

function withSortKeys(
  { query, orderBy }: Ordered,
  context: BindContext,
): { node: PlanNode; width: number; order: readonly SortKey[] } {
  if (query.kind === 'select') return bindSelect(query, context, { orderBy });
  const input = bind(query, context);
  const scope = scopeOf({ node: input, columns: nameColumns(namesOf(input), undefined) }, context);
  const { node, columns } = withColumns(
    input,
    orderBy.map((item) => orderExpr(item, columnsFor(input.fields), scope)),
  );
  return { node, width: input.fields.length, order: orderBy.map((item, i) => sortKey(item, columns[i])) };
}

function bindOrdered(query: Ordered, context: BindContext, isResult: boolean): PlanNode {
  const { limit, offset = 0, at } = query;
  const { node: input, width, order } = withSortKeys(query, context);
  if (limit !== undefined) {
    return pick(
      rank({ input, partition: [], order, first: offset + 1, last: offset + limit, numbered: false }),
      range(width),
    );
  }
  if (offset > 0) throw invalid('On a stream, OFFSET needs a LIMIT.', at);
  // As in Flink, the order of a subquery or view means nothing.
  if (!isResult || order.length === 0) return pick(input, range(width));
  const [{ column, descending }] = order;
  if (!input.fields[column].type.timeAttribute || descending || isUpdating(input)) {
    throw invalid(
      'A stream has no end, so it can be sorted only by a time attribute, ascending. Add a LIMIT to keep the first rows in any order.',
      query.orderBy[0].expression.at,
    );
  }
  return pick({ kind: 'sort', input, order, fields: heldUntil(input.fields, column) }, range(width));
}

function withNamed({ tables }: With, outside: BindContext): BindContext {
  const named = new Map(outside.named);
  for (const table of tables) {
    const context = { ...outside, named: new Map(named) };
    const read = (): PlanNode => {
      const node = bind(table.query, context);
      const names = nameColumns(namesOf(node), table).map((it) => it.name);
      return project(node, columnsFor(node.fields), names);
    };
    // A query that nothing reads must still make sense.
    read();
    named.set(table.name.text, read);
  }
  return { ...outside, named };
}

function bind(query: Query, context: BindContext, isResult = false): PlanNode {
  switch (query.kind) {
    case 'select':
      return bindSelect(query, context).node;
    case 'values':
      return bindValues(query, context);
    case 'ordered':
      return bindOrdered(query, context, isResult);
    case 'with':
      return bind(query.query, withNamed(query, context), isResult);
    case 'set-operation':
      return combine(query, [bind(query.left, context), bind(query.right, context)], context.session);
  }
}

/** The first rows for each outer row: a Top-N that is partitioned by the columns which the outer row fixes. */
function bindLimited(
  select: Select,
  { orderBy, limit = Infinity, offset = 0, at }: Ordered,
  context: BindContext,
): BoundQuery {
  const {
    node: input,
    width,
    order,
    correlation,
    whenEmpty,
  } = bindSelect(select, context, { orderBy, mayCorrelate: true });
  const partition = equalitiesOf(correlation).flatMap(({ right }) => (right.kind === 'column' ? [right.index] : []));
  if (partition.length < correlation.length || whenEmpty) {
    throw unsupported(
      'A subquery with LIMIT that is tied to the outer query by anything but =, or aggregates all rows,',
      at,
    );
  }
  const ranked = rank({ input, partition, order, first: offset + 1, last: offset + limit, numbered: false });
  return { node: correlation.length > 0 ? ranked : pick(ranked, range(width)), width, correlation };
}

function bindSubquery(query: Query, context: BindContext): BoundQuery {
  if (query.kind === 'ordered' && query.query.kind === 'select' && query.limit !== undefined)
    return bindLimited(query.query, query, context);
  if (query.kind === 'select') return bindSelect(query, context, { mayCorrelate: true });
  const node = bind(query, context);
  return { node, width: node.fields.length, correlation: [] };
}

/** Gives a query its meaning, as a plan. Only the ORDER BY of a result sorts without a LIMIT. */
export function bindQuery(query: Query, tables: Tables, isResult = true, views: readonly ViewEntry[] = []): PlanNode {
  const context: BindContext = {
    tables,
    session: tables.session,
    named: new Map(),
    views,
    query: bind,
    subquery: bindSubquery,
  };
  return bind(query, context, isResult);
}
