import { column, type Expr, sameExprs } from '../expressions/expr.js';
import { resolve, type Scope } from '../expressions/resolve.js';
import { isRankName, rankCall } from '../functions/aggregates/ranks.js';
import { isAggregateName, resolveAggregate } from '../functions/aggregates/resolve-aggregate.js';
import type { OverNode, SortKey } from '../plan/nodes.js';
import { over, rank, withColumns } from '../plan/relations.js';
import { isUpdating } from '../plan/traits.js';
import { type Call, childrenOf, type Expression, type OrderItem, type Select, type WindowSpec } from '../syntax/ast.js';
import { didYouMean, invalid, unsupported } from '../syntax/sql-error.js';
import { isInteger } from '../types/sql-type.js';
import type { Rows } from './subqueries.js';
import { millisOf } from './windows.js';

const MISSING_FUNCTIONS = ['PERCENT_RANK', 'CUME_DIST', 'NTILE', 'LEAD', 'NTH_VALUE'];

type OverCall = Call & { readonly over: WindowSpec };

function overCallsIn(node: Expression): OverCall[] {
  return node.kind === 'call' && node.over ? [node as OverCall] : childrenOf(node).flatMap(overCallsIn);
}

/** As in Flink, NULL is lower than any value. */
export function sortKey({ descending, nulls }: OrderItem, column: number): SortKey {
  return { column, descending, nullsFirst: nulls ? nulls === 'first' : !descending };
}

function expand(spec: WindowSpec, windows: Select['windows']): WindowSpec {
  if (!spec.base) return spec;
  const { text, at } = spec.base;
  const names = windows.map((it) => it.name.text);
  const index = names.indexOf(text);
  if (index < 0) throw invalid(`There is no window ${text}.${didYouMean(text, names)}`, at);
  const base = expand(windows[index].spec, windows.slice(0, index));
  if (
    spec.partitionBy.length > 0 ||
    (spec.orderBy.length > 0 && base.orderBy.length > 0) ||
    (spec.frame && base.frame)
  ) {
    throw invalid(`A window that extends ${text} can only add an ORDER BY or a frame that ${text} lacks.`, spec.at);
  }
  return { ...base, orderBy: [...base.orderBy, ...spec.orderBy], frame: spec.frame ?? base.frame };
}

function frameOf({ frame, at }: WindowSpec, scope: Scope): Pick<OverNode, 'unit' | 'preceding'> {
  if (!frame) return { unit: 'range', preceding: Infinity };
  const { unit, start, end } = frame;
  if (end.kind !== 'current-row' || start.kind === 'following' || start.kind === 'unbounded-following') {
    throw invalid('On a stream, a frame begins at or before the CURRENT ROW, and ends there.', at);
  }
  if (!('offset' in start)) return { unit, preceding: start.kind === 'current-row' ? 0 : Infinity };
  const count = unit === 'rows' ? resolve(start.offset, scope) : undefined;
  const preceding = count
    ? Number(count.kind === 'literal' && isInteger(count.type) ? (count.value ?? -1) : -1)
    : millisOf(start.offset, scope.session, 'A RANGE');
  if (preceding < 0) throw invalid('PRECEDING takes a constant that is not negative.', start.offset.at);
  return { unit, preceding };
}

/** The expressions of a window, its partition first. */
function exprsOf({ partitionBy, orderBy }: WindowSpec, scope: Scope): Expr[] {
  return [...partitionBy, ...orderBy.map((item) => item.expression)].map((it) => resolve(it, scope));
}

function addRowNumber(call: OverCall, spec: WindowSpec, rows: Rows, scope: Scope): void {
  if (call.args.length > 0 || spec.frame) throw invalid('ROW_NUMBER takes no argument and no frame.', call.at);
  if (spec.orderBy.length === 0) throw invalid('ROW_NUMBER needs an ORDER BY in its window.', call.at);
  const exprs = exprsOf(spec, scope);
  const { node: input, columns } = withColumns(rows.node, exprs);
  const partition = columns.slice(0, spec.partitionBy.length);
  const order = spec.orderBy.map((item, i) => sortKey(item, columns[partition.length + i]));
  rows.node = rank({ input, partition, order, first: 1, last: Infinity, numbered: true });
}

