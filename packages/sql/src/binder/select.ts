import { fieldOf } from '../expressions/access.js';
import { column, columnsOf, type Expr, literal, mapColumns, sameExpr } from '../expressions/expr.js';
import { resolve, resolveCondition, type Scope } from '../expressions/resolve.js';
import { compileAggregates } from '../functions/aggregates/compile-aggregates.js';
import { equalitiesOf, readsOnly } from '../plan/equalities.js';
import { columnsFor, range } from '../plan/fields.js';
import { filter } from '../plan/filter.js';
import type { PlanNode, SortKey } from '../plan/nodes.js';
import { aggregate, project } from '../plan/relations.js';
import type { Expression, Identifier, OrderItem, Select, SelectItem } from '../syntax/ast.js';
import type { Position } from '../syntax/source-text.js';
import { didYouMean, invalid, unsupported } from '../syntax/sql-error.js';
import { BOOLEAN } from '../types/sql-type.js';
import type { BindContext, BoundQuery } from './context.js';
import { bindFrom, ONE_ROW, scopeOf } from './from.js';
import { aggregatesIn, Grouping } from './grouping.js';
import { type Relation, withoutDatabase } from './namespace.js';
import { bindOverCalls, sortKey } from './over.js';
import { bindStateTtl } from './state-ttl.js';
import { contains, hasSubquery, Rows, termsOf } from './subqueries.js';

interface Output {
  readonly name: string;
  readonly expr: Expr;
}

export function distinct(input: PlanNode, at: Position): PlanNode {
  return aggregate({ input, keys: columnsFor(input.fields), sets: [range(input.fields.length)], calls: [], at });
}

/** As Flink numbers a name that comes again: `name`, `name0`, `name1`. */
function uniqueNames(outputs: readonly Output[]): string[] {
  const taken = new Set<string>();
  for (const { name } of outputs) {
    let unique = name;
    for (let n = 0; taken.has(unique); n++) unique = `${name}${n}`;
    taken.add(unique);
  }
  return [...taken];
}

function expandStar(
  { qualifier: written, at }: SelectItem & { kind: 'star' },
  from: Relation,
  scope: Scope,
  grouping?: Grouping,
): Output[] {
  const qualifier = withoutDatabase(written, from.columns);
  const [table] = qualifier;
  const columns = from.columns.filter((it) =>
    table === undefined ? !it.needsTable : qualifier.length === 1 && it.table === table,
  );
  if (columns.length > 0) {
    return columns.map(({ name, index }) => {
      const expr = column(index, from.node.fields[index].type);
      return { name, expr: grouping?.grouped(expr, { kind: 'identifier', path: [name], at }) ?? expr };
    });
  }
  if (table === undefined) throw invalid('SELECT * needs a FROM.', at);
  const tables = from.columns.flatMap((it) => it.table ?? []);
  if (![...tables, ...from.columns.map((it) => it.name)].includes(table)) {
    throw invalid(`There is no table ${table}.${didYouMean(table, tables)}`, at);
  }
  const row = scope.column({ kind: 'identifier', path: qualifier, at });
  if (row.type.kind !== 'ROW') throw invalid('.* follows a table or a ROW.', at);
  return row.type.fields.map(({ name }) => ({ name, expr: fieldOf(row, name, at) }));
}

function bindItems(items: readonly SelectItem[], from: Relation, scope: Scope, grouping?: Grouping): Output[] {
  const outputs: Output[] = [];
  for (const item of items) {
    if (item.kind === 'star') outputs.push(...expandStar(item, from, scope, grouping));
    else {
      const { expression, alias } = item;
      const own = expression.kind === 'identifier' ? expression.path.at(-1) : undefined;
      outputs.push({ name: alias?.text ?? own ?? `EXPR$${outputs.length}`, expr: resolve(expression, scope) });
    }
  }
  return outputs;
}

/** `scope`, in which the names of the SELECT list come first. */
function withAliases(scope: Scope, outputs: readonly Output[]): Scope {
  const named = ({ path }: Identifier): Expr | undefined =>
    path.length === 1 ? outputs.find(({ name }) => name === path[0])?.expr : undefined;
  const isAlias = (node: Expression): boolean => node.kind === 'identifier' && named(node) !== undefined;
  return {
    session: scope.session,
    column: (name) => named(name) ?? scope.column(name),
    intercept(node) {
      try {
        return scope.intercept?.(node);
      } catch (error) {
        // A grouped scope tries each expression as a key, and knows no alias.
        if (contains(node, isAlias)) return undefined;
        throw error;
      }
    },
  };
}

/** What an item of ORDER BY stands for: a number is a position in the SELECT list. */
export function orderExpr({ expression }: OrderItem, outputs: readonly Expr[], scope: Scope): Expr {
  if (expression.kind !== 'literal' || expression.form !== 'number') return resolve(expression, scope);
  const output = outputs[Number(expression.text) - 1];
  if (output) return output;
  throw invalid(
    `ORDER BY ${expression.text} needs a column at that position, but there are ${outputs.length}.`,
    expression.at,
  );
}

