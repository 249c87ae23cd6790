// Checkpoints keep the texts that this file makes, so they must never be reworded.

import type { StreamExecutionEnvironment } from '@millrace/core';
import { describeOperatorsSince, type Signature } from '@millrace/core/internal';
import type { Expr } from '../expressions/expr.js';
import type { Session } from '../expressions/session.js';
import { equalitiesOf } from '../plan/equalities.js';
import { detailsOf, titleOf } from '../plan/explain.js';
import { callText, lineageOf, lineageText, windowText } from '../plan/lineage.js';
import { inputsOf, type PlanNode } from '../plan/nodes.js';
import { isUpdating } from '../plan/traits.js';
import { type SqlType, typeText, withNullable } from '../types/sql-type.js';

type Traits = Record<string, string>;

const LATE_ADVICE =
  "To keep late rows, lengthen the delay in the table's WATERMARK, as in ts - INTERVAL '1' MINUTE. " +
  "SET 'pipeline.auto-watermark-interval' = '200 ms' moves the watermark as seldom as Flink does.";

const listText = (items: readonly string[]): string => `(${items.join(', ')})`;
const typed = (text: string, type: SqlType): string => `${text} ${typeText(withNullable(type, true))}`;

/** The rows of a node, for an operator that stores them. */
export function columnsText(node: PlanNode): string {
  return listText(node.fields.map(({ type }, i) => typed(lineageOf(node)[i], type)));
}

/** The conditions that a node's input has passed since it last was in some state. */
function filtersBefore(node: PlanNode): string[] {
  return inputsOf(node).flatMap((input) => {
    if (!['filter', 'project', 'union', 'unnest', 'window'].includes(input.kind)) return [];
    const own = input.kind === 'filter' ? input.conditions.map((it) => lineageText(it, input.input)) : [];
    return [...own, ...filtersBefore(input)];
  });
}

/** What a node's state means, and under `filters`, the conditions that only decide which rows reach it. */
function traitsOf(node: PlanNode): { fixed: Traits; filters?: string[] } {
  const inputs = inputsOf(node);
  const text = (expr: Expr): string => lineageText(expr, ...inputs);
  const name = (column: number): string => lineageOf(inputs[0])[column];
  const columns = inputs.map(columnsText).join(' and ');
  const orderText = (order: Extract<PlanNode, { kind: 'sort' }>['order']): string =>
    listText(
      order.map(
        (key) => `${name(key.column)} ${key.descending ? 'DESC' : 'ASC'} NULLS ${key.nullsFirst ? 'FIRST' : 'LAST'}`,
      ),
    );
  switch (node.kind) {
    case 'scan':
      return {
        fixed: {
          columns: columnsText(node),
          key: listText(node.table.primaryKey.map((it) => node.table.columns[it].field.name)),
        },
      };
    case 'window':
      return { fixed: { window: windowText(node), columns } };
    case 'aggregate': {
      const groups = node.sets.map((set) =>
        listText(set.map((key) => typed(text(node.keys[key]), node.keys[key].type))),
      );
      const aggregates = listText(node.calls.map((call) => typed(callText(call, text), call.type)));
      return { fixed: { 'GROUP BY': groups.join(', '), aggregates } };
    }
    case 'rank': {
      const ranks = `${node.first} to ${node.last}`;
      const fixed = otherDetails(node, ['partition', 'order', 'from', 'to']);
      return {
        fixed: {
          ...fixed,
          'PARTITION BY': listText(node.partition.map(name)),
          'ORDER BY': orderText(node.order),
          ranks,
          columns,
        },
      };
    }
    case 'sort':
      return { fixed: { 'ORDER BY': orderText(node.order), columns } };
    case 'join': {
      // In any other join, a condition decides what the stored rows have matched.
      const isFilter = (it: Expr): boolean =>
        node.type === 'inner' &&
        node.strategy.kind === 'regular' &&
        !isUpdating(node) &&
        equalitiesOf([it]).length === 0;
      const on = listText(node.conditions.filter((it) => !isFilter(it)).map(text));
      const fixed = { join: `${node.strategy.kind} ${node.type}`, ON: on, columns };
      return { fixed, filters: node.conditions.filter(isFilter).map(text) };
    }
    default:
      return { fixed: { ...otherDetails(node, []), columns } };
  }
}

/** What EXPLAIN shows of a node, without aliases. */
function otherDetails(node: PlanNode, except: readonly string[]): Traits {
  const [, details] = detailsOf(node, (input, column) => lineageOf(input)[column]);
  const shown = Object.entries(details).filter(
    ([name, value]) => value !== false && value !== undefined && !except.includes(name),
  );
  return Object.fromEntries(
    shown.map(([name, value]) => [name, Array.isArray(value) ? listText(value) : String(value)]),
  );
}

function signatureOf(node: PlanNode, own: Signature, { zone }: Session): Signature {
  if (own.kind === 'source' || (own.passesThrough && node.kind !== 'join')) return { ...own, isComplete: true };
  const { fixed, filters = [] } = traitsOf(node);
  const input = inputsOf(node).some(isUpdating) ? 'updating' : 'insert-only';
  const where = [...new Set([...filtersBefore(node), ...filters])].sort().join(' AND ');
  const isByZone =
    node.fields.some(({ window }) => window?.timing.isInstant) ||
    inputsOf(node).some((it) => it.fields.some(({ window }) => window?.timing.isInstant));
  // The aggregator compares its aggregates one by one, which lets others join them.
  if (own.accumulators) delete fixed.aggregates;
  return {
    ...own,
    kind: `SQL ${titleOf(node)}`,
    fixed: { ...fixed, ...own.fixed, operator: own.kind, input, ...(isByZone && { 'time zone': zone.id }) },
    noted: where ? { filter: where } : {},
    isComplete: true,
  };
}

/**
 * Describes the operators that have been added to `env` since it had `count`, and that nothing has described yet, as
 * those of `node`. Gives the ways in which they run.
 */
export function describeOperators(
  env: StreamExecutionEnvironment,
  count: number,
  node: PlanNode,
  session: Session,
): string[] {
  return describeOperatorsSince(env, count, (own) => signatureOf(node, own, session), LATE_ADVICE);
}

/** The same for the operators between a query and its table. */
export function describeSinkOperators(
  env: StreamExecutionEnvironment,
  count: number,
  node: PlanNode,
  key: readonly number[],
): void {
  const fixed = { columns: columnsText(node), key: listText(key.map((column) => lineageOf(node)[column])) };
  const sign = (own: Signature): Signature => (own.kind === 'sink' ? own : { kind: 'SQL rows by primary key', fixed });
  describeOperatorsSince(env, count, (own) => ({ ...sign(own), isComplete: true }), LATE_ADVICE);
}
