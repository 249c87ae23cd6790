import { type Expr, exprText } from '../expressions/expr.js';
import type { AggregateCall } from '../functions/aggregates/resolve-aggregate.js';
import type { PlanField } from './fields.js';
import { NodeIdentities } from './identity.js';
import { inputsOf, type JoinNode, type PlanNode, type SortKey } from './nodes.js';
import { isUpdating } from './traits.js';

/** The name of the way in which a join will run. */
type StrategyOf = (node: JoinNode) => string;

function detailsOf(node: PlanNode, strategyOf?: StrategyOf): [title: string, details: Record<string, unknown>] {
  const [first, second] = inputsOf(node).map((input) => input.fields);
  const rows: readonly (readonly PlanField[])[] = [first, node.kind === 'unnest' ? node.added : second];
  const text = (expr: Expr): string => exprText(expr, ({ input, index }) => rows[input][index].name);
  const name = (column: number): string => first[column].name;
  const sortText = (key: SortKey): string => `${name(key.column)} ${key.descending ? 'DESC' : 'ASC'}`;
  const callText = (call: AggregateCall): string =>
    `${call.name}(${call.distinct ? 'DISTINCT ' : ''}${call.args.map(text).join(', ') || '*'})` +
    (call.filter ? ` FILTER ${text(call.filter)}` : '');
  switch (node.kind) {
    case 'scan':
      return ['Scan', { table: node.table.name, columns: node.fields.map((field) => field.name) }];
    case 'values':
      return ['Values', { rows: node.rows.length }];
    case 'project':
      return ['Project', { select: node.exprs.map(text) }];
    case 'filter':
      return ['Filter', { where: node.conditions.map(text) }];
    case 'window': {
      const { kind, size, step, offset } = node.shape;
      const details = {
        size: `${size} ms`,
        step: step !== size && `${step} ms`,
        offset: offset !== 0 && `${offset} ms`,
      };
      return ['Window', { kind, time: name(node.time), ...details, partition: node.partition.map(text) }];
    }
    case 'aggregate': {
      const groups = node.sets.map((set) => `(${set.map((key) => text(node.keys[key])).join(', ')})`);
      return [
        node.windowEnd === undefined ? 'GroupAggregate' : 'WindowAggregate',
        { groups, calls: node.calls.map(callText) },
      ];
    }
    case 'rank': {
      const { strategy, first: from, last: to } = node;
      return ['Rank', { strategy, partition: node.partition.map(name), order: node.order.map(sortText), from, to }];
    }
    case 'over': {
      const frame = { order: name(node.time), [node.unit]: node.preceding };
      return ['Over', { partition: node.partition.map(name), ...frame, calls: node.calls.map(callText) }];
    }
    case 'sort':
      return ['Sort', { order: node.order.map(sortText) }];
    case 'unnest':
      return ['Unnest', { of: text(node.collection), outer: node.outer, on: node.conditions.map(text) }];
    case 'match': {
      const pattern = node.variables.map((it) =>
        `${it.name}{${it.min},${it.max}}${it.greedy ? '' : '?'}`.replace(/\{1,1\}\?$|Infinity/, ''),
      );
      const keys = { partition: node.partition.map(name), order: node.order.map(sortText) };
      const limits = { within: node.within !== undefined && `${node.within} ms`, skip: node.skip.kind };
      return [
        'Match',
        { ...keys, pattern, ...limits, define: node.conditions.map(text), measures: node.measures.map(text) },
      ];
    }
    case 'union':
      return ['Union', {}];
    case 'join':
      return ['Join', { strategy: strategyOf?.(node), type: node.type, on: node.conditions.map(text) }];
  }
}

/** The operator's name in errors and metrics. */
export function titleOf(node: PlanNode): string {
  return detailsOf(node)[0];
}

function nodeText(node: PlanNode, strategyOf: StrategyOf): string {
  const [title, details] = detailsOf(node, strategyOf);
  const parts = Object.entries(details)
    .filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value !== false))
    .map(([key, value]) => `${key}=${Array.isArray(value) ? `[${value.join(', ')}]` : value}`);
  return `${title}(${parts.join(', ')})`;
}

/** The plans as indented trees under their headings. A part that runs once for several readers is written out once. */
export function explain(
  plans: readonly { readonly heading: string; readonly node: PlanNode }[],
  strategyOf: StrategyOf,
): string {
  const identities = new NodeIdentities();
  const seen = new Set<number>();
  const lines = (node: PlanNode, depth: number): string[] => {
    const line = `${'  '.repeat(depth)}${nodeText(node, strategyOf)}${isUpdating(node) ? ' updating' : ''}`;
    if (seen.has(identities.of(node))) return [`${line} shared`];
    seen.add(identities.of(node));
    return [line, ...inputsOf(node).flatMap((input) => lines(input, depth + 1))];
  };
  return plans.flatMap(({ heading, node }) => [heading, ...lines(node, 1)]).join('\n');
}
