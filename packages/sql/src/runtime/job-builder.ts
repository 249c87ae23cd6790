import type { RuntimeContext, StreamExecutionEnvironment } from '@millrace/core';
import type { StatementBinder } from '../binder/statement-binder.js';
import { applyAggregate } from '../functions/aggregates/resolve-aggregate.js';
import { userFunctionsOf } from '../functions/user-functions.js';
import { titleOf } from '../plan/explain.js';
import { withFieldsRead } from '../plan/fields-read.js';
import { NodeIdentities } from '../plan/identity.js';
import { exprsOf, type JoinNode, type PlanNode, type RankNode } from '../plan/nodes.js';
import { prune } from '../plan/prune.js';
import { over } from '../plan/relations.js';
import { shareTotals } from '../plan/share-totals.js';
import { buildAggregate } from './aggregate.js';
import type { BuildContext, JobOptions, Operator } from './build-context.js';
import type { Change, Changes } from './change.js';
import { buildLookupJoin } from './lookup-join.js';
import { buildOver, buildSort } from './over.js';
import { buildRank } from './rank.js';
import { buildRegularJoin } from './regular-join.js';
import { buildScan } from './scan.js';
import { buildFilter, buildProject, buildUnnest, buildValues } from './stateless.js';
import { buildIntervalJoin, buildTemporalJoin, buildWindowJoin } from './time-joins.js';
import { buildWindow } from './window-assignment.js';

/** The plans of one job as they will run. Each keeps its columns, though not their names. */
export function optimise(roots: readonly PlanNode[], { session }: StatementBinder): PlanNode[] {
  return withFieldsRead(prune(shareTotals(roots, session)));
}

function buildJoin(node: JoinNode, context: BuildContext): Operator {
  const { strategy } = node;
  switch (strategy.kind) {
    case 'interval':
      return buildIntervalJoin(node, strategy, context);
    case 'window':
      return buildWindowJoin(node, strategy, context);
    case 'temporal':
      return buildTemporalJoin(node, strategy, context);
    default:
      return (strategy.kind === 'lookup' ? buildLookupJoin : buildRegularJoin)(node, context);
  }
}

function buildRunningNumber({ input, partition, order, numbered }: RankNode, context: BuildContext): Operator {
  const calls = numbered ? [applyAggregate('COUNT', [], context.session, { mayBeEmpty: false })] : [];
  return buildOver(
    over({ input, partition, time: order[0].column, unit: 'rows', preceding: Infinity, calls }),
    context,
  );
}

function buildOperators(node: Exclude<PlanNode, { kind: 'union' }>, context: BuildContext): Operator | Operator[] {
  switch (node.kind) {
    case 'scan':
      return buildScan(node, context);
    case 'values':
      return buildValues(node, context);
    case 'project':
      return buildProject(node, context);
    case 'filter':
      return buildFilter(node, context);
    case 'unnest':
      return buildUnnest(node, context);
    case 'window':
      return buildWindow(node, context);
    case 'aggregate':
      return buildAggregate(node, context);
    case 'rank':
      return (node.strategy === 'running' ? buildRunningNumber : buildRank)(node, context);
    case 'over':
      return buildOver(node, context);
    case 'sort':
      return buildSort(node, context);
    case 'join':
      return buildJoin(node, context);
  }
}

/** Adds a step that opens and closes the users' functions of a node, if they have anything to do then. */
function withLifeCycle(changes: Changes, node: PlanNode): Changes {
  const exprs =
    node.kind === 'join' && node.strategy.kind === 'lookup'
      ? [...exprsOf(node), ...exprsOf(node.right)]
      : exprsOf(node);
  const functions = userFunctionsOf(exprs, 'calls' in node ? node.calls : []).filter((fn) => fn.open || fn.close);
  if (functions.length === 0) return changes;
  return changes.map<Change>({
    async open(task: RuntimeContext) {
      for (const fn of functions) await fn.open?.(task);
    },
    map: (change: Change) => change,
    async close() {
      for (const fn of functions) await fn.close?.();
    },
  });
}

/** What adds plans to the graph of `env`. */
export function jobBuilder(
  env: StreamExecutionEnvironment,
  binder: StatementBinder,
  options: JobOptions,
): BuildContext {
  const identities = new NodeIdentities();
  const built = new Map<number, Changes>();
  const build = (node: PlanNode): Changes => {
    const [first, ...others] =
      node.kind === 'union'
        ? node.inputs.map(context.streamOf)
        : [buildOperators(node, context)]
            .flat()
            .map((it) => it.name(node.kind === 'scan' ? node.table.name : titleOf(node)));
    return withLifeCycle(others.length > 0 ? first.union(...others) : first, node);
  };
  const context: BuildContext = {
    ...options,
    env,
    session: binder.session,
    connectionOf: (table) => binder.connectionOf(table),
    streamOf(node) {
      const id = identities.of(node);
      const changes = built.get(id) ?? build(node);
      built.set(id, changes);
      return changes;
    },
  };
  return context;
}
