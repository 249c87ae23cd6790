import { localName } from '../catalog/catalog.js';
import { column, type Expr } from '../expressions/expr.js';
import { applyFunction, resolve, resolveCondition, type Scope } from '../expressions/resolve.js';
import { bindTableFunction } from '../functions/user-functions.js';
import { columnsFor, type PlanField } from '../plan/fields.js';
import { filter, joinOn, overTwoRows } from '../plan/filter.js';
import type { JoinType, PlanNode } from '../plan/nodes.js';
import { project, unnest, withColumns } from '../plan/relations.js';
import type { Join, Name, TableCall, TableName, TableReference, Unnest } from '../syntax/ast.js';
import { didYouMean, invalid, unsupported } from '../syntax/sql-error.js';
import { INT, notNull, type SqlType, typeText, withNullable } from '../types/sql-type.js';
import type { BindContext, BoundQuery } from './context.js';
import { bindAsOf } from './lookup-time.js';
import { bindMatch } from './match.js';
import { type NamedColumn, nameColumns, namesOf, type Relation, resolveName } from './namespace.js';
import type { TtlOf } from './state-ttl.js';
import { assignWindows, isWindowKind, orderedArguments, shapeOf } from './windows.js';

/** The one row, without columns, of a SELECT without FROM. */
export const ONE_ROW: Relation = { node: { kind: 'values', rows: [[]], fields: [] }, columns: [] };

const MISSING_FUNCTIONS = ['ML_PREDICT', 'ML_EVALUATE', 'VECTOR_SEARCH'];

export function scopeOf(relation: Relation, context: BindContext, mayCorrelate = false): Scope {
  return { session: context.session, column: (name) => resolveName(relation, name, context, mayCorrelate) };
}

function readTable({ name, hints }: TableName, context: BindContext, access: 'scan' | 'lookup'): PlanNode {
  const { tables, named, views } = context;
  tables.count(name.at);
  const query = name.path.length === 1 ? named.get(name.path[0]) : undefined;
  const entry = query ? undefined : tables.find(name, named.keys(), views.at(-1)?.home);
  if (entry?.kind === 'table') return tables.read(entry, hints, access, name);
  if (access === 'lookup')
    throw invalid('A join in processing time needs a table whose connector can look rows up.', name.at);
  if (hints.some((hint) => hint.name === 'OPTIONS')) throw invalid('An OPTIONS hint fits only a table.', name.at);
  if (!entry) return (query as () => PlanNode)();
  if (views.includes(entry)) throw invalid(`The view ${localName(name)} reads itself.`, name.at);
  const node = context.query(entry.definition.query, {
    ...context,
    named: new Map(),
    outer: undefined,
    views: [...views, entry],
  });
  const columns = nameColumns(namesOf(node), {
    name: { text: localName(name), at: name.at },
    columns: entry.definition.columns,
  });
  return project(
    node,
    columnsFor(node.fields),
    columns.map((it) => it.name),
  );
}

function bindTable(table: TableName, context: BindContext, access: 'scan' | 'lookup' = 'scan'): Relation {
  const node = readTable(table, context, access);
  const columns = nameColumns(namesOf(node), table.alias, localName(table.name));
  const database = table.alias ? undefined : context.tables.databaseOf(table.name, context.views.at(-1)?.home);
  return { node, columns: columns.map((it) => ({ ...it, database })) };
}

/** Whether FOR SYSTEM_TIME AS OF names a PROCTIME() column of the very table that it follows. */
function isOwnClock({ name, alias, asOf }: TableName, left: Relation, { tables, named, views }: BindContext): boolean {
  if (asOf?.kind !== 'identifier' || named.has(localName(name))) return false;
  const [column, table] = asOf.path.toReversed();
  const isOwn =
    table === undefined
      ? !left.columns.some((it) => it.name === column)
      : table === (alias?.name.text ?? localName(name));
  const entry = isOwn ? tables.find(name, [], views.at(-1)?.home) : undefined;
  const definition =
    entry?.kind === 'table' ? entry.definition.columns.find((it) => it.name.text === column) : undefined;
  return (
    definition?.kind === 'computed' &&
    definition.expression.kind === 'call' &&
    definition.expression.name === 'PROCTIME'
  );
}

