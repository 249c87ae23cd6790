import {
  type AggregateFunction,
  approxCountDistinct,
  avg,
  count,
  countDistinct,
  type DataStream,
  EarlyFiringTrigger,
  GlobalWindows,
  type Key,
  MergingWindowAssigner,
  max,
  min,
  OutputTag,
  type SingleOutputStreamOperator,
  sum,
  type WindowContext,
  type WindowedStream,
} from '@millrace/core';
import { type Dice, mix } from './dice.js';
import { digest, digestOfAll, hashOf, plus, type Row, rollKey, rowOf, TICK } from './rows.js';
import { type Flow, isExact, isPunctual, type Step, type Steps, type Workshop } from './step.js';
import { rollEvictor, rollTrigger, rollWindows, tumbling } from './window-shapes.js';

type Windows = WindowedStream<Row, Key>;
/** With `inOrder`, the results show the order of the records too. */
type WindowFunction = (windows: Windows, dice: Dice, inOrder: boolean) => SingleOutputStreamOperator<unknown>;

const LATE = new OutputTag<Row>('late');

const adding = (inOrder: boolean): AggregateFunction<Row, number, number> => ({
  createAccumulator: () => 0,
  add: (row, total) => (inOrder ? mix : plus)(total, digest(row)),
  merge: plus,
  getResult: (total) => total,
});

const labelled = (key: Key, context: WindowContext, result: unknown): unknown[] => [[key, context.window(), result]];

const ownFunction: WindowFunction = (windows, dice, inOrder) =>
  dice.pick<() => SingleOutputStreamOperator<unknown>>([
    () => windows.reduce((a, b) => ({ id: (inOrder ? mix : plus)(a.id, b.id), note: 'reduced' })),
    () => windows.aggregate(adding(inOrder), (key, context, [total]) => labelled(key, context, total)),
    () =>
      windows.process((key, context, rows) =>
        labelled(key, context, inOrder ? mix(...rows.map(digest)) : digestOfAll(rows)),
      ),
  ])();

function rollAggregates(dice: Dice, inOrder: boolean): Record<string, AggregateFunction<Row, unknown, unknown>> {
  const values = dice.pick([5, 60, 1000]);
  const all = {
    text: countDistinct(({ id }: Row) => (id % 9 === 0 ? null : `visitor ${id % values}`)),
    numbers: countDistinct(({ id }: Row) => id % values),
    bits: countDistinct(({ id }: Row) => id % values, { method: 'bitmap' }),
    estimate: approxCountDistinct(({ id }: Row) => id % values),
    sum: sum(({ id }: Row) => id / 7),
    avg: avg(({ id }: Row) => id % 100),
    min: min(({ id }: Row) => id),
    max: max(({ id }: Row) => `${id}`),
  };
  const some = Object.entries(all).filter(() => dice.oneIn(3));
  return { ...Object.fromEntries(some), count: count(), ...(dice.oneIn(6) && { own: adding(inOrder) }) };
}

const builtIn: WindowFunction = (windows, dice, inOrder) =>
  windows.aggregate(rollAggregates(dice, inOrder), { rollup: dice.oneIn(2) });

const toRows = (results: DataStream<unknown>): DataStream<Row> => results.map((result) => rowOf(hashOf(result)));

const keyed = ({ stream }: Flow, { dice }: Workshop) => stream.keyBy(rollKey(dice));

/** Each window fires once, at its end. */
function atEnd(apply: WindowFunction): Step {
  return {
    takes: isPunctual,
    weight: 3,
    add(input, workshop) {
      const { dice, sized } = workshop;
      const windows = keyed(input, workshop).window(rollWindows(dice));
      return { stream: toRows(sized(apply(windows, dice, false))), time: 'punctual' };
    },
  };
}

/** Triggers, evictors and late records, all of which depend on order. */
function inFull(apply: WindowFunction): Step {
  return {
    takes: isExact,
    weight: 12,
    add(input, workshop) {
      const { dice, sized } = workshop;
      const assigner = rollWindows(dice);
      const merges = assigner instanceof MergingWindowAssigner;
      const windows = keyed(input, workshop).window(assigner).sideOutputLateData(LATE);
      const lateness = dice.pick([0, 0, 2, 8]) * TICK;
      windows.allowedLateness(lateness);
      if (!merges && dice.oneIn(3)) windows.trigger(rollTrigger(dice, isPunctual(input)));
      if (dice.oneIn(4)) windows.evictor(rollEvictor(dice));
      const results = sized(apply(windows, dice, true));
      return [
        { stream: toRows(results), time: lateness > 0 ? input.time : 'punctual' },
        { stream: results.getSideOutput(LATE), time: 'late' },
      ];
    },
  };
}

export const WINDOW_STEPS: Steps = {
  window: atEnd(ownFunction),
  'window of built-in aggregates': atEnd(builtIn),
  'window in order': inFull(ownFunction),
  'window of built-in aggregates in order': inFull(builtIn),

  /** The early rows follow the clock, so only the final ones count. */
  'window that fires early': {
    takes: (flow) => isPunctual(flow) || isExact(flow),
    add(input, workshop) {
      const { dice, sized } = workshop;
      const windows = keyed(input, workshop).window(tumbling(dice)).trigger(EarlyFiringTrigger.every(5));
      const rows = sized(windows.aggregate(rollAggregates(dice, false), { rollup: dice.oneIn(2) }));
      return { stream: toRows(rows.filter(({ final }) => final)), time: 'punctual' };
    },
  },

  windowAll: {
    takes: isPunctual,
    add({ stream }, { dice }) {
      const windows = stream.windowAll(rollWindows(dice));
      const results = dice.oneIn(2) ? windows.aggregate(adding(false)) : windows.aggregate(rollAggregates(dice, false));
      return { stream: toRows(results), time: 'punctual' };
    },
  },

  'window until the end': {
    add(input, workshop) {
      const { dice, sized } = workshop;
      const windows = keyed(input, workshop).window(GlobalWindows.createWithEndOfStreamTrigger());
      return { stream: toRows(sized(ownFunction(windows, dice, input.isSerial === true))), time: 'uncertain' };
    },
  },

  'count window': {
    takes: ({ isSerial }) => isSerial,
    weight: 4,
    add(input, workshop) {
      const { dice, sized } = workshop;
      const windows = keyed(input, workshop).countWindow(dice.between(2, 6), dice.pick([undefined, 1, 3]));
      return { stream: toRows(sized(dice.pick([ownFunction, builtIn])(windows, dice, true))), time: 'uncertain' };
    },
  },
};
