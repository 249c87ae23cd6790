import type { SkipRule } from '@millrace/core/internal';
import type { ResolvedTable } from '../catalog/resolved-table.js';
import type { FieldsRead } from '../connector/format-factory.js';
import type { Expr } from '../expressions/expr.js';
import type { WindowFiring } from '../expressions/session.js';
import type { AggregateCall } from '../functions/aggregates/resolve-aggregate.js';
import type { Position } from '../syntax/source-text.js';
import type { PlanField, WindowShape } from './fields.js';

interface Node {
  readonly fields: readonly PlanField[];
}

interface Unary extends Node {
  readonly input: PlanNode;
}

export interface ScanNode extends Node {
  readonly kind: 'scan';
  readonly table: ResolvedTable;
  /** Which of the table's columns it gives. */
  readonly columns: readonly number[];
  /** Whether a record replaces the row that has its primary key. */
  readonly upserts: boolean;
  /** Whether the source itself gives the old row of each update and delete. */
  readonly retracts?: true;
  readonly bounded: boolean;
  /** What the job reads of the table's columns. Default: all of each. */
  readonly fieldsRead?: FieldsRead;
}

export interface ValuesNode extends Node {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expr[])[];
}

export interface ProjectNode extends Unary {
  readonly kind: 'project';
  readonly exprs: readonly Expr[];
}

export interface FilterNode extends Unary {
  readonly kind: 'filter';
  readonly conditions: readonly Expr[];
}

/** Gives the input's columns, and then `window_start`, `window_end` and `window_time`. */
export interface WindowNode extends Unary {
  readonly kind: 'window';
  readonly shape: WindowShape;
  readonly time: number;
  /** What a session belongs to. */
  readonly partition: readonly Expr[];
}

/** Gives the keys, then the number of the grouping set if there are several, and then the calls' results. */
export interface AggregateNode extends Unary {
  readonly kind: 'aggregate';
  readonly keys: readonly Expr[];
  /** Each lists positions in `keys`. */
  readonly sets: readonly (readonly number[])[];
  readonly calls: readonly AggregateCall[];
  /** Set if each group lies in one window: the position in `keys` of its end. */
  readonly windowEnd?: number;
  /** Set in place of `windowEnd` if windows give updates before or after they close. The second key is their end. */
  readonly firing?: WindowFiring;
  /** Replaces the job's time to live. 0 is none. */
  readonly ttl?: number;
  readonly at: Position;
}

