import type { RuntimeContext } from '@millrace/core';
import { SkippedInput } from '../connector/skipped-input.js';
import { tryCastTo } from '../expressions/cast.js';
import { compileProjection } from '../expressions/compile.js';
import type { Expr } from '../expressions/expr.js';
import { columnBehind, equalitiesOf } from '../plan/equalities.js';
import type { JoinNode, ScanNode } from '../plan/nodes.js';
import { invalid } from '../syntax/sql-error.js';
import { isText, sameType } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { afterOf, beforeOf, type Change, emitAll, isInsert } from './change.js';
import { compileJoined } from './join-parts.js';
import { planRead } from './scan.js';
import { compileConditions, nulls } from './stateless.js';

/** For each physical column that the condition fixes, by its place in the table, what it must equal. */
function keysOf({ conditions }: JoinNode, { table, columns }: ScanNode, { session }: BuildContext): [number, Expr][] {
  const keys = new Map<number, Expr>();
  for (const { left, right, nullSafe } of equalitiesOf(conditions)) {
    // A comparison may widen the column. The probe is then narrowed, and the condition is checked on what is found.
    const stored = right.kind === 'call' && columnBehind(right) !== undefined ? right.args[0] : right;
    if (nullSafe || stored.kind !== 'column') continue;
    const index = columns[stored.index];
    const isReady = sameType(left.type, stored.type) || (isText(left.type) && isText(stored.type));
    if (table.columns[index].definition.kind === 'physical')
      keys.set(index, isReady ? left : tryCastTo(left, stored.type, session));
  }
  return [...keys].sort(([a], [b]) => a - b);
}

/** Asks the store for each row, with many requests under way, and keeps the order of the rows. */
export function buildLookupJoin(node: JoinNode, context: BuildContext): Operator {
  const right = node.right as ScanNode;
  const connection = context.connectionOf(right.table);
  const keys = keysOf(node, right, context);
  const { columns, complete } = planRead(right, context);
  const request = { columns, keys: keys.flatMap(([index]) => connection.columns[index] ?? []) };
  const skipped = new SkippedInput(right.table.name);
  const lookup =
    keys.length > 0 ? connection.factory.lookup?.(connection.contextFor(undefined, skipped), request) : undefined;
  if (!lookup) throw invalid(`A look-up join must compare a column of ${right.table.name} with =.`, node.at);
  const keyOf = compileProjection(keys.map(([, probe]) => probe));
  const [holds, joined] = [compileConditions(node.conditions), compileJoined(node)];
  const unmatched = node.type === 'left' ? [nulls(right.fields.length)] : [];
  const resultsOf = async (row: Row | null): Promise<Row[]> => {
    if (!row) return [];
    const key = keyOf(row);
    const found = key.includes(null) ? [] : await lookup.get(key);
    const matches = (complete ? found.map((it) => complete(it)) : found).filter((other) => holds(row, other));
    return (matches.length > 0 ? matches : unmatched).map((other) => joined(row, other));
  };
  const updatesOf = async (change: Change): Promise<Change[]> => {
    const [removed, added] = await Promise.all([resultsOf(beforeOf(change)), resultsOf(afterOf(change))]);
    const changes: Change[] = [];
    emitAll({ collect: (it) => changes.push(it) }, removed, added);
    return changes;
  };
  return context.streamOf(node.left).flatMapAsync<Change>(
    {
      open(task: RuntimeContext) {
        skipped.open(task);
        return lookup.open?.(task);
      },
      asyncInvoke: (change: Change) => (isInsert(change) ? resultsOf(change) : updatesOf(change)),
      close() {
        skipped.close();
        return lookup.close?.();
      },
    },
    { capacity: lookup.capacity ?? 1000 },
  );
}
