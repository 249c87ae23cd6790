import type { ResolvedTable } from '../catalog/resolved-table.js';
import { columnsOf, type Expr, mapColumns } from '../expressions/expr.js';
import type { AggregateCall } from '../functions/aggregates/resolve-aggregate.js';
import { range } from './fields.js';
import { join, onlyTests } from './join.js';
import {
  type AggregateNode,
  exprsOf,
  exprsOfCall,
  type JoinNode,
  type OverNode,
  type PlanNode,
  type ProjectNode,
  type RankNode,
  type ScanNode,
  type SortKey,
} from './nodes.js';
import { aggregate, over, pick, project, rank, scan, union, unnest, window } from './relations.js';

/** A node that has at least the columns that were asked for, and says where each has gone. */
interface Pruned {
  readonly node: PlanNode;
  readonly at: (column: number) => number;
}

const sorted = (columns: Iterable<number>): number[] => [...new Set(columns)].sort((a, b) => a - b);

function readBy(exprs: readonly Expr[], input: 0 | 1 = 0): number[] {
  return exprs.flatMap(columnsOf).flatMap((column) => (column.input === input ? column.index : []));
}

function moved(expr: Expr, first: Pruned, second?: Pruned): Expr {
  return mapColumns(expr, (it) => ({ ...it, index: (it.input === 0 ? first : second)?.at(it.index) ?? it.index }));
}

function movedCall(call: AggregateCall, input: Pruned): AggregateCall {
  return { ...call, args: call.args.map((arg) => moved(arg, input)), filter: call.filter && moved(call.filter, input) };
}

function movedOrder(order: readonly SortKey[], input: Pruned): SortKey[] {
  return order.map((key) => ({ ...key, column: input.at(key.column) }));
}

/** For a node that gives the `width` columns of its input, and then columns of its own. */
function extending(node: PlanNode, input: Pruned, width: number): Pruned {
  return { node, at: (column) => (column < width ? input.at(column) : column - width + input.node.fields.length) };
}

/** Drops the columns that nothing reads, so that sources decode less and state holds less. */
class Pruner {
  /** What any scan of a table reads. All of them give just that, and so share one read. */
  readonly #used = new Map<ResolvedTable, Set<number>>();

  /** Gives only `columns`, for an operator that stores its rows. */
  exact(node: PlanNode, columns: readonly number[]): Pruned {
    const pruned = this.#prune(node, sorted(columns));
    const positions = columns.map(pruned.at);
    const isSame = positions.length === pruned.node.fields.length && positions.every((at, i) => at === i);
    return { node: isSame ? pruned.node : pick(pruned.node, positions), at: (column) => columns.indexOf(column) };
  }

