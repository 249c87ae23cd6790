import { type Expr, exprText } from '../expressions/expr.js';
import { NodeIdentities } from './identity.js';
import { callText } from './lineage.js';
import { inputsOf, type JoinNode, type PlanNode, type SortKey } from './nodes.js';
import { isUpdating } from './traits.js';

/** How a node will run. */
export interface Execution {
  strategyOf(node: JoinNode): string;
  waysOf(node: PlanNode): readonly string[];
}

const millis = (ms: number | undefined): string | false => ms !== undefined && `${ms} ms`;
const ownName = (input: PlanNode, column: number): string => input.fields[column].name;

/** `nameOf` names the columns of the node's inputs. */
export function detailsOf(
  node: PlanNode,
  nameOf = ownName,
  strategyOf?: Execution['strategyOf'],
): [title: string, details: Record<string, unknown>] {
  const inputs = inputsOf(node);
  const text = (expr: Expr): string =>
    exprText(expr, ({ input, index }) =>
      input === 1 && node.kind === 'unnest' ? node.added[index].name : nameOf(inputs[input], index),
    );
  const name = (column: number): string => nameOf(inputs[0], column);
  const sortText = (key: SortKey): string => `${name(key.column)} ${key.descending ? 'DESC' : 'ASC'}`;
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
      const calls = node.calls.map((call) => callText(call, text));
      if (node.firing) {
        const { early, late, lateness } = node.firing;
        const delays = { early: millis(early), late: millis(late), lateness: millis(lateness || undefined) };
        return ['FiringWindowAggregate', { groups, calls, ...delays }];
      }
      return [
        node.windowEnd === undefined ? 'GroupAggregate' : 'WindowAggregate',
        { groups, calls, ttl: millis(node.ttl) },
      ];
    }
    case 'rank': {
      const { strategy, first: from, last: to } = node;
      return ['Rank', { strategy, partition: node.partition.map(name), order: node.order.map(sortText), from, to }];
    }
    case 'over': {
      const frame = { order: name(node.time), nulls: node.nullsLast === true && 'last', [node.unit]: node.preceding };
      return [
        'Over',
        { partition: node.partition.map(name), ...frame, calls: node.calls.map((call) => callText(call, text)) },
      ];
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
      const limits = {
        within: node.within !== undefined && `${node.within} ms`,
        skip: node.skip.kind,
        to: 'name' in node.skip && node.skip.name,
      };
      return [
        'Match',
        { ...keys, pattern, ...limits, define: node.conditions.map(text), measures: node.measures.map(text) },
      ];
    }
    case 'union':
      return ['Union', {}];
    case 'join':
      return [
        'Join',
        {
          strategy: strategyOf?.(node),
          type: node.type,
          on: node.conditions.map(text),
          leftTtl: millis(node.ttls?.[0]),
          rightTtl: millis(node.ttls?.[1]),
        },
      ];
  }
}

/** The operator's name in errors and metrics. */
export function titleOf(node: PlanNode): string {
  return detailsOf(node)[0];
}

function nodeText(node: PlanNode, execution: Execution): string {
  const [title, details] = detailsOf(node, ownName, execution.strategyOf);
  const parts = Object.entries({ ...details, way: [...new Set(execution.waysOf(node))] })
    .filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value !== false))
    .map(([key, value]) => `${key}=${Array.isArray(value) ? `[${value.join(', ')}]` : value}`);
  return `${title}(${parts.join(', ')})`;
}

/** The plans as indented trees under their headings. A part that runs once for several readers is written out once. */
export function explain(
  plans: readonly { readonly heading: string; readonly node: PlanNode }[],
  execution: Execution,
): string {
  const identities = new NodeIdentities();
  const seen = new Set<number>();
  const lines = (node: PlanNode, depth: number): string[] => {
    const line = `${'  '.repeat(depth)}${nodeText(node, execution)}${isUpdating(node) ? ' updating' : ''}`;
    if (seen.has(identities.of(node))) return [`${line} shared`];
    seen.add(identities.of(node));
    return [line, ...inputsOf(node).flatMap((input) => lines(input, depth + 1))];
  };
  return plans.flatMap(({ heading, node }) => [heading, ...lines(node, 1)]).join('\n');
}
