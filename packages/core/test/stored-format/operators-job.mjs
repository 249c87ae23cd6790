// The stateful operators that the other jobs lack, none with a uid. Released fixtures hold its checkpoints, so it stays
// as it is.
import {
  CalendarEventTimeWindows,
  CountEvictor,
  CountTrigger,
  count,
  defineJob,
  GlobalWindows,
  MapStateDescriptor,
  PurgingTrigger,
  SlidingEventTimeWindows,
  TimeEvictor,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from '@millrace/core';

const TOTAL = new ValueStateDescriptor('total');
const RULES = new MapStateDescriptor('rules');
const ALWAYS = TumblingEventTimeWindows.of(1000);

const keyOf = ({ key }) => key;
const numbersOf = (_key, _context, elements, out) => out.collect(elements.map(({ n }) => n));

/** Adds to the key's total, which is emitted once, at the end of the input. */
function addUp(value, context) {
  context.getState(TOTAL).update((context.getState(TOTAL).value() ?? 0) + value);
  context.timerService().registerEventTimeTimer(1000);
}
const onTimer = (_time, context, out) => out.collect([context.getCurrentKey(), context.getState(TOTAL).value()]);

const mean = {
  createAccumulator: () => ({ total: 0, count: 0 }),
  add: ({ n }, { total, count }) => ({ total: total + n, count: count + 1 }),
  merge: (a, b) => ({ total: a.total + b.total, count: a.count + b.count }),
  getResult: ({ total, count }) => total / count,
};

export default defineJob(import.meta.url, (env, { events, isEndless }) => {
  async function* read() {
    yield* events;
    if (isEndless) await new Promise(() => {});
  }
  const numbers = env.fromIterable(read, { timestamp: (n) => n, outOfOrderness: 3 });
  const source = numbers.map((n) => ({ n, key: n % 5, noise: (n * 37) % 101 }));
  const keyed = source.keyBy(keyOf);
  const rare = source.filter(({ n }) => n % 13 === 0);
  return {
    events: numbers,
    reduce: keyed.reduce((a, b) => ({ ...b, n: a.n + b.n })),
    'first sum': keyed.sum('n'),
    'second sum': keyed.sum('noise'),
    min: keyed.min('noise'),
    maxBy: keyed.maxBy('noise'),
    'two keyed inputs': keyed.connect(rare.keyBy(keyOf)).process({
      processElement1: ({ n }, context) => addUp(n, context),
      processElement2: ({ n }, context) => addUp(1000 * n, context),
      onTimer,
    }),
    'keyed broadcast': keyed.connect(rare.broadcast(RULES)).process({
      processElement: ({ n }, context) => addUp(n, context),
      processBroadcastElement: ({ n }, context) => context.getBroadcastState(RULES).put(n, true),
      onTimer: (_time, context, out) =>
        out.collect([context.getState(TOTAL).value(), context.getBroadcastState(RULES).size()]),
    }),
    'window join': rare
      .join(rare)
      .where(keyOf)
      .equalTo(keyOf)
      .window(ALWAYS)
      .apply((left, right) => [left.n, right.n]),
    coGroup: source
      .coGroup(rare)
      .where(keyOf)
      .equalTo(keyOf)
      .window(ALWAYS)
      .apply((left, right, out) => out.collect([left.length, right.length])),
    'own aggregate': keyed.window(SlidingEventTimeWindows.of(60, 20)).aggregate(mean),
    'one built-in': keyed.window(SlidingEventTimeWindows.of(60, 20)).aggregate(count()),
    'sliding reduce': keyed.window(SlidingEventTimeWindows.of(60, 20)).maxBy('noise'),
    lateness: keyed.window(TumblingEventTimeWindows.of(45)).allowedLateness(500).sum('n'),
    calendar: keyed.window(CalendarEventTimeWindows.of('day', { zone: 'Asia/Shanghai' })).aggregate({ n: count() }),
    'count evictor': keyed.window(ALWAYS).evictor(CountEvictor.of(15)).process(numbersOf),
    'time evictor': keyed.window(ALWAYS).evictor(TimeEvictor.of(70)).process(numbersOf),
    purging: keyed
      .window(GlobalWindows.create())
      .trigger(PurgingTrigger.of(CountTrigger.of(7)))
      .sum('n'),
    'window of all': source.windowAll(ALWAYS).sum('n'),
    'count window of all': numbers.countWindowAll(35).sum(),
  };
});
