import type { IntervalUnit, SqlType } from '../types/sql-type.js';
import type { Position } from './source-text.js';

interface Node {
  readonly at: Position;
}

export interface Name extends Node {
  readonly text: string;
}

/** A dotted name: a column with its table and fields, or a table with its catalog and database. */
export interface Identifier extends Node {
  readonly kind: 'identifier';
  readonly path: readonly string[];
}

export interface Literal extends Node {
  readonly kind: 'literal';
  readonly form: 'null' | 'boolean' | 'number' | 'string' | 'binary' | 'date' | 'time' | 'timestamp' | 'instant';
  readonly text: string;
}

export interface IntervalLiteral extends Node {
  readonly kind: 'interval';
  readonly text: string;
  readonly from: IntervalUnit | 'WEEK' | 'QUARTER';
  readonly to?: IntervalUnit;
}

/** A keyword that stands as an argument, such as the DAY in `FLOOR(t TO DAY)`. */
export interface Keyword extends Node {
  readonly kind: 'keyword';
  readonly name: string;
}

/**
 * A function or an operator. Operators go by their symbol or words: `+`, `<>`, `AND` and `OR` (with any number of
 * operands), `NOT`, `NEGATE`, `IS NULL`, `BETWEEN`, `IN`, `LIKE`, `CASE` (when, then, ..., else), `ITEM`, `ROW`.
 */
export interface Call extends Node {
  readonly kind: 'call';
  /** In upper case. */
  readonly name: string;
  /** None for `COUNT(*)`, which has `star`. */
  readonly args: readonly Expression[];
  /** Present if the arguments were given as `name => value`; in upper case. */
  readonly argumentNames?: readonly string[];
  readonly star?: boolean;
  readonly distinct?: boolean;
  readonly filter?: Expression;
  readonly nulls?: 'ignore' | 'respect';
  readonly over?: WindowSpec;
}

export interface Cast extends Node {
  readonly kind: 'cast';
  readonly operand: Expression;
  readonly type: SqlType;
  /** TRY_CAST. */
  readonly safe: boolean;
}

/** `.name` after something that is not a plain name, as in `items[1].sku`. */
export interface FieldAccess extends Node {
  readonly kind: 'field';
  readonly operand: Expression;
  readonly name: string;
}

/** NOT IN and NOT EXISTS are a `NOT` call around one of these. */
export interface Subquery extends Node {
  readonly kind: 'subquery';
  readonly form: 'scalar' | 'exists' | 'in';
  /** What `in` looks for: several for `(a, b) IN (SELECT ...)`, and none for the other forms. */
  readonly operands: readonly Expression[];
  /** How `in` compares, if not by `=`, as in `a < SOME (SELECT ...)`. */
  readonly comparison?: string;
  readonly query: Query;
}

/** `TABLE t [PARTITION BY ...]` as the argument of a table function. A bare `(SELECT ...)` is a scalar `Subquery`. */
export interface TableArgument extends Node {
  readonly kind: 'table-argument';
  readonly table: TableName | DerivedTable;
  readonly partitionBy: readonly Identifier[];
}

export interface Descriptor extends Node {
  readonly kind: 'descriptor';
  readonly columns: readonly Name[];
}

export type Expression =
  Identifier | Literal | IntervalLiteral | Keyword | Call | Cast | FieldAccess | Subquery | TableArgument | Descriptor;

export interface OrderItem {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nulls?: 'first' | 'last';
}

export type FrameBound =
  | { readonly kind: 'unbounded-preceding' | 'current-row' | 'unbounded-following' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Expression };

export interface WindowSpec extends Node {
  /** The named window that this one is, or extends. */
  readonly base?: Name;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly OrderItem[];
  readonly frame?: { readonly unit: 'rows' | 'range'; readonly start: FrameBound; readonly end: FrameBound };
}

/** `'key' = 'value'`; `at` is the key's. */
export interface Option extends Node {
  readonly key: string;
  readonly value: string;
}

export interface Hint extends Node {
  /** In upper case. */
  readonly name: string;
  readonly args: readonly string[];
  readonly options: readonly Option[];
}

