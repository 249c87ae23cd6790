import type { Aggregation } from '../aggregates/aggregation.js';
import { planAggregation, type Step } from '../aggregates/plan.js';
import type { Edge, Node } from '../graph/job-graph.js';
import type { Key } from '../keys/key.js';
import type { KeyedStream } from './keyed-stream.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';
import type { NodeSpec } from './stream-context.js';

/** Each step says how its input is divided, which replaces the division by the user's key. */
function nodeOf({ kind, partitioning, create }: Step, edges: readonly Omit<Edge, 'partitioning'>[]): NodeSpec {
  return { kind, name: 'window', inputs: [edges.map((edge) => ({ ...edge, partitioning }))], create };
}

/** Adds the operators behind `aggregate({ pv: count(), ... })` to the graph. */
export function addAggregation<T, R>(
  { context, edges }: KeyedStream<T, Key>,
  aggregation: Aggregation,
): SingleOutputStreamOperator<R> {
  const plan = planAggregation(aggregation);
  const helpers: Record<string, Node> = {};
  let input: readonly Omit<Edge, 'partitioning'>[] = edges;
  for (const step of plan.helpers) {
    helpers[step.kind] = context.addNode(nodeOf(step, input));
    input = [{ from: helpers[step.kind] }];
  }
  return context.add({ ...nodeOf(plan.main, input), helpers });
}
