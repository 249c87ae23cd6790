import { FORWARD, type Node, type Partitioning } from '../graph/job-graph.js';
import type { Key } from '../keys/key.js';
import { TumblingWindows } from '../windowing/assigners/tumbling-windows.js';
import { EarlyFiringTrigger } from '../windowing/triggers/early-firing-trigger.js';
import { EventTimeTrigger } from '../windowing/triggers/event-time-trigger.js';
import { ProcessingTimeTrigger } from '../windowing/triggers/processing-time-trigger.js';
import type { WindowSpec } from '../windowing/window-spec.js';
import { type Aggregation, isRouted } from './aggregation.js';
import { BuiltInAggregate } from './built-in-aggregate.js';
import { routeOf } from './route.js';
import { RouteOperator } from './route-operator.js';
import { RoutedWindowOperator, RowWindowOperator } from './row-window-operator.js';
import { CombineOperator } from './slices/combine-operator.js';
import { SlicedAggregator } from './slices/sliced-aggregator.js';
import { type Slicing, slicingOf } from './slices/slicing.js';
import { splitFieldOf } from './split/cell-fields.js';
import { targetOfChunk } from './split/chunk.js';
import { ShardOperator } from './split/shard-operator.js';
import { SplitOperator } from './split/split-operator.js';

/** One operator of a plan. Default uids derive from the kinds, so those stay what format 1 had in their places. */
export interface Step extends Pick<Node, 'kind' | 'create' | 'isTransparent'> {
  readonly partitioning: Partitioning;
}

export interface Plan {
  /** They come before the operator that emits the rows, each feeding the next. */
  readonly helpers: readonly Step[];
  readonly main: Step;
  /** The field whose distinct values the `shard` helper keeps, or -1. */
  readonly splitAt: number;
  /** How it runs, and what rules out a faster way. */
  readonly way: string;
}

const BY_ROUTE: Partitioning = { kind: 'hash', keyOf: ({ route }: { readonly route: Key }) => route };

const byKey = ({ keyOf }: WindowSpec): Extract<Partitioning, { kind: 'hash' }> => ({
  kind: 'hash',
  keyOf: (record: unknown) => routeOf(keyOf(record)),
});

function routeStep(aggregation: Aggregation): Step {
  const partitioning = aggregation.limit ? byKey(aggregation.window) : FORWARD;
  return { kind: 'route', partitioning, create: (context) => new RouteOperator(context, aggregation) };
}

function generalPlan(aggregation: Aggregation, obstacle: string): Plan {
  const kind = aggregation.format1 ? 'process' : 'window-rows';
  const common = { splitAt: -1, way: `general, because ${obstacle}` };
  if (isRouted(aggregation)) {
    const create: Step['create'] = (context) => new RoutedWindowOperator(context, aggregation);
    return { ...common, helpers: [routeStep(aggregation)], main: { kind, partitioning: BY_ROUTE, create } };
  }
  const partitioning = byKey(aggregation.window);
  const spec = { ...aggregation.window, keyOf: partitioning.keyOf as WindowSpec['keyOf'] };
  const create: Step['create'] = (context) => new RowWindowOperator(context, aggregation, spec);
  return { ...common, helpers: [], main: { kind, partitioning, create } };
}

function slicedPlan(aggregation: Aggregation<BuiltInAggregate>, slicing: Slicing): Plan {
  const { window, format1, limit, rollup, names } = aggregation;
  const main = (kind: string, splitAt: number): Step => ({
    kind,
    partitioning: BY_ROUTE,
    create: (context) => new SlicedAggregator(context, aggregation, slicing, splitAt),
  });
  if (!slicing.overlaps && window.allowedLateness === 0 && !format1) {
    const splitAt = splitFieldOf(aggregation.fields);
    const helpers: Step[] = [
      { kind: 'split', partitioning: FORWARD, create: (context) => new SplitOperator(context, aggregation) },
      {
        kind: 'shard',
        partitioning: { kind: 'direct', subtaskOf: targetOfChunk },
        create: (context) => new ShardOperator(context, aggregation),
      },
    ];
    const way = splitAt < 0 ? 'sliced' : `sliced, with ${aggregation.ids?.[splitAt] ?? names[splitAt]} split by value`;
    return { helpers, main: main('window-totals', splitAt), splitAt, way };
  }

  const wasSliced = window.allowedLateness === 0 && !format1;
  const combine: Step = {
    kind: !wasSliced && rollup ? 'route' : 'combine',
    isTransparent: !wasSliced && !rollup,
    partitioning: FORWARD,
    create: (context) => new CombineOperator(context, aggregation, slicing),
  };
  const kind = format1 ? 'process' : wasSliced ? 'window-slices' : 'window-rows';
  return { helpers: [limit ? routeStep(aggregation) : combine], main: main(kind, -1), splitAt: -1, way: 'sliced' };
}

/** What keeps the aggregation from being sliced, if anything does. */
function obstacleOf({ window, fields, names, ids = names }: Aggregation): string | undefined {
  const { assigner, trigger, evictor, clock } = window;
  const own = fields.findIndex((field) => !(field instanceof BuiltInAggregate));
  if (!slicingOf(assigner)) return 'its windows cannot be cut into slices';
  if (own >= 0) return `${ids[own]} must see each window's records in order`;
  if (evictor) return 'it has an evictor';
  if (!assigner.isEventTime() && !clock) return 'it goes by processing time';
  // A user's subclass may fire at other times.
  const firesAtEnd = trigger.constructor === (assigner.isEventTime() ? EventTimeTrigger : ProcessingTimeTrigger);
  const firesEarly = trigger.constructor === EarlyFiringTrigger && assigner instanceof TumblingWindows;
  return firesAtEnd || firesEarly ? undefined : `of its trigger, ${trigger.constructor.name}`;
}

/** Picks the quickest way that gives the general window operator's rows. */
export function planAggregation(aggregation: Aggregation): Plan {
  const obstacle = obstacleOf(aggregation);
  if (obstacle) return generalPlan(aggregation, obstacle);
  return slicedPlan(aggregation as Aggregation<BuiltInAggregate>, slicingOf(aggregation.window.assigner) as Slicing);
}
