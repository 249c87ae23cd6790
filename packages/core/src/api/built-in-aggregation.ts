import type { Aggregation } from '../aggregates/aggregation.js';
import { BuiltInAggregate, kindOf } from '../aggregates/built-in-aggregate.js';
import { planAggregation, type Step } from '../aggregates/plan.js';
import { idsOf } from '../aggregates/row-state.js';
import { rearrangeDistinct } from '../aggregates/split/rearrange.js';
import type { AggregateFunction } from '../base/aggregate-function.js';
import { accumulatorVersion } from '../base/versioned.js';
import type { Edge, Node } from '../graph/job-graph.js';
import type { Signature } from '../graph/signature.js';
import type { Key } from '../keys/key.js';
import { windowSignature } from '../windowing/window-signature.js';
import type { WindowSpec } from '../windowing/window-spec.js';
import type { KeyedStream } from './keyed-stream.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';
import type { NodeSpec } from './stream-context.js';

/** Each step says how its input is divided, which replaces the division by the user's key. */
function nodeOf({ partitioning, ...step }: Step, edges: readonly Omit<Edge, 'partitioning'>[]): NodeSpec {
  return { ...step, name: 'window', inputs: [edges.map((edge) => ({ ...edge, partitioning }))] };
}

function signatureOf(aggregation: Aggregation): Signature {
  const { window, fields, rollup } = aggregation;
  const accumulators = idsOf(aggregation).map((id, i) => [
    id,
    { kind: kindOf(fields[i]), ...accumulatorVersion(fields[i]) },
  ]);
  return windowSignature(window, {
    fixed: { function: 'named aggregates', ...(rollup && { rollup: 'true' }) },
    accumulators: Object.fromEntries(accumulators),
  });
}

/** Adds the operators behind `aggregate({ pv: count(), ... })` to the graph. */
export function addAggregation<T, R>(
  keyed: KeyedStream<T, Key>,
  aggregation: Aggregation,
): SingleOutputStreamOperator<R> {
  const { context, edges } = keyed;
  const plan = planAggregation(aggregation);
  const helpers: Record<string, Node> = {};
  let input: readonly Omit<Edge, 'partitioning'>[] = edges;
  for (const step of plan.helpers) {
    helpers[step.kind] = context.addNode(nodeOf(step, input));
    input = [{ from: helpers[step.kind] }];
  }
  const { window, fields } = aggregation;
  return context.add({
    ...nodeOf(plan.main, input),
    helpers,
    way: plan.way,
    signature: signatureOf(aggregation),
    code: [window.keyOf, ...fields.map((field) => (field instanceof BuiltInAggregate ? field.selector : field))],
    rearrange: rearrangeDistinct(aggregation, plan.splitAt, context.settings.serializer),
  });
}

export interface RowOptions
  extends Pick<WindowSpec, 'assigner' | 'clock'>,
    Pick<Aggregation, 'ids' | 'staysWithKey' | 'format1'> {
  /** Their results are named `$0`, `$1` and so on. */
  readonly fields: readonly AggregateFunction<never, unknown, unknown>[];
  readonly trigger?: WindowSpec['trigger'];
  readonly rollup?: boolean;
}

/** The same for SQL, which has checked its aggregates. */
export function aggregateRows<R, T = unknown>(
  input: KeyedStream<T, Key>,
  options: RowOptions,
): SingleOutputStreamOperator<R> {
  const { assigner, clock, trigger = assigner.getDefaultTrigger(), fields, rollup = false, ...rest } = options;
  const keyOf = input.keyOf as WindowSpec['keyOf'];
  return addAggregation(input, {
    ...rest,
    window: { keyOf, assigner, clock, trigger, evictor: undefined, allowedLateness: 0, lateTag: undefined },
    names: fields.map((_, i) => `$${i}`),
    fields: fields as Aggregation['fields'],
    rollup,
    limit: undefined,
  });
}
