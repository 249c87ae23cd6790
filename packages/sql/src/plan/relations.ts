// Constructors of plan nodes. Each derives the node's columns, and picks the way to run it.

import type { ResolvedTable } from '../catalog/resolved-table.js';
import { columnsOf, type Expr, mapColumns } from '../expressions/expr.js';
import { BIGINT, INT, notNull, timeType } from '../types/sql-type.js';
import {
  afterWindow,
  columnsFor,
  fieldFor,
  nullable,
  type PlanField,
  range,
  timingOf,
  untimed,
  windowEndIn,
} from './fields.js';
import {
  type AggregateNode,
  isOverByValue,
  type OverNode,
  type PlanNode,
  type RankNode,
  type ScanNode,
  type UnnestNode,
  type WindowNode,
} from './nodes.js';
import { isUpdating } from './traits.js';

type Spec<N extends PlanNode, Derived extends keyof N = never> = Omit<N, 'kind' | 'fields' | Derived>;

export function scan(
  table: ResolvedTable,
  { upserts, retracts, bounded }: Pick<ScanNode, 'upserts' | 'retracts' | 'bounded'>,
  columns: readonly number[] = range(table.columns.length),
): ScanNode {
  return {
    kind: 'scan',
    table,
    columns,
    upserts,
    retracts,
    bounded,
    fields: columns.map((index) => table.columns[index].field),
  };
}

export function project(input: PlanNode, exprs: readonly Expr[], names?: readonly string[]): PlanNode {
  const nameOf = (expr: Expr, i: number): string =>
    names?.[i] ?? (expr.kind === 'column' ? input.fields[expr.index].name : `$${i}`);
  const fields = exprs.map((expr, i) => fieldFor(expr, nameOf(expr, i), input.fields));
  const isCheap = (inner: readonly Expr[]): boolean => {
    const computed = exprs.flatMap((expr) => columnsOf(expr).filter(({ index }) => inner[index].kind === 'call'));
    const isOnlyMoved = computed.every((column) => exprs.includes(column));
    return isOnlyMoved && new Set(computed.map(({ index }) => index)).size === computed.length;
  };
  if (input.kind !== 'project' || !isCheap(input.exprs)) return { kind: 'project', input, exprs, fields };
  const merged = exprs.map((expr) => mapColumns(expr, ({ index }) => input.exprs[index]));
  return { kind: 'project', input: input.input, exprs: merged, fields };
}

export function pick(input: PlanNode, columns: readonly number[]): PlanNode {
  const all = columnsFor(input.fields);
  return project(
    input,
    columns.map((index) => all[index]),
  );
}

/** Makes each expression a column, by adding those that are not. */
export function withColumns(input: PlanNode, exprs: readonly Expr[]): { node: PlanNode; columns: number[] } {
  const all: Expr[] = columnsFor(input.fields);
  const columns = exprs.map((expr) => (expr.kind === 'column' ? expr.index : all.push(expr) - 1));
  return { node: all.length > input.fields.length ? project(input, all) : input, columns };
}

export function window(spec: Spec<WindowNode>): WindowNode {
  const { input, shape, time } = spec;
  const { type, lag } = input.fields[time];
  const timing = timingOf(input.fields[time]);
  const bound = notNull(timeType('TIMESTAMP', 3));
  const stamp = { ...bound, kind: timing.isInstant ? 'TIMESTAMP_LTZ' : 'TIMESTAMP' } as const;
  const fields: PlanField[] = [
    ...input.fields.map((field) => (shape.kind === 'SESSION' ? untimed(field) : { ...field, window: undefined })),
    { name: 'window_start', type: bound, window: { role: 'start', shape, timing } },
    { name: 'window_end', type: bound, window: { role: 'end', shape, timing } },
    {
      name: 'window_time',
      type: { ...stamp, timeAttribute: type.timeAttribute },
      lag,
      window: { role: 'time', shape, timing },
    },
  ];
  return { ...spec, kind: 'window', fields };
}