export interface Alias {
  readonly name: Name;
  readonly columns?: readonly Name[];
}

export interface TableName extends Node {
  readonly kind: 'table';
  readonly name: Identifier;
  readonly hints: readonly Hint[];
  /** FOR SYSTEM_TIME AS OF. */
  readonly asOf?: Expression;
  readonly alias?: Alias;
}

export interface DerivedTable extends Node {
  readonly kind: 'derived';
  readonly query: Query;
  readonly lateral: boolean;
  readonly alias?: Alias;
}

/** `[LATERAL] TABLE(f(...))` or `f(...)`: a window function or a user's table function. */
export interface TableCall extends Node {
  readonly kind: 'table-function';
  readonly call: Call;
  readonly alias?: Alias;
}

export interface Unnest extends Node {
  readonly kind: 'unnest';
  readonly operand: Expression;
  readonly withOrdinality: boolean;
  readonly alias?: Alias;
}

/** A comma is a `cross` join. CROSS APPLY is one too, and OUTER APPLY a `left` join on TRUE. */
export interface Join extends Node {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'right' | 'full' | 'cross';
  readonly left: TableReference;
  readonly right: TableReference;
  readonly natural: boolean;
  readonly on?: Expression;
  readonly using?: readonly Name[];
}

/** A variable of a PATTERN, with its quantifier. Without one, `min` and `max` are 1. */
export interface PatternVariable {
  readonly name: Name;
  readonly min: number;
  /** Infinity if there is no bound. */
  readonly max: number;
  readonly reluctant: boolean;
}

export interface MatchRecognize extends Node {
  readonly kind: 'match';
  readonly input: TableReference;
  readonly partitionBy: readonly Identifier[];
  readonly orderBy: readonly OrderItem[];
  readonly measures: readonly { readonly expression: Expression; readonly name: Name }[];
  readonly skip:
    | { readonly kind: 'to-next' | 'past-last' }
    | { readonly kind: 'to-first' | 'to-last'; readonly name: Name };
  readonly pattern: readonly PatternVariable[];
  readonly within?: Expression;
  readonly definitions: readonly { readonly name: Name; readonly condition: Expression }[];
  readonly alias?: Alias;
}

export type TableReference = TableName | DerivedTable | TableCall | Unnest | Join | MatchRecognize;

export type SelectItem =
  | (Node & { readonly kind: 'star'; readonly qualifier: readonly string[] })
  | (Node & { readonly kind: 'item'; readonly expression: Expression; readonly alias?: Name });

export interface GroupBy extends Node {
  /** GROUPING SETS, ROLLUP and CUBE multiplied out. A plain GROUP BY has one set. */
  readonly sets: readonly (readonly Expression[])[];
}

export interface Select extends Node {
  readonly kind: 'select';
  readonly hints: readonly Hint[];
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  readonly from?: TableReference;
  readonly where?: Expression;
  readonly groupBy?: GroupBy;
  readonly having?: Expression;
  readonly windows: readonly { readonly name: Name; readonly spec: WindowSpec }[];
  readonly qualify?: Expression;
}

export interface Values extends Node {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expression[])[];
}

export interface SetOperation extends Node {
  readonly kind: 'set-operation';
  readonly operator: 'union' | 'intersect' | 'except';
  readonly all: boolean;
  readonly left: Query;
  readonly right: Query;
}

/** A query with ORDER BY, LIMIT or OFFSET. */
export interface Ordered extends Node {
  readonly kind: 'ordered';
  readonly query: Query;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: number;
  readonly offset?: number;
}

export interface With extends Node {
  readonly kind: 'with';
  readonly tables: readonly (Alias & { readonly query: Query })[];
  readonly query: Query;
}

export type Query = Select | Values | SetOperation | Ordered | With;

/** The expressions directly inside `node`. It does not enter subqueries or OVER clauses. */
export function childrenOf(node: Expression): readonly Expression[] {
  if (node.kind === 'call') return node.filter ? [...node.args, node.filter] : node.args;
  if (node.kind === 'cast' || node.kind === 'field') return [node.operand];
  return node.kind === 'subquery' ? node.operands : [];
}