/** `LATERAL (SELECT aggregate ...)` gives one row for each row before it, even where it has no rows to aggregate. */
function joinAggregate(
  left: Relation,
  { node: right, width, correlation, whenEmpty = [] }: BoundQuery,
  join: Join,
  context: BindContext,
): Relation {
  const { at } = join;
  const joined = joinOn({ type: 'left', left: left.node, right, conditions: correlation, at });
  const all = columnsFor(joined.fields);
  const results = all
    .slice(left.node.fields.length)
    .slice(0, width)
    .map((value, i) => {
      const result = applyFunction('CASE', [all[all.length - 1], value, whenEmpty[i]], context.session, at);
      const nullable = right.fields[i].type.nullable || whenEmpty[i].type.nullable;
      return { ...result, type: withNullable(result.type, nullable) };
    });
  const node = project(joined, [...all.slice(0, left.node.fields.length), ...results]);
  const alias = join.right.kind === 'derived' ? join.right.alias : undefined;
  return {
    node,
    columns: [
      ...left.columns,
      ...nameColumns(namesOf(right).slice(0, width), alias, undefined, left.node.fields.length),
    ],
  };
}

function bindWindowFunction({ call, alias }: TableCall, context: BindContext): Relation {
  const { name: kind, at } = call;
  if (!isWindowKind(kind)) throw invalid(`${kind} is not a window function.`, at);
  const [data, descriptor, ...rest] = orderedArguments(kind, call);
  if (
    (data?.kind !== 'table-argument' && data?.kind !== 'subquery') ||
    descriptor?.kind !== 'descriptor' ||
    descriptor.columns.length !== 1
  ) {
    throw invalid(
      `${kind} begins with a table and its time column, as in ${kind}(TABLE clicks, DESCRIPTOR(rt), ...).`,
      at,
    );
  }
  const source =
    data.kind === 'subquery' ? ({ kind: 'derived', query: data.query, lateral: false, at } as const) : data.table;
  const input = bindFrom(source, context);
  const scope = scopeOf(input, context);
  const partition = data.kind === 'subquery' ? [] : data.partitionBy.map(scope.column);
  if (partition.length > 0 && kind !== 'SESSION') throw invalid('Only SESSION takes a PARTITION BY.', data.at);
  const [time] = descriptor.columns;
  const timeExpr = scope.column({ kind: 'identifier', path: [time.text], at: time.at });
  const node = assignWindows(input.node, shapeOf(kind, rest, context.session, at), timeExpr, partition, time.at);
  return { node, columns: nameColumns([...input.columns.map((it) => it.name), ...namesOf(node).slice(-3)], alias) };
}

function elementFields(type: SqlType, source: Unnest): PlanField[] {
  if (type.kind === 'MAP') {
    return [
      { name: 'KEY', type: type.key },
      { name: 'VALUE', type: type.value },
    ];
  }
  if (type.kind !== 'ARRAY' && type.kind !== 'MULTISET') {
    throw invalid(`UNNEST takes an ARRAY, a MAP or a MULTISET, but this is ${typeText(type)}.`, source.operand.at);
  }
  const { element } = type;
  if (element.kind !== 'ROW') return [{ name: source.alias?.name.text ?? 'EXPR$0', type: element }];
  return element.fields.map(({ name, type }) => ({
    name,
    type: withNullable(type, type.nullable || element.nullable),
  }));
}

