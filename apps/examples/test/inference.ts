// Compiled against the built packages by manual.test.ts, and never run. No function here is annotated.
import { CEP, Pattern } from '@millrace/cep';
import {
  count,
  countDistinct,
  type DataStream,
  DeltaTrigger,
  EventTimeSessionWindows,
  epochMillis,
  fileSource,
  id,
  json,
  type KeyedStream,
  MapStateDescriptor,
  OutputTag,
  StreamExecutionEnvironment,
  shape,
  string,
  type TimeWindow,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} from '@millrace/core';
import { expectTypeOf } from 'vitest';

declare function recordOf<T>(stream: DataStream<T>): T;
declare function keyOf<T, K extends string | number | boolean | readonly (string | number)[]>(
  stream: KeyedStream<T, K>,
): K;

const env = new StreamExecutionEnvironment();
const Click = shape({ userId: id(), timestamp: epochMillis(), page: string().optional() });
const minutes = TumblingEventTimeWindows.of('1m');

const clicks = env.fromSource(
  fileSource('clicks.jsonl', { format: json(Click) }),
  WatermarkStrategy.forBoundedOutOfOrderness('30s')
    .withIdleness('1m')
    .withTimestampAssigner((click) => click.timestamp),
);
expectTypeOf(recordOf(clicks).page).toEqualTypeOf<string | undefined>();

// Elements, through one-input operators.
const pages = clicks.map((click) => click.page).filter((page) => page !== undefined);
expectTypeOf(recordOf(pages)).toEqualTypeOf<string>();
expectTypeOf(recordOf(pages.flatMap((page) => [page.length]))).toEqualTypeOf<number>();
expectTypeOf(recordOf(pages.mapAsync(async (page) => ({ page }), { onTimeout: (page) => ({ page }) }))).toEqualTypeOf<{
  page: string;
}>();
expectTypeOf(recordOf(pages.union(env.fromSequence(1, 2)))).toEqualTypeOf<string | number>();
expectTypeOf(recordOf(pages.getSideOutput(new OutputTag<Date>('dates')))).toEqualTypeOf<Date>();
expectTypeOf(
  recordOf(
    env.fromIterable(async function* () {
      yield 1n;
    }),
  ),
).toEqualTypeOf<bigint>();

// Keys, into process and window functions.
const byTime = clicks.keyBy((click) => click.timestamp % 10);
expectTypeOf(keyOf(byTime)).toEqualTypeOf<number>();
expectTypeOf(keyOf(clicks.keyBy((click) => [click.userId, click.timestamp] as const))).toEqualTypeOf<
  readonly [string, number]
>();
const seen = new ValueStateDescriptor<Date>('seen');
const processed = byTime.process({
  *processElement(click, context) {
    yield { key: context.getCurrentKey(), user: click.userId, seen: context.getState(seen).value() };
  },
});
expectTypeOf(recordOf(processed)).toEqualTypeOf<{ key: number; user: string; seen: Date | undefined }>();

const windowed = byTime
  .window(EventTimeSessionWindows.withDynamicGap((click) => click.userId.length))
  .process((key, context, all) => [{ key, window: context.window(), first: all[0].userId }]);
expectTypeOf(recordOf(windowed)).toEqualTypeOf<{ key: number; window: TimeWindow; first: string }>();

const longest = byTime
  .window(minutes)
  .trigger(DeltaTrigger.of(5, (older, newer) => newer.timestamp - older.timestamp))
  .aggregate(
    {
      createAccumulator: () => 0,
      add: (click, most) => Math.max(most, click.userId.length),
      getResult: (most) => `${most}`,
    },
    (key, _, [text]) => [{ key, text }],
  );
expectTypeOf(recordOf(longest)).toEqualTypeOf<{ key: number; text: string }>();

const totals = byTime
  .window(minutes)
  .aggregate({ pv: count(), uv: countDistinct((click) => click.userId) }, { rollup: true });
expectTypeOf(recordOf(totals).key).toEqualTypeOf<number | null>();
expectTypeOf(recordOf(totals).uv).toEqualTypeOf<number>();

// Two inputs.
const numbers = env.fromSequence(1, 9).keyBy((n) => n % 10);
const coProcessed = byTime.connect(numbers).process({
  processElement1: (click, context) => [click.timestamp + context.getCurrentKey()],
  processElement2: (n) => [n],
});
expectTypeOf(recordOf(coProcessed)).toEqualTypeOf<number>();
const rules = new MapStateDescriptor<string, boolean>('rules');
const ruled = byTime.connect(pages.broadcast(rules)).process({
  processElement: (click, context) => [
    [context.getCurrentKey(), context.getBroadcastState(rules).get(click.userId)] as const,
  ],
  processBroadcastElement: (page, context) => context.getBroadcastState(rules).put(page, true),
});
expectTypeOf(recordOf(ruled)).toEqualTypeOf<readonly [number, boolean | undefined]>();
const joined = clicks
  .join(pages)
  .where((click) => click.userId)
  .equalTo((page) => page)
  .window(minutes)
  .apply((click, page) => click.timestamp + page.length);
expectTypeOf(recordOf(joined)).toEqualTypeOf<number>();

// Mistakes.
// @ts-expect-error: a key may not be undefined
clicks.keyBy((click) => click.page);
// @ts-expect-error: nor an object
clicks.keyBy((click) => click);
// @ts-expect-error: text cannot be summed
byTime.sum('userId');
// @ts-expect-error: the keys of a join must have one type
byTime.intervalJoin(pages.keyBy((page) => page));
// @ts-expect-error: an unkeyed stream has no key
pages.process((_page, context) => [context.getCurrentKey()]);
// @ts-expect-error: a bare string is no list of results
pages.flatMap((page) => page.trim());

type Login = { ok: true; user: string } | { ok: false; reason: string };
const breakIn = Pattern.of<Login>()
  .begin('failures')
  .where((login) => !login.ok)
  .times(3)
  .notFollowedBy('reset')
  .followedBy(Pattern.of<Login>().begin('probe'))
  .optional()
  .next('success')
  .where((login, context) => login.ok && context.getEventsForPattern('failures')[0].reason !== '');
CEP.pattern(
  env.fromData<Login>().keyBy((login) => login.ok),
  breakIn,
).select((match) => {
  expectTypeOf(match.failures[0].reason).toEqualTypeOf<string>();
  expectTypeOf(match.probe).toEqualTypeOf<[Login, ...Login[]] | undefined>();
  expectTypeOf<keyof typeof match>().toEqualTypeOf<'failures' | 'probe' | 'success'>();
});
CEP.pattern(env.fromData<Login>(), Pattern.begin<Login>('first').next('second').optional()).select((match) => {
  expectTypeOf(match.first[0]).toEqualTypeOf<Login>();
});

// Keys of a narrower and a wider type still make a keyed pair, and Flink's order of calls compiles.
const sales = env.fromData<{ channel: 'web' | 'app'; at: number }>();
sales
  .keyBy((sale) => sale.channel)
  .connect(env.fromData<{ channel: string }>().keyBy((rule) => rule.channel))
  .process<number>({
    processElement1: (_, context) => void expectTypeOf(context.getCurrentKey()).toEqualTypeOf<string>(),
    processElement2() {},
  });
sales.assignTimestampsAndWatermarks(
  WatermarkStrategy.forMonotonousTimestamps()
    .withTimestampAssigner((sale) => sale.at)
    .withIdleness('1m'),
);