function addAggregates(written: readonly OverCall[], specs: readonly WindowSpec[], rows: Rows, scope: Scope): void {
  const [spec] = specs;
  const { at } = written[0];
  const exprs = exprsOf(spec, scope);
  const frame = frameOf(spec, scope);
  const shapeText = (it: WindowSpec): string =>
    JSON.stringify([frameOf(it, scope), it.orderBy.map((item) => item.descending)]);
  const stray = specs.findIndex((it) => !sameExprs(exprsOf(it, scope), exprs) || shapeText(it) !== shapeText(spec));
  if (stray >= 0) {
    throw invalid(
      'All OVER aggregates of one SELECT must have the same window. Move this one to an outer query.',
      written[stray].at,
    );
  }
  // Flink types the results as if a frame with an offset could be empty.
  const mayBeEmpty = spec.frame?.start.kind === 'preceding';
  const { node: input, columns } = withColumns(rows.node, exprs);
  if (spec.orderBy.length !== 1 || spec.orderBy[0].descending) {
    const advice = written.some(({ name }) => isRankName(name)) ? ' For a Top-N, use ROW_NUMBER.' : '';
    throw invalid(`On a stream, an OVER aggregate is ordered by one column, ascending.${advice}`, at);
  }
  const calls = written.map((call, i) => {
    if (!isRankName(call.name)) return resolveAggregate(call, scope, { mayBeEmpty });
    if (call.args.length > 0 || specs[i].frame) throw invalid(`${call.name} takes no argument and no frame.`, call.at);
    return rankCall(call.name, exprs[exprs.length - 1]);
  });
  const time = columns[columns.length - 1];
  const isByValue = !input.fields[time].type.timeAttribute;
  if (isByValue && frame.preceding < Infinity) {
    throw invalid('Unless an OVER aggregate is ordered by a time attribute, it begins at UNBOUNDED PRECEDING.', at);
  }
  if (!isByValue && isUpdating(input)) throw invalid('An OVER aggregate cannot read a table that updates.', at);
  const nullsLast = isByValue && spec.orderBy[0].nulls === 'last';
  rows.node = over({ input, partition: columns.slice(0, -1), time, nullsLast, ...frame, calls });
}

/** Adds a column to `rows` for each OVER call in `nodes`, and gives the scope in which those calls can be read. */
export function bindOverCalls(
  nodes: readonly Expression[],
  windows: Select['windows'],
  rows: Rows,
  inner: Scope,
): Scope {
  const scope = rows.scope(inner);
  const all = [...new Set(nodes.flatMap(overCallsIn))];
  const positions = new Map<Expression, number>();
  const aggregates = all.filter(({ name, at }) => {
    if (MISSING_FUNCTIONS.includes(name))
      throw unsupported(name, at, name === 'LEAD' ? undefined : 'For a Top-N, use ROW_NUMBER.');
    if (name === 'ROW_NUMBER' || isRankName(name) || isAggregateName(name, scope.session)) return name !== 'ROW_NUMBER';
    throw invalid(`OVER follows an aggregate function, ROW_NUMBER or a rank, and ${name} is none of them.`, at);
  });
  if (aggregates.length > 0) {
    const specs = aggregates.map((call) => expand(call.over, windows));
    addAggregates(aggregates, specs, rows, scope);
    for (const [i, call] of aggregates.entries()) positions.set(call, rows.node.fields.length - aggregates.length + i);
  }
  for (const call of all.filter((it) => !positions.has(it))) {
    addRowNumber(call, expand(call.over, windows), rows, scope);
    positions.set(call, rows.node.fields.length - 1);
  }
  return {
    session: inner.session,
    column: inner.column,
    intercept(node) {
      const position = positions.get(node);
      return position === undefined ? inner.intercept?.(node) : column(position, rows.node.fields[position].type);
    },
  };
}
