import { EarlyFiringTrigger, type Key, TumblingEventTimeWindows, ValueStateDescriptor } from '@millrace/core';
import { aggregateRows } from '@millrace/core/internal';
import { compileExpression, compileProjection } from '../expressions/compile.js';
import { column, type Expr, literal } from '../expressions/expr.js';
import { range } from '../plan/fields.js';
import type { AggregateNode } from '../plan/nodes.js';
import { isUpdating } from '../plan/traits.js';
import { INT } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { type Change, columnKey, compileKey, emit, rowEquality } from './change.js';
import { type AggregatedRow, compileCompletion, coreFieldsOf, idsOf, keyValuesOf } from './window-aggregate.js';

/** Before any date. */
const NO_DATE = -(2 ** 40);

/** The position of a DATE among the keys that every grouping set has; -1 if there is none. */
function dateKeyOf({ keys, sets }: AggregateNode): number {
  return keys.findIndex((key, i) => key.type.kind === 'DATE' && sets.every((set) => set.includes(i)));
}

/** The keys of a grouping set apart from that date. */
export function otherKeysOf(node: AggregateNode, set: number): number[] {
  return node.sets[set].filter((key) => key !== dateKeyOf(node));
}

function compileHead(node: AggregateNode, set: number) {
  const [date, own] = [dateKeyOf(node), otherKeysOf(node, set)];
  const exprs = node.keys.map(({ type }, i): Expr => {
    if (i === date) return column(0, type, 1);
    return own.includes(i) ? column(own.indexOf(i), type) : literal(null, type);
  });
  return compileProjection(node.sets.length > 1 ? [...exprs, literal(set, INT)] : exprs);
}

/**
 * A GROUP BY that may hold its changes back, as windows that fire early and close only with the input. A date among
 * the keys serves as the window, which makes the set without other keys a rollup. Undefined if that does not fit.
 */
export function buildBuiltInGroups(
  node: AggregateNode,
  set: number,
  totalSet: number | undefined,
  context: BuildContext,
): Operator | undefined {
  const latency = context.latencyOf(node);
  const keys = otherKeysOf(node, set).map((key) => node.keys[key]);
  const fields = latency > 0 && !context.state.ttl && !isUpdating(node.input) && coreFieldsOf(node.calls, keys);
  if (!fields) return undefined;
  const date = node.keys[dateKeyOf(node)];
  const dateOf = date ? compileExpression(date) : () => null;
  const keyed = context
    .streamOf(node.input)
    .assignTimestampsAndWatermarks({ timestamp: (row) => (dateOf(row as Row) as number | null) ?? NO_DATE })
    .keyBy(compileKey(keys) as (change: Change) => Key);
  const [head, totalHead] = [compileHead(node, set), compileHead(node, totalSet ?? set)];
  const complete = compileCompletion(node);
  const width = node.fields.length - node.calls.length;
  const totals = aggregateRows<AggregatedRow>(keyed, {
    assigner: TumblingEventTimeWindows.of(1),
    trigger: latency < Infinity ? EarlyFiringTrigger.every(latency) : undefined,
    fields,
    ids: idsOf(node.calls, node),
    rollup: totalSet !== undefined,
  }).map<Change>((result) => {
    const values = keyValuesOf(result);
    const { start } = result.window;
    return complete((values ? head : totalHead)(values ?? [], [start === NO_DATE ? null : start]), result);
  });
  if (latency === Infinity) return totals;
  const groupOf = columnKey(node.fields, range(width));
  const [sent, isSame] = [new ValueStateDescriptor<Row>('sent'), rowEquality(node.fields)];
  return totals.keyBy(groupOf as (change: Change) => Key).process<Change>((row, record, out) => {
    const state = record.getState(sent);
    const before = state.value() ?? null;
    state.update(row as Row);
    if (!before || !isSame(before, row as Row)) emit(out, before, row as Row);
  });
}