/** What gives rows for each row of the table before it. */
function bindCollection(source: Unnest | TableCall, scope: Scope): { collection: Expr; added: readonly PlanField[] } {
  if (source.kind === 'unnest') {
    const collection = resolve(source.operand, scope);
    const ordinality = source.withOrdinality ? [{ name: 'ORDINALITY', type: notNull(INT) }] : [];
    return { collection, added: [...elementFields(collection.type, source), ...ordinality] };
  }
  const { name, args, argumentNames, at } = source.call;
  const { session } = scope;
  const fn = session.userFunctions.get(name);
  if (fn?.kind !== 'table') {
    if (MISSING_FUNCTIONS.includes(name)) throw unsupported(name, at);
    const own = [...session.userFunctions].flatMap(([other, { kind }]) => (kind === 'table' ? other : []));
    throw invalid(
      `There is no table function ${name}.${didYouMean(name, ['TUMBLE', 'HOP', 'CUMULATE', 'SESSION', ...own])}`,
      at,
    );
  }
  if (argumentNames) throw unsupported('A call of a table function with named arguments', at);
  const exprs = args.map((arg) => resolve(arg, scope));
  const { rows, fields } = bindTableFunction(fn, name, exprs, session, at);
  return { collection: rows, added: fields };
}

function joinCollection(
  left: Relation,
  source: Unnest | TableCall,
  join: Join | undefined,
  context: BindContext,
): Relation {
  if (join && (join.type === 'right' || join.type === 'full' || join.using || join.natural)) {
    throw invalid('UNNEST and table functions take only CROSS JOIN, JOIN ... ON and LEFT JOIN ... ON.', join.at);
  }
  const { collection, added } = bindCollection(source, scopeOf(left, context));
  const width = left.node.fields.length;
  const names = added.map((field) => field.name);
  const columns = [...left.columns, ...nameColumns(names, source.alias, undefined, width)];
  const ordinality = source.kind === 'unnest' && source.withOrdinality;
  const node = unnest({
    input: left.node,
    collection,
    added,
    ordinality,
    outer: join?.type === 'left',
    conditions: [],
  });
  if (!join?.on) return { node, columns };
  const condition = resolveCondition(join.on, scopeOf({ node, columns }, context), 'ON');
  return {
    node: node.outer ? unnest({ ...node, conditions: [overTwoRows(condition, width)] }) : filter(node, [condition]),
    columns,
  };
}

/** The right side of a join, with what ties it to the left. */
function bindRight({ right, type, at }: Join, left: Relation, context: BindContext, ttlOf?: TtlOf) {
  const isLateral = (right.kind === 'derived' && right.lateral) || (right.kind === 'table' && right.asOf);
  if (isLateral && (type === 'right' || type === 'full')) {
    throw invalid('LATERAL and FOR SYSTEM_TIME AS OF take only an inner or a LEFT JOIN.', at);
  }
  const scope = scopeOf(left, context);
  if (right.kind === 'table' && right.asOf) {
    const { node: timed, column: asOf } = bindAsOf(right.asOf, left.node, scope, isOwnClock(right, left, context));
    const access = timed.fields[asOf].type.timeAttribute === 'proctime' ? 'lookup' : 'scan';
    return { relation: bindTable(right, context, access), correlation: [], asOf, timed };
  }
  if (right.kind !== 'derived' || !right.lateral) return { relation: bindFrom(right, context, ttlOf), correlation: [] };
  const query = context.subquery(right.query, { ...context, outer: scope });
  const { node, width, correlation } = query;
  return { relation: { node, columns: nameColumns(namesOf(node).slice(0, width), right.alias) }, correlation, query };
}

/** The pairs of columns that USING or NATURAL compares. */
function commonColumns({ using, natural, at }: Join, sides: readonly (readonly NamedColumn[])[]): NamedColumn[][] {
  const [left, right] = sides.map((side) => side.filter((it) => !it.needsTable));
  const shared = left.filter(({ name }) => natural && right.some((it) => it.name === name));
  const names: readonly Name[] = using ?? shared.map(({ name }) => ({ text: name, at }));
  return names.map(({ text, at: place }) =>
    [left, right].map((side) => {
      const found = side.filter((it) => it.name === text);
      if (found.length === 1) return found[0];
      throw invalid(`Each side of the join must have one column ${text}, but one has ${found.length}.`, place);
    }),
  );
}

