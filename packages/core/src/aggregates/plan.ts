import { FORWARD, type Partitioning } from '../graph/job-graph.js';
import type { Key } from '../keys/key.js';
import type { Operator, OperatorContext } from '../operators/operator.js';
import { TumblingWindows } from '../windowing/assigners/tumbling-windows.js';
import { EarlyFiringTrigger } from '../windowing/triggers/early-firing-trigger.js';
import { EventTimeTrigger } from '../windowing/triggers/event-time-trigger.js';
import type { WindowSpec } from '../windowing/window-spec.js';
import { type Aggregation, isRouted } from './aggregation.js';
import { BuiltInAggregate } from './built-in-aggregate.js';
import { routeOf } from './route.js';
import { RouteOperator } from './route-operator.js';
import { RowAggregate } from './row-aggregate.js';
import { RoutedWindowOperator, RowWindowOperator } from './row-window-operator.js';
import { CombineOperator } from './slices/combine-operator.js';
import { SliceOperator } from './slices/slice-operator.js';
import { type Slicing, slicingOf } from './slices/slicing.js';
import { targetOfChunk } from './split/chunk.js';
import { ShardOperator } from './split/shard-operator.js';
import { SplitOperator } from './split/split-operator.js';
import { TotalsOperator } from './split/totals-operator.js';

/** One operator of a plan. */
export interface Step {
  /** Differs between operators whose states differ, so that one is never restored from another's. */
  readonly kind: string;
  readonly partitioning: Partitioning;
  readonly create: (context: OperatorContext) => Operator<never>;
}

export interface Plan {
  /** They come before the operator that emits the rows, each feeding the next. */
  readonly helpers: readonly Step[];
  readonly main: Step;
}

const BY_ROUTE: Partitioning = { kind: 'hash', keyOf: ({ route }: { readonly route: Key }) => route };

function splitPlan(aggregation: Aggregation<BuiltInAggregate>): Plan {
  return {
    helpers: [
      { kind: 'split', partitioning: FORWARD, create: (context) => new SplitOperator(context, aggregation) },
      {
        kind: 'shard',
        partitioning: { kind: 'direct', subtaskOf: targetOfChunk },
        create: (context) => new ShardOperator(context, aggregation),
      },
    ],
    main: {
      kind: 'window-totals',
      partitioning: BY_ROUTE,
      create: (context) => new TotalsOperator(context, aggregation),
    },
  };
}

function slicePlan(aggregation: Aggregation<BuiltInAggregate>, slicing: Slicing): Plan {
  const combine: Step['create'] = (context) => new CombineOperator(context, aggregation, slicing);
  return {
    helpers: [{ kind: 'combine', partitioning: FORWARD, create: combine }],
    main: {
      kind: 'window-slices',
      partitioning: BY_ROUTE,
      create: (context) => new SliceOperator(context, aggregation, slicing),
    },
  };
}

/** Has a `RouteOperator` before the main one if records may count under other keys than their own. */
function generalPlan(aggregation: Aggregation): Plan {
  const kind = 'window-rows';
  const { window } = aggregation;
  const spec: WindowSpec = { ...window, keyOf: (record) => routeOf(window.keyOf(record)) };
  const byKey: Partitioning = { kind: 'hash', keyOf: spec.keyOf };
  if (!isRouted(aggregation)) {
    const row = new RowAggregate(aggregation);
    const create: Step['create'] = (context) => new RowWindowOperator(context, aggregation, spec, row);
    return { helpers: [], main: { kind, partitioning: byKey, create } };
  }
  const route: Step['create'] = (context) => new RouteOperator(context, aggregation);
  return {
    helpers: [{ kind: 'route', partitioning: aggregation.limit ? byKey : FORWARD, create: route }],
    main: { kind, partitioning: BY_ROUTE, create: (context) => new RoutedWindowOperator(context, aggregation) },
  };
}

function isAllBuiltIn(aggregation: Aggregation): aggregation is Aggregation<BuiltInAggregate> {
  return aggregation.fields.every((field) => field instanceof BuiltInAggregate);
}

/** Picks the quickest way that gives the general window operator's rows. */
export function planAggregation(aggregation: Aggregation): Plan {
  const { assigner, trigger, evictor, allowedLateness } = aggregation.window;
  if (isAllBuiltIn(aggregation) && assigner.isEventTime() && !evictor && allowedLateness === 0) {
    // A user's subclass may fire at other times.
    const firesAtEnd = trigger.constructor === EventTimeTrigger;
    const firesEarly = trigger.constructor === EarlyFiringTrigger;
    if (assigner instanceof TumblingWindows && (firesAtEnd || firesEarly)) return splitPlan(aggregation);
    const slicing = firesAtEnd ? slicingOf(assigner) : undefined;
    if (slicing) return slicePlan(aggregation, slicing);
  }
  return generalPlan(aggregation);
}
