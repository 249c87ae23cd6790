import { compileProjection } from '../expressions/compile.js';
import { sameExpr } from '../expressions/expr.js';
import { type AggregateState, compileAggregates } from '../functions/aggregates/compile-aggregates.js';
import { range } from '../plan/fields.js';
import type { AggregateNode } from '../plan/nodes.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { buildBuiltInGroups, otherKeysOf } from './built-in-groups.js';
import { buildBuiltInWindows } from './built-in-windows.js';
import { asDirectWindow, type DirectWindow } from './direct-window.js';
import { buildGroupAggregate, buildWindowGroups } from './group-aggregate.js';
import { buildSessions, type SessionContents } from './sessions.js';
import { buildSlices } from './slice-aggregate.js';

/** Their results depend on the order in which rows arrive, which merging slices of time would lose. */
const ORDERED = ['FIRST_VALUE', 'LAST_VALUE', 'LISTAGG', 'ARRAY_AGG', 'JSON_ARRAYAGG'];

/** Whether the aggregate can do without a copy of each row for each of its windows. */
function fitsDirect({ node, window, keysOf }: DirectWindow, set: number): boolean {
  if (window.shape.kind === 'TUMBLE') return true;
  if (node.calls.some((call) => ORDERED.includes(call.name) || !call.accumulator(false).merge)) return false;
  if (window.shape.kind !== 'SESSION') return true;
  const [keys, { partition }] = [keysOf(set), window];
  return keys.length === partition.length && keys.every((key) => partition.some((it) => sameExpr(it, key)));
}

/** Whether one operator both puts a row into its windows and closes them. */
export function assignsItsWindows(node: AggregateNode): boolean {
  const direct = asDirectWindow(node);
  return direct !== undefined && node.sets.every((_, set) => fitsDirect(direct, set));
}

function buildDirect(direct: DirectWindow, set: number, context: BuildContext): Operator {
  const { node, window } = direct;
  const aggregates = compileAggregates(node.calls, { retracts: false });
  if (window.shape.kind !== 'SESSION') return buildSlices(direct, set, aggregates, context);
  const keys = direct.keysOf(set);
  const [keysOf, headOf] = [compileProjection(keys), direct.headFor(set)];
  const contents: SessionContents<[keys: Row, state: AggregateState]> = {
    create: (row) => [keysOf(row), aggregates.create()],
    add: (session, row) => aggregates.add(session[1], row),
    merge: (session, later) => aggregates.merge(session[1], later[1]),
    results: ([values, state], bounds) => [headOf(values, bounds).concat(aggregates.results(state))],
  };
  return buildSessions(window, contents, context);
}

/** An operator for each grouping set, each in the quickest way that fits it. */
export function buildAggregate(node: AggregateNode, context: BuildContext): Operator[] {
  const { windowEnd } = node;
  const direct = asDirectWindow(node);
  const builtIn = (set: number, total?: number): Operator | undefined =>
    windowEnd === undefined
      ? buildBuiltInGroups(node, set, total, context)
      : direct && buildBuiltInWindows(direct, set, total, context);
  const general = (set: number): Operator => {
    if (windowEnd === undefined) return buildGroupAggregate(node, set, context);
    if (direct && fitsDirect(direct, set)) return buildDirect(direct, set, context);
    return buildWindowGroups(node, set, windowEnd, context);
  };
  const hasKeys = (set: number): boolean => (direct?.keysOf(set) ?? otherKeysOf(node, set)).length > 0;
  const sets = range(node.sets.length);
  const [detail, total] = [sets.find(hasKeys), sets.find((set) => !hasKeys(set))];
  const rollup = detail !== undefined && total !== undefined && builtIn(detail, total);
  const others = sets
    .filter((set) => !rollup || (set !== total && set !== detail))
    .map((set) => builtIn(set) ?? general(set));
  return rollup ? [rollup, ...others] : others;
}
