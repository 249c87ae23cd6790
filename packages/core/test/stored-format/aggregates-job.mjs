// Every built-in aggregate and method, under each plan. Released fixtures hold its checkpoints, so it stays as it is.
import {
  approxCountDistinct,
  avg,
  CumulativeEventTimeWindows,
  count,
  countDistinct,
  defineJob,
  EarlyFiringTrigger,
  EventTimeSessionWindows,
  max,
  min,
  SlidingEventTimeWindows,
  sum,
  TumblingEventTimeWindows,
} from '@millrace/core';

const KEYS = ['a', 7, 2n ** 60n, ['b', true]];

/** One for each way in which an id is packed. */
const ID_KINDS = [
  (n) => n,
  (n) => n + 0.5,
  (n) => `v${n}`,
  (n) => `a visitor with the number ${n}`,
  (n) => `访客 ${n}`,
  (n) => 2n ** 60n + BigInt(n),
  (n) => -(2n ** 60n) - BigInt(n),
  (n) => 2n ** 70n + BigInt(n),
];

/** Each key meets ids again after the checkpoint, and new ones too. */
const numberOf = (n) => n % 68;
const idOf = (n) => ID_KINDS[(numberOf(n) >> 2) % ID_KINDS.length](numberOf(n));

const builtIn = () => ({
  count: count(),
  sum: sum((n) => n / 10),
  bigSum: sum((n) => 2n ** 60n + BigInt(n)),
  avg: avg((n) => n),
  min: min((n) => n),
  max: max((n) => BigInt(-n)),
  leastText: min(String),
  exact: countDistinct(idOf),
  moreExact: countDistinct(numberOf),
  bitmap: countDistinct(numberOf, { method: 'bitmap' }),
  farBitmap: countDistinct((n) => numberOf(n) * 2 ** 20, { method: 'bitmap' }),
  // A sketch keeps hashes while they are few, and cells after that.
  hllHashes: approxCountDistinct(idOf),
  hllCells: approxCountDistinct(idOf, { precision: 7 }),
  bloomHashes: approxCountDistinct(idOf, { method: 'bloom' }),
  bloomCells: approxCountDistinct(idOf, { method: 'bloom', capacity: 100 }),
});

const TIME = { timestamp: (n) => n, outOfOrderness: 3 };
const ALWAYS = TumblingEventTimeWindows.of(1000);
const keyOf = (n) => KEYS[n % KEYS.length];

export default defineJob(import.meta.url, (env, { events, isEndless, stragglers, withoutUids }) => {
  async function* read() {
    yield* events;
    if (isEndless) await new Promise(() => {});
  }
  const source = env.fromIterable(read, TIME);
  const spread = source.rebalance().map((n) => n);
  const keyed = spread.keyBy(keyOf);
  // After the checkpoint, keys that were turned away come first.
  const limited = () => source.keyBy((n) => n % 7).window(ALWAYS);
  const limit = { maxKeys: 3, overflowKey: -1, rollup: true };
  const all = stragglers ? spread.union(env.fromIterable(stragglers, TIME)) : spread;

  const streams = {
    tumbling: keyed.window(ALWAYS).aggregate(builtIn(), { rollup: true }),
    'some closed': keyed.window(TumblingEventTimeWindows.of(45)).aggregate(builtIn()),
    early: keyed.window(ALWAYS).trigger(EarlyFiringTrigger.every('1h')).aggregate(builtIn()),
    limited: limited().aggregate({ n: count(), ids: countDistinct(idOf) }, limit),
    sliding: keyed.window(SlidingEventTimeWindows.of(60, 20)).aggregate(builtIn(), { rollup: true }),
    cumulative: keyed.window(CumulativeEventTimeWindows.of(100, 25)).aggregate(builtIn()),
    sessions: keyed.window(EventTimeSessionWindows.withGap(200)).aggregate(builtIn()),
    general: keyed.window(ALWAYS).allowedLateness(1).aggregate(builtIn(), { rollup: true }),
    // Under this plan, each subtask would admit keys of its own.
    'general limited': limited().allowedLateness(1).aggregate({ n: count() }, limit).setParallelism(1),
    'dense bitmap': spread
      .flatMap((n) => Array.from({ length: 30 }, (_, i) => numberOf(n) * 30 + i))
      .windowAll(ALWAYS)
      .aggregate(countDistinct((n) => n, { method: 'bitmap' })),
    watermark: all.keyBy(keyOf).window(TumblingEventTimeWindows.of(10)).sum(),
  };
  if (!withoutUids) for (const [uid, stream] of Object.entries({ source, ...streams })) stream.uid(uid);
  return { ...streams, events: source };
});