export function aggregate(spec: Spec<AggregateNode, 'windowEnd'>): AggregateNode {
  const { input, keys, sets, calls } = spec;
  const keyFields = keys.map((key, i) => {
    const field = fieldFor(key, key.kind === 'column' ? input.fields[key.index].name : `$${i}`, input.fields);
    return sets.every((set) => set.includes(i)) ? field : nullable(untimed(field));
  });
  const windowEnd = spec.firing ? undefined : windowEndIn(keyFields);
  const fields = [
    ...keyFields.map(windowEnd === undefined ? untimed : afterWindow),
    ...(sets.length > 1 ? [{ name: '$set', type: notNull(INT) }] : []),
    ...calls.map(({ name, type }, i) => untimed({ name: `$${name.toLowerCase()}${i}`, type })),
  ];
  return { ...spec, kind: 'aggregate', windowEnd, fields };
}

function rankStrategy({ input, partition, order, first, last }: Spec<RankNode, 'strategy'>): RankNode['strategy'] {
  if (isUpdating(input)) return 'top';
  if (windowEndIn(partition.map((column) => input.fields[column])) !== undefined) return 'window';
  if (order.length === 0) return 'arrival';
  const time = order.length === 1 && input.fields[order[0].column].type.timeAttribute;
  if (!time) return 'top';
  if (order[0].descending) return last === 1 ? 'keep-last' : 'top';
  if (last === Infinity && first === 1) return 'running';
  if (time === 'proctime') return 'arrival';
  return last === 1 ? 'keep-first' : 'top';
}

/** The columns of an operator that holds each row until the watermark reaches the column `time`. */
export function heldUntil(fields: readonly PlanField[], time: number): PlanField[] {
  return fields.map((field, i) => (i === time || field.type.timeAttribute === 'proctime' ? field : untimed(field)));
}

export function rank(spec: Spec<RankNode, 'strategy'>): RankNode {
  const { input, order, numbered } = spec;
  const strategy = rankStrategy(spec);
  const kept = {
    top: () => input.fields.map(untimed),
    window: () => input.fields.map(afterWindow),
    arrival: () => input.fields,
    'keep-first': () => heldUntil(input.fields, order[0].column),
    'keep-last': () => heldUntil(input.fields, order[0].column),
    running: () => heldUntil(input.fields, order[0].column),
  }[strategy]();
  const fields = numbered ? [...kept, { name: '$row_number', type: notNull(BIGINT) }] : kept;
  return { ...spec, kind: 'rank', strategy, fields };
}

export function over(spec: Spec<OverNode>): OverNode {
  const results = spec.calls.map(({ name, type }, i) => untimed({ name: `$${name.toLowerCase()}${i}`, type }));
  const kept = isOverByValue(spec) ? spec.input.fields.map(untimed) : heldUntil(spec.input.fields, spec.time);
  return { ...spec, kind: 'over', fields: [...kept, ...results] };
}

export function unnest(spec: Spec<UnnestNode>): UnnestNode {
  const added = spec.outer ? spec.added.map(nullable) : spec.added;
  return { ...spec, kind: 'unnest', fields: [...spec.input.fields, ...added] };
}

/** The inputs' columns must have the same types. */
export function union(inputs: readonly PlanNode[]): PlanNode {
  const fields = inputs[0].fields.map((field, i): PlanField => {
    const all = inputs.map((input) => input.fields[i]);
    const type = { ...field.type, nullable: all.some((it) => it.type.nullable) };
    const isAlike = (it: PlanField): boolean =>
      it.type.timeAttribute === type.timeAttribute && JSON.stringify(it.window) === JSON.stringify(field.window);
    if (!all.every(isAlike)) return untimed({ name: field.name, type });
    return { ...field, type, lag: Math.max(...all.map((it) => it.lag ?? 0)) };
  });
  return { kind: 'union', inputs: inputs.flatMap((input) => (input.kind === 'union' ? input.inputs : input)), fields };
}