export interface SortKey {
  readonly column: number;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Keeps the rows of each partition whose number, from 1, lies in `[first, last]`. The number is the last column. */
export interface RankNode extends Unary {
  readonly kind: 'rank';
  readonly partition: readonly number[];
  readonly order: readonly SortKey[];
  readonly first: number;
  readonly last: number;
  readonly numbered: boolean;
  /** `arrival` and `keep-first` never take a row back. `running` numbers all rows in order of time. */
  readonly strategy: 'top' | 'window' | 'arrival' | 'keep-first' | 'keep-last' | 'running';
}

/** Gives the input's columns, and then the calls' results. */
export interface OverNode extends Unary {
  readonly kind: 'over';
  readonly partition: readonly number[];
  /** What orders the rows. If it is no time attribute, a row updates the results of those after it. */
  readonly time: number;
  readonly nullsLast?: boolean;
  readonly unit: 'rows' | 'range';
  /** Rows or milliseconds; Infinity for UNBOUNDED. */
  readonly preceding: number;
  readonly calls: readonly AggregateCall[];
}

/** Its first key is a time attribute. */
export interface SortNode extends Unary {
  readonly kind: 'sort';
  readonly order: readonly SortKey[];
}

/** Joins each row with the elements of a collection. Conditions read the element's columns as their second row. */
export interface UnnestNode extends Unary {
  readonly kind: 'unnest';
  readonly collection: Expr;
  readonly added: readonly PlanField[];
  readonly ordinality: boolean;
  readonly outer: boolean;
  readonly conditions: readonly Expr[];
}

/** A variable of a pattern. */
export interface MatchVariable {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  readonly greedy: boolean;
}

/** Gives the partition's columns and the measures of each match. Its expressions read the match as their second row. */
export interface MatchNode extends Unary {
  readonly kind: 'match';
  readonly partition: readonly number[];
  /** Its first key is a time attribute. */
  readonly order: readonly SortKey[];
  readonly variables: readonly MatchVariable[];
  /** One for each variable. */
  readonly conditions: readonly Expr[];
  readonly measures: readonly Expr[];
  readonly skip: SkipRule;
  readonly within: number | undefined;
}

export interface UnionNode extends Node {
  readonly kind: 'union';
  readonly inputs: readonly PlanNode[];
}

/**
 * `semi` and `anti` give the left rows with and without a match, and `mark` adds a column that says which.
 * `single` is a left join that fails on a second match.
 */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti' | 'mark' | 'single';

export type JoinStrategy =
  | { readonly kind: 'regular' | 'lookup' }
  | { readonly kind: 'window'; readonly leftEnd: number; readonly rightEnd: number }
  | { readonly kind: 'temporal'; readonly leftTime: number; readonly rightTime: number }
  /** The right time less the left time lies in `[lower, upper]`. */
  | {
      readonly kind: 'interval';
      readonly leftTime: number;
      readonly rightTime: number;
      readonly lower: number;
      readonly upper: number;
    };

export interface JoinSpec {
  readonly type: JoinType;
  readonly left: PlanNode;
  readonly right: PlanNode;
  /** They read the right row as their second. */
  readonly conditions: readonly Expr[];
  /** The left column of FOR SYSTEM_TIME AS OF. */
  readonly asOf?: number;
  /** Replaces the job's time to live for the rows of either side. 0 is none. */
  readonly ttls?: readonly [left: number | undefined, right: number | undefined];
  readonly at: Position;
}

export interface JoinNode extends Node, JoinSpec {
  readonly kind: 'join';
  readonly strategy: JoinStrategy;
}

export type PlanNode =
  | ScanNode
  | ValuesNode
  | ProjectNode
  | FilterNode
  | WindowNode
  | AggregateNode
  | RankNode
  | OverNode
  | SortNode
  | UnnestNode
  | MatchNode
  | UnionNode
  | JoinNode;

export function isOverByValue({ input, time }: Pick<OverNode, 'input' | 'time'>): boolean {
  return !input.fields[time].type.timeAttribute;
}

export function inputsOf(node: PlanNode): readonly PlanNode[] {
  if (node.kind === 'join') return [node.left, node.right];
  if (node.kind === 'union') return node.inputs;
  return 'input' in node ? [node.input] : [];
}

/** The node over other inputs, which must have the same columns as its own. */
export function withInputs(node: PlanNode, inputs: readonly PlanNode[]): PlanNode {
  if (node.kind === 'join') return { ...node, left: inputs[0], right: inputs[1] };
  if (node.kind === 'union') return { ...node, inputs };
  return 'input' in node ? { ...node, input: inputs[0] } : node;
}

/** These nodes and all beneath them, each once. */
export function allNodes(roots: readonly PlanNode[]): PlanNode[] {
  const nodes = new Set(roots);
  for (const node of nodes) for (const input of inputsOf(node)) nodes.add(input);
  return [...nodes];
}

export function exprsOfCall({ args, filter }: AggregateCall): readonly Expr[] {
  return filter ? [...args, filter] : args;
}

/** The expressions that the node itself evaluates, apart from those of aggregate calls. */
export function exprsOf(node: PlanNode): readonly Expr[] {
  switch (node.kind) {
    case 'values':
      return node.rows.flat();
    case 'project':
      return node.exprs;
    case 'filter':
    case 'join':
      return node.conditions;
    case 'window':
      return node.partition;
    case 'aggregate':
      return node.keys;
    case 'match':
      return [...node.conditions, ...node.measures];
    case 'unnest':
      return [node.collection, ...node.conditions];
    case 'scan':
      return node.columns.flatMap((index) => node.table.columns[index].expr ?? []);
    default:
      return [];
  }
}
