import type { SingleOutputStreamOperator, StateOptions, StreamExecutionEnvironment } from '@millrace/core';
import type { Connection } from '../catalog/connection.js';
import type { ResolvedTable } from '../catalog/resolved-table.js';
import type { Session } from '../expressions/session.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Change, Changes } from './change.js';

export interface JobOptions {
  /** For state that no watermark ever clears. */
  readonly state: StateOptions;
  /** How long a GROUP BY may hold a change back, to send several as one. Infinity: until the input ends. */
  latencyOf(node: PlanNode): number;
  readonly idleTimeout: number | undefined;
  /** When a table that does not say so itself emits watermarks. */
  readonly watermarks: { readonly strategy: 'on-event' | 'on-periodic'; readonly interval: number | undefined };
  /** How many partial matches of a MATCH_RECOGNIZE one partition may have. */
  readonly maxPartialMatches: number;
  /** What a sink does with NULL for a NOT NULL column. */
  readonly onNull: 'ERROR' | 'DROP';
}

export interface BuildContext extends JobOptions {
  readonly env: StreamExecutionEnvironment;
  readonly session: Session;
  connectionOf(table: ResolvedTable): Connection;
  /** The node's changes. Equal nodes are built once. */
  streamOf(node: PlanNode): Changes;
  /** How the operators of a node that has been built run, where there are several ways. */
  waysOf(node: PlanNode): readonly string[];
}

export type Operator = SingleOutputStreamOperator<Change>;

/** `context` for state whose time to live a hint may have set. */
export function withTtl(context: BuildContext, ttl: number | undefined): BuildContext {
  if (ttl === undefined) return context;
  if (ttl === 0) return { ...context, state: {} };
  // A change must go out before its group expires.
  return { ...context, state: { ttl }, latencyOf: (node) => Math.min(context.latencyOf(node), Math.floor(ttl / 2)) };
}
