// Adds bound statements to an environment. The program that runs a statement and its workers both come here.

import type { StreamExecutionEnvironment } from '@millrace/core';
import type { BoundInsert } from '../binder/insert.js';
import type { StatementBinder } from '../binder/statement-binder.js';
import { allNodes, inputsOf, type PlanNode } from '../plan/nodes.js';
import type { JobOptions } from '../runtime/build-context.js';
import type { Changes } from '../runtime/change.js';
import { jobBuilder, optimise } from '../runtime/job-builder.js';
import { buildSink } from '../runtime/sink.js';

export function isBounded(roots: readonly PlanNode[]): boolean {
  return allNodes(roots).every((node) => node.kind !== 'scan' || node.bounded);
}

/** Those whose changes reach the result without passing any state, so that their order cannot matter. */
function lastOperators(node: PlanNode): PlanNode[] {
  return ['project', 'filter', 'union'].includes(node.kind) ? inputsOf(node).flatMap(lastOperators) : [node];
}

/** With `onlyFinal`, changes that later ones undo may be left out. */
export function addQuery(
  env: StreamExecutionEnvironment,
  query: PlanNode,
  binder: StatementBinder,
  job: JobOptions,
  onlyFinal = false,
): Changes {
  const [node] = optimise([query], binder);
  const held = onlyFinal && isBounded([node]) && !job.state.ttl ? lastOperators(node) : [];
  const latencyOf = (it: PlanNode): number => (held.includes(it) ? Infinity : job.latencyOf(it));
  return jobBuilder(env, binder, { ...job, latencyOf }).streamOf(node);
}

export function optimiseInserts(inserts: readonly BoundInsert[], binder: StatementBinder): BoundInsert[] {
  const nodes = optimise(
    inserts.map((it) => it.node),
    binder,
  );
  return inserts.map((insert, i) => ({ ...insert, node: nodes[i] }));
}

export function addInserts(
  env: StreamExecutionEnvironment,
  inserts: readonly BoundInsert[],
  binder: StatementBinder,
  job: JobOptions,
): void {
  const context = jobBuilder(env, binder, job);
  for (const insert of optimiseInserts(inserts, binder)) buildSink(insert, context);
}