function bindJoin(join: Join, context: BindContext, ttlOf?: TtlOf): Relation {
  const { session } = context;
  const { at } = join;
  const before = bindFrom(join.left, context, ttlOf);
  if (join.right.kind === 'unnest' || (join.right.kind === 'table-function' && !isWindowKind(join.right.call.name))) {
    return joinCollection(before, join.right, join, context);
  }
  const { relation: right, correlation, asOf, timed, query } = bindRight(join, before, context, ttlOf);
  const left = { ...before, node: timed ?? before.node };
  if (query?.whenEmpty) {
    if (join.type === 'cross' || (join.on?.kind === 'literal' && join.on.text === 'TRUE'))
      return joinAggregate(left, query, join, context);
    throw unsupported(
      'A LATERAL aggregate without GROUP BY, joined on a condition,',
      at,
      'Move the condition to WHERE.',
    );
  }
  const twice = right.columns.find(({ table }) => table && left.columns.some((it) => it.table === table));
  if (twice) throw invalid(`Two tables go by the name ${twice.table}. Give one an alias.`, join.right.at);
  const width = left.node.fields.length;
  const shifted = right.columns.map((it) => ({ ...it, index: it.index + width }));
  const columns = [...left.columns, ...shifted];
  const fields = [...left.node.fields, ...right.node.fields];
  const pairs = commonColumns(join, [left.columns, shifted]);
  const exprsOf = (pair: NamedColumn[], from: readonly PlanField[]): Expr[] =>
    pair.map(({ index }) => column(index, from[index].type));
  const conditions = join.on
    ? [resolveCondition(join.on, scopeOf({ node: { kind: 'values', rows: [], fields }, columns }, context), 'ON')]
    : pairs.map((pair) => applyFunction('=', exprsOf(pair, fields), session, at));
  const type: JoinType = join.type === 'cross' ? 'inner' : join.type;
  const all = [...correlation, ...conditions.map((it) => overTwoRows(it, width))];
  const hinted = [ttlOf?.(join.left), ttlOf?.(join.right)] as const;
  const ttls = hinted.some((ttl) => ttl !== undefined) ? hinted : undefined;
  const joined = joinOn({ type, left: left.node, right: right.node, conditions: all, asOf, ttls, at });
  const merged = pairs.map((pair) => {
    const exprs = exprsOf(pair, joined.fields);
    return type === 'full' ? applyFunction('COALESCE', exprs, session, at) : exprs[type === 'right' ? 1 : 0];
  });
  const { node, columns: positions } = withColumns(joined, merged);
  return {
    node,
    columns: [
      ...pairs.map(([{ name }], i) => ({ name, index: positions[i] })),
      ...columns.map((it) => (pairs.some((pair) => pair.includes(it)) ? { ...it, needsTable: true } : it)),
    ],
  };
}

export function bindFrom(source: TableReference, context: BindContext, ttlOf?: TtlOf): Relation {
  switch (source.kind) {
    case 'join':
      return bindJoin(source, context, ttlOf);
    case 'unnest':
      return joinCollection(ONE_ROW, source, undefined, context);
    case 'table-function':
      return isWindowKind(source.call.name)
        ? bindWindowFunction(source, context)
        : joinCollection(ONE_ROW, source, undefined, context);
    case 'table':
      if (source.asOf) throw unsupported('FOR SYSTEM_TIME AS OF outside the right side of a join', source.asOf.at);
      return bindTable(source, context);
    case 'match': {
      const input = bindFrom(source.input, context);
      const node = bindMatch(source, input.node, scopeOf(input, context));
      return { node, columns: nameColumns(namesOf(node), source.alias) };
    }
    case 'derived': {
      const node = context.query(source.query, context);
      return { node, columns: nameColumns(namesOf(node), source.alias) };
    }
  }
}
