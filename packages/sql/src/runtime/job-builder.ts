import type { StreamExecutionEnvironment } from '@millrace/core';
import { operatorCount, singleSubtaskSince } from '@millrace/core/internal';
import type { StatementBinder } from '../binder/statement-binder.js';
import { applyAggregate } from '../functions/aggregates/resolve-aggregate.js';
import { titleOf } from '../plan/explain.js';
import { withFieldsRead } from '../plan/fields-read.js';
import { NodeIdentities } from '../plan/identity.js';
import { inputsOf, isOverByValue, type JoinNode, type PlanNode, type RankNode } from '../plan/nodes.js';
import { prune } from '../plan/prune.js';
import { over } from '../plan/relations.js';
import { shareTotals } from '../plan/share-totals.js';
import { asWindowMatch, type WindowMatch } from '../plan/window-match.js';
import { assignsItsWindows, buildAggregate } from './aggregate.js';
import { type BuildContext, type JobOptions, type Operator, withTtl } from './build-context.js';
import type { Changes } from './change.js';
import { buildFiringWindows } from './firing-windows.js';
import { LifeCycles } from './life-cycle.js';
import { buildLookupJoin } from './lookup-join.js';
import { buildMatch } from './match.js';
import { buildOver, buildSort } from './over.js';
import { buildOverByValue } from './over-by-value.js';
import { buildRank } from './rank.js';
import { buildRegularJoin } from './regular-join.js';
import { buildScan } from './scan.js';
import { describeOperators } from './signatures.js';
import { buildFilter, buildProject, buildUnnest, buildValues } from './stateless.js';
import { buildIntervalJoin, buildTemporalJoin, buildWindowJoin } from './time-joins.js';
import { buildWatermarkReader } from './watermark-readers.js';
import { buildWindow } from './window-assignment.js';
import { buildWindowMatchJoin } from './window-match-join.js';

/** The plans of one job as they will run. Each keeps its columns, though not their names. */
export function optimise(roots: readonly PlanNode[], { session }: StatementBinder): PlanNode[] {
  return withFieldsRead(prune(shareTotals(roots, session)));
}

/** A time to live changes which rows match, and a source that was idle may bring results after the watermark. */
export function windowMatchOf(node: JoinNode, { state, idleTimeout }: JobOptions): WindowMatch | undefined {
  return state.ttl || node.ttls || idleTimeout ? undefined : asWindowMatch(node);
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
    case 'lookup':
      return buildLookupJoin(node, context);
    case 'regular': {
      const match = windowMatchOf(node, context);
      return match ? buildWindowMatchJoin(node, match, context) : buildRegularJoin(node, context);
    }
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
  const reader = buildWatermarkReader(node, context);
  if (reader) return reader;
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
      if (node.firing) return buildFiringWindows(node, node.firing, context);
      return buildAggregate(node, withTtl(context, node.ttl));
    case 'rank':
      return (node.strategy === 'running' ? buildRunningNumber : buildRank)(node, context);
    case 'over':
      return (isOverByValue(node) ? buildOverByValue : buildOver)(node, context);
    case 'match':
      return buildMatch(node, context);
    case 'sort':
      return buildSort(node, context);
    case 'join':
      return buildJoin(node, context);
  }
}

const isClockWindowed = ({ fields }: PlanNode): boolean => fields.some((it) => it.window?.timing.isProcessingTime);

/**
 * A window on the clock closes without waiting for rows that are on their way from another thread. So if `node` closes
 * windows that its input has assigned, this gives the nodes that must all run in one place.
 */
function tiedToOneClock(node: PlanNode): PlanNode[] {
  const closesWindows =
    (node.kind === 'aggregate' && node.windowEnd !== undefined && !assignsItsWindows(node)) ||
    (node.kind === 'aggregate' && node.firing !== undefined) ||
    (node.kind === 'rank' && node.strategy === 'window') ||
    (node.kind === 'join' && node.strategy.kind === 'window');
  const windowed = (it: PlanNode): PlanNode[] => (isClockWindowed(it) ? [it, ...inputsOf(it).flatMap(windowed)] : []);
  const below = closesWindows ? inputsOf(node).flatMap(windowed) : [];
  return below.length > 0 ? [node, ...below] : [];
}

const united = ([first, ...others]: readonly Changes[]): Changes =>
  others.length > 0 ? first.union(...others) : first;

/** What adds plans to the graph of `env`. */
export function jobBuilder(
  env: StreamExecutionEnvironment,
  binder: StatementBinder,
  options: JobOptions,
): BuildContext {
  const identities = new NodeIdentities();
  const built = new Map<number, Changes>();
  const toSingleSubtask = new Map<number, () => void>();
  const ways = new Map<number, string[]>();
  const lifeCycles = new LifeCycles();
  const build = (node: PlanNode): Changes => {
    if (node.kind === 'union') return united(node.inputs.map(context.streamOf));
    // Keys are computed on both sides of a shuffle.
    const isKeyed = node.kind === 'aggregate' || node.kind === 'join' || node.kind === 'window';
    const streamOf = (input: PlanNode): Changes => lifeCycles.attach(context.streamOf(input), node);
    const count = operatorCount(env);
    const own = [buildOperators(node, isKeyed ? { ...context, streamOf } : context)].flat();
    for (const operator of own) operator.name(node.kind === 'scan' ? node.table.name : titleOf(node));
    toSingleSubtask.set(identities.of(node), singleSubtaskSince(env, count));
    for (const tied of tiedToOneClock(node)) toSingleSubtask.get(identities.of(tied))?.();
    const changes = lifeCycles.attach(united(own), node);
    ways.set(identities.of(node), describeOperators(env, count, node, binder.session));
    return changes;
  };
  const context: BuildContext = {
    ...options,
    env,
    session: binder.session,
    connectionOf: (table) => binder.connectionOf(table),
    waysOf: (node) => ways.get(identities.of(node)) ?? [],
    streamOf(node) {
      const id = identities.of(node);
      const changes = built.get(id) ?? build(node);
      built.set(id, changes);
      return changes;
    },
  };
  return context;
}
