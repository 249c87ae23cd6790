import type { Entry, ViewEntry } from '../catalog/catalog.js';
import type { Database } from '../catalog/namespaces.js';
import type { TableEntry } from '../catalog/resolved-table.js';
import type { Expr } from '../expressions/expr.js';
import type { Scope } from '../expressions/resolve.js';
import type { Session } from '../expressions/session.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Hint, Identifier, Query } from '../syntax/ast.js';
import type { Position } from '../syntax/source-text.js';

/** What a query needs of the statement that it is part of. */
export interface Tables {
  readonly session: Session;
  /** A short name is in `home`, by default the database in use. `others` are further names to suggest. */
  find(name: Identifier, others: Iterable<string>, home?: Database): Entry;
  databaseOf(name: Identifier, home?: Database): Database;
  read(entry: TableEntry, hints: readonly Hint[], access: 'scan' | 'lookup', name: Identifier): PlanNode;
  /** Hears of each table and subquery, and refuses a statement that grows without bounds. */
  count(at: Position): void;
}

export interface BindContext {
  readonly tables: Tables;
  readonly session: Session;
  /** The queries of WITH clauses. Each is bound anew where it is named. */
  readonly named: ReadonlyMap<string, () => PlanNode>;
  /** The query that this one is a subquery of. */
  readonly outer?: Scope;
  /** The views that are being bound, from the outside in. */
  readonly views: readonly ViewEntry[];
  /** Queries hold each other, and going through here keeps their modules free of cycles. */
  query(query: Query, context: BindContext): PlanNode;
  subquery(query: Query, context: BindContext): BoundQuery;
}

/** A query that may read the row of an outer one. */
export interface BoundQuery {
  /** Has the query's own columns first, and then any that serve ORDER BY or the correlation. */
  readonly node: PlanNode;
  readonly width: number;
  /** Conditions on an outer row and a row of `node`, in that order, that were taken out of WHERE. */
  readonly correlation: readonly Expr[];
  /** For a correlated aggregate without GROUP BY: its columns where no row matches. Its last column is then TRUE. */
  readonly whenEmpty?: readonly Expr[];
}
