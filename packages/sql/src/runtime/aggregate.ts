import { sameExpr } from '../expressions/expr.js';
import { range } from '../plan/fields.js';
import type { AggregateNode } from '../plan/nodes.js';
import type { BuildContext, Operator } from './build-context.js';
import { buildBuiltInGroups, otherKeysOf } from './built-in-groups.js';
import { asDirectWindow, type DirectWindow } from './direct-window.js';
import { buildGroupAggregate, buildWindowGroups } from './group-aggregate.js';
import { buildLocalWindows, buildStampedWindows } from './window-aggregate.js';
import { isSliceable } from './window-fields.js';

/** Whether the aggregate can do without a copy of each row for each of its windows. */
function fitsDirect({ node, window, keysOf }: DirectWindow, set: number): boolean {
  if (window.shape.kind === 'TUMBLE') return true;
  if (!node.calls.every(isSliceable)) return false;
  if (window.shape.kind !== 'SESSION') return true;
  const [keys, { partition }] = [keysOf(set), window];
  return keys.length === partition.length && keys.every((key) => partition.some((it) => sameExpr(it, key)));
}

/** Whether one operator both puts a row into its windows and closes them. */
export function assignsItsWindows(node: AggregateNode): boolean {
  const direct = asDirectWindow(node);
  return direct !== undefined && node.sets.every((_, set) => fitsDirect(direct, set));
}

/** An operator for each grouping set, each in the quickest way that fits it. */
export function buildAggregate(node: AggregateNode, context: BuildContext): Operator[] {
  const { windowEnd } = node;
  const direct = asDirectWindow(node);
  const builtIn = (set: number, total?: number): Operator | undefined =>
    windowEnd === undefined
      ? buildBuiltInGroups(node, set, total, context)
      : direct && buildStampedWindows(direct, set, total, context);
  const general = (set: number): Operator => {
    if (windowEnd === undefined) return buildGroupAggregate(node, set, context);
    if (direct && fitsDirect(direct, set)) return buildLocalWindows(direct, set, context);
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