  #prune(node: PlanNode, needed: readonly number[]): Pruned {
    const width = 'input' in node ? node.input.fields.length : 0;
    const passed = needed.filter((column) => column < width);
    switch (node.kind) {
      case 'scan':
        return this.#scan(node, needed);
      case 'values':
        return { node, at: (column) => column };
      case 'project':
        return this.#project(node, needed);
      case 'filter': {
        const input = this.#prune(node.input, sorted([...needed, ...readBy(node.conditions)]));
        const conditions = node.conditions.map((it) => moved(it, input));
        return { node: { ...node, input: input.node, conditions, fields: input.node.fields }, at: input.at };
      }
      case 'window': {
        const input = this.#prune(node.input, sorted([...passed, node.time, ...readBy(node.partition)]));
        const partition = node.partition.map((it) => moved(it, input));
        return extending(window({ ...node, input: input.node, time: input.at(node.time), partition }), input, width);
      }
      case 'unnest': {
        const input = this.#prune(node.input, sorted([...passed, ...readBy([node.collection, ...node.conditions])]));
        const [collection, ...conditions] = [node.collection, ...node.conditions].map((it) => moved(it, input));
        return extending(unnest({ ...node, input: input.node, collection, conditions }), input, width);
      }
      case 'sort': {
        const input = this.exact(node.input, sorted([...needed, ...node.order.map((key) => key.column)]));
        const order = movedOrder(node.order, input);
        return { node: { ...node, input: input.node, order, fields: input.node.fields }, at: input.at };
      }
      case 'match': {
        const read = [...node.partition, ...node.order.map((key) => key.column), ...readBy(exprsOf(node))];
        const input = this.exact(node.input, sorted(read));
        const [conditions, measures] = [node.conditions, node.measures].map((exprs) =>
          exprs.map((it) => moved(it, input)),
        );
        const keys = { partition: node.partition.map(input.at), order: movedOrder(node.order, input) };
        return { node: { ...node, ...keys, input: input.node, conditions, measures }, at: (column) => column };
      }
      case 'union':
        return {
          node: union(node.inputs.map((input) => this.exact(input, needed).node)),
          at: (column) => needed.indexOf(column),
        };
      case 'aggregate':
        return this.#aggregate(node);
      case 'rank':
        return this.#rank(node, passed, needed.includes(width));
      case 'over':
        return this.#over(node, passed);
      case 'join':
        return this.#join(node, needed);
    }
  }

  #scan(node: ScanNode, needed: readonly number[]): Pruned {
    const { table } = node;
    const used = this.#used.get(table) ?? new Set(table.watermark ? [table.watermark.column] : []);
    this.#used.set(table, used);
    for (const column of needed) used.add(node.columns[column]);
    for (const column of readBy(table.watermark ? [table.watermark.expr] : [])) used.add(column);
    if (node.upserts) for (const column of table.primaryKey) used.add(column);
    const columns = sorted(used);
    return { node: scan(table, node, columns), at: (column) => columns.indexOf(node.columns[column]) };
  }

  #project(node: ProjectNode, needed: readonly number[]): Pruned {
    const exprs = needed.map((column) => node.exprs[column]);
    const input = this.#prune(node.input, sorted(readBy(exprs)));
    if (exprs.every((expr) => expr.kind === 'column')) {
      return { node: input.node, at: (column) => input.at(exprs[needed.indexOf(column)].index) };
    }
    const names = needed.map((column) => node.fields[column].name);
    const kept = exprs.map((expr) => moved(expr, input));
    return { node: project(input.node, kept, names), at: (column) => needed.indexOf(column) };
  }

  /** Every call stays, so that readers of different columns still share the aggregate. */
  #aggregate(node: AggregateNode): Pruned {
    const input = this.#prune(node.input, sorted(readBy([...node.keys, ...node.calls.flatMap(exprsOfCall)])));
    const keys = node.keys.map((key) => moved(key, input));
    const calls = node.calls.map((call) => movedCall(call, input));
    return { node: aggregate({ ...node, input: input.node, keys, calls }), at: (column) => column };
  }

  #rank(node: RankNode, passed: readonly number[], numbered: boolean): Pruned {
    const input = this.exact(
      node.input,
      sorted([...passed, ...node.partition, ...node.order.map((key) => key.column)]),
    );
    const [partition, order] = [node.partition.map(input.at), movedOrder(node.order, input)];
    return extending(rank({ ...node, input: input.node, partition, order, numbered }), input, node.input.fields.length);
  }

  #over(node: OverNode, passed: readonly number[]): Pruned {
    const read = [...passed, ...node.partition, node.time, ...readBy(node.calls.flatMap(exprsOfCall))];
    const input = this.exact(node.input, sorted(read));
    const calls = node.calls.map((call) => movedCall(call, input));
    const spec = {
      ...node,
      input: input.node,
      partition: node.partition.map(input.at),
      time: input.at(node.time),
      calls,
    };
    return extending(over(spec), input, node.input.fields.length);
  }

  #join(node: JoinNode, needed: readonly number[]): Pruned {
    const { conditions, asOf, strategy, type } = node;
    const width = node.left.fields.length;
    const fromLeft = [
      ...needed.filter((column) => column < width),
      ...readBy(conditions),
      ...(asOf === undefined ? [] : [asOf]),
    ];
    const fromRight = sorted([
      ...(onlyTests(type) ? [] : needed.filter((column) => column >= width).map((column) => column - width)),
      ...readBy(conditions, 1),
      ...(strategy.kind === 'temporal' ? [strategy.rightTime] : []),
    ]);
    const left = this.exact(node.left, sorted(fromLeft));
    const looked = strategy.kind === 'lookup' && node.right.kind === 'scan' ? node.right : undefined;
    const rightColumns = looked && sorted([...fromRight, ...looked.table.primaryKey].map((it) => looked.columns[it]));
    const right: Pruned = rightColumns
      ? { node: scan(looked.table, looked, rightColumns), at: (column) => rightColumns.indexOf(column) }
      : this.exact(node.right, fromRight);
    const joined = join({
      ...node,
      left: left.node,
      right: right.node,
      conditions: conditions.map((it) => moved(it, left, right)),
      asOf: asOf === undefined ? undefined : left.at(asOf),
    });
    if (onlyTests(type)) return extending(joined, left, width);
    const at = (column: number): number =>
      column < width ? left.at(column) : left.node.fields.length + right.at(column - width);
    return { node: joined, at };
  }
}

/** The roots keep their columns, though not their names. */
export function prune(roots: readonly PlanNode[]): PlanNode[] {
  const pruner = new Pruner();
  const pass = (): PlanNode[] => roots.map((root) => pruner.exact(root, range(root.fields.length)).node);
  // The first pass learns what all scans of a table read.
  pass();
  return pass();
}