/** Applies WHERE, and gives the terms that read the outer query instead of applying them. */
function bindWhere(select: Select, from: Relation, rows: Rows, context: BindContext, mayCorrelate: boolean): Expr[] {
  const terms = termsOf(select.where);
  const scope = scopeOf(from, context, mayCorrelate);
  const plain = terms.filter((term) => !hasSubquery(term)).map((term) => resolveCondition(term, scope, 'WHERE'));
  rows.node = filter(
    rows.node,
    plain.filter((it) => readsOnly(it, 0)),
  );
  rows.keep(terms.filter(hasSubquery), scopeOf(from, context), 'WHERE');
  return plain.filter((it) => !readsOnly(it, 0));
}

/** The sides of correlated equalities that belong to the subquery, by which it can be grouped for all outer rows. */
function correlationKeys(correlated: readonly Expr[], at: Position): Expr[] {
  const equalities = equalitiesOf(correlated);
  if (equalities.length === correlated.length) return equalities.map((it) => it.left);
  throw unsupported('A subquery with an aggregate that is tied to the outer query by anything but =', at);
}

/** The SELECT list of an aggregate over no rows. */
function emptyResults(outputs: readonly Output[], { node }: Grouping): Expr[] {
  const aggregates = compileAggregates(node.calls, { retracts: false });
  const results = aggregates.results(aggregates.create());
  return outputs.map(({ expr }) =>
    mapColumns(expr, ({ index, type }) => literal(results[index - node.keys.length] ?? null, type)),
  );
}

/** But for STATE_TTL, other hints only pick a plan, and are ignored. */
function checkHints({ hints }: Select): void {
  for (const { name, options, at } of hints) {
    if (name === 'LOOKUP' && options.some(({ key }) => key === 'retry-predicate'))
      throw unsupported('A retry in a LOOKUP hint', at);
  }
}

export function bindSelect(
  select: Select,
  context: BindContext,
  { orderBy = [], mayCorrelate = false }: { orderBy?: readonly OrderItem[]; mayCorrelate?: boolean } = {},
): BoundQuery & { readonly order: readonly SortKey[] } {
  const { at, having, qualify, groupBy } = select;
  checkHints(select);
  const ttlOf = bindStateTtl(select);
  const from = select.from ? bindFrom(select.from, context, ttlOf) : ONE_ROW;
  const rows = new Rows(from.node, context);
  const correlated = bindWhere(select, from, rows, context, mayCorrelate);
  const input = scopeOf({ ...from, node: rows.node }, context);

  const later = [
    ...select.items.flatMap((item) => (item.kind === 'item' ? item.expression : [])),
    ...orderBy.map((item) => item.expression),
    ...termsOf(qualify),
  ];
  const inWindows = select.windows.flatMap(({ spec }) => [
    ...spec.partitionBy,
    ...spec.orderBy.map((it) => it.expression),
  ]);
  const calls = [...later, ...termsOf(having), ...inWindows].flatMap((it) => aggregatesIn(it, context.session));
  const isGrouped = groupBy !== undefined || having !== undefined || calls.length > 0;
  const grouping = isGrouped
    ? new Grouping(select, calls, rows, input, correlationKeys(correlated, at), ttlOf(select.from))
    : undefined;
  if (grouping) rows.keep(termsOf(having), grouping, 'HAVING');

  const beforeOver = rows.node;
  const windowed = bindOverCalls(later, select.windows, rows, grouping ?? input);
  const isAggregateOfAll = grouping !== undefined && correlated.length > 0 && !groupBy;
  if (
    correlated.length > 0 &&
    (rows.node !== beforeOver || (isAggregateOfAll && (having || later.some(hasSubquery))))
  ) {
    throw unsupported(
      'A correlated subquery with OVER, or with HAVING or a subquery beside an aggregate of all rows',
      at,
    );
  }
  const outputs = bindItems(select.items, from, rows.scope(windowed), grouping);
  const aliased = withAliases(windowed, outputs);
  rows.keep(termsOf(qualify), aliased, 'QUALIFY');

  const exprs = outputs.map((it) => it.expr);
  const columnFor = (expr: Expr): number => {
    const index = exprs.findIndex((other) => sameExpr(other, expr));
    return index < 0 ? exprs.push(expr) - 1 : index;
  };
  const order = orderBy.map((item) => {
    const index = columnFor(orderExpr(item, exprs.slice(0, outputs.length), rows.scope(aliased)));
    if (index < outputs.length || !select.distinct) return sortKey(item, index);
    throw invalid('With DISTINCT, ORDER BY takes only what the SELECT list has.', item.expression.at);
  });
  const exported = (expr: Expr): Expr => {
    if (columnsOf(expr).length === 0) return expr;
    if (readsOnly(expr, 1)) return mapColumns(expr, (it) => ({ ...it, input: 0 }));
    const own = readsOnly(expr, 0) ? (grouping ? grouping.keyFor(expr) : expr) : undefined;
    if (own) return column(columnFor(own), own.type, 1);
    return expr.kind === 'call' ? { ...expr, args: expr.args.map(exported) } : expr;
  };
  const correlation = correlated.map(exported);
  if (select.distinct && equalitiesOf(correlated).length < correlated.length) {
    throw unsupported('A subquery with DISTINCT that is tied to the outer query by anything but =', at);
  }
  if (isAggregateOfAll) exprs.push(literal(true, BOOLEAN));
  const projected = project(rows.node, exprs, uniqueNames(outputs));
  return {
    node: select.distinct ? distinct(projected, at) : projected,
    width: outputs.length,
    order,
    correlation,
    whenEmpty: isAggregateOfAll ? emptyResults(outputs, grouping) : undefined,
  };
}
