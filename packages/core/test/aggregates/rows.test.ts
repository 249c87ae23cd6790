import { createHarness } from '@millrace/testing';
import { describe, expect, it } from 'vitest';
import {
  AggregatingStateDescriptor,
  approxCountDistinct,
  CalendarEventTimeWindows,
  ContinuousEventTimeTrigger,
  CountEvictor,
  CountTrigger,
  count,
  countDistinct,
  EarlyFiringTrigger,
  EventTimeSessionWindows,
  OutputTag,
  SlidingEventTimeWindows,
  StreamExecutionEnvironment,
  sum,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from '../../src/index.js';
import { opaque } from './plans.js';

const pvUv = { pv: count(), uv: countDistinct((click) => click.user) };
const byPage = (input) => input.keyBy((click) => click.page);
const click = (page, user) => ({ page, user });
const brief = (h) => h.drain().map(({ key, final, pv, uv }) => `${key} ${pv}/${uv}${final ? ' final' : ''}`);
const NOTHING = { stateEntries: 0, timers: 0 };

describe.each([
  ['tuned', pvUv],
  ['general', opaque(pvUv)],
])('aggregate() with named aggregates, the %s way', (_way, fields) => {
  it('gives running totals, then final ones, and starts afresh the next day (F3)', async () => {
    const h = await createHarness((input) =>
      byPage(input)
        .window(CalendarEventTimeWindows.of('day', { zone: 'Asia/Shanghai' }))
        .trigger(EarlyFiringTrigger.every('20s'))
        .aggregate(fields, { rollup: true }),
    );
    const midnight = Date.parse('2024-01-01T16:00:00Z');
    await h.sendAll([click('/', 'a'), click('/', 'b')], { at: () => midnight - 1 });
    await h.clock(20_000);
    expect(brief(h)).toEqual(['/ 2/2', 'null 2/2']);
    await h.send(click('/cart', 'a'), { at: midnight - 1 });
    await h.restore(await h.snapshot());
    await h.send(click('/cart', null), { at: midnight - 1 });
    await h.clock(39_999);
    expect(brief(h)).toEqual([]);
    await h.clock(40_000);
    expect(brief(h).sort()).toEqual(['/cart 2/1', 'null 4/2']);
    await h.clock(60_000);
    await h.send(click('/', 'a'), { at: midnight });
    await h.watermark(midnight - 1);
    expect(brief(h).sort()).toEqual(['/ 2/2 final', '/cart 2/1 final', 'null 4/2 final']);
    expect(h.outputWatermark).toBe(midnight - 1);
    await h.watermark(Infinity);
    const window = { start: midnight, end: midnight + 86_400_000 };
    expect(h.drainRecords()[0]).toEqual({
      value: { key: '/', window, final: true, pv: 1, uv: 1 },
      timestamp: window.end - 1,
    });
    expect(h.retained()).toEqual(NOTHING);
  });

  it.each([
    ['tumbling', TumblingEventTimeWindows.of(10)],
    ['sliding', SlidingEventTimeWindows.of(10, 5)],
  ])('diverts a late record once, and names a bad one, on %s windows', async (_kind, assigner) => {
    const late = new OutputTag('late');
    const build = (input) =>
      byPage(input).window(assigner).sideOutputLateData(late).aggregate(fields, { rollup: true });
    const h = await createHarness(build, { sideOutputs: [late] });
    await h.watermark(20);
    await h.send(click('/', 'a'), { at: 3 });
    expect(h.drainRecords()).toEqual([{ value: click('/', 'a'), timestamp: 3, tag: 'late' }]);
    expect(h.metrics.total('numLateRecordsDropped')).toBe(0);
    await expect(h.send(click('/', 'a'))).rejects.toThrow(/the record has no timestamp/);
    await h.restore();
    await expect(h.send(click('/', {}), { at: 1 })).rejects.toThrow(/on record \{ page: '\/', user: \{\} \}: countDis/);
    await h.restore();
    await expect(h.send(click(undefined, 'a'), { at: 1 })).rejects.toThrow(/A key must be/);
  });

  it('counts keys past the limit as one, and keeps the rollup exact', async () => {
    const options = { rollup: true, maxKeys: 2, overflowKey: '(other)' };
    const h = await createHarness((input) =>
      byPage(input).window(TumblingEventTimeWindows.of(10)).aggregate(fields, options),
    );
    await h.sendAll([click('/1', 'a'), click('/2', null)], { at: () => 0 });
    await h.restore(await h.snapshot());
    await h.sendAll([click('/3', 'a'), click('/4', 'a'), click('/2', 'b')], { at: () => 0 });
    await h.watermark(9);
    expect(brief(h).sort()).toEqual(['(other) 2/1 final', '/1 1/1 final', '/2 2/1 final', 'null 5/2 final']);
    expect(h.metrics.total('numRecordsOverMaxKeys')).toBe(2);
    expect(h.retained()).toEqual(NOTHING);
  });

  it('works on all of a stream', async () => {
    const h = await createHarness((input) => input.windowAll(TumblingEventTimeWindows.of(10)).aggregate(fields));
    await h.sendAll([click('/1', 9007199254740992n), click('/2', 9007199254740993n)], { at: () => 0 });
    await h.watermark(9);
    expect(brief(h)).toEqual(['null 2/2 final']);
  });
});

describe('aggregate() with named aggregates on other windows', () => {
  it('merges sessions, those of the rollup too', async () => {
    const sessions = EventTimeSessionWindows.withGap(10);
    const h = await createHarness((input) => byPage(input).window(sessions).aggregate(pvUv, { rollup: true }));
    await h.send(click('/', 'a'), { at: 0 });
    await h.send(click('/', 'a'), { at: 16 });
    await h.send(click('/cart', 'b'), { at: 8 });
    await h.watermark(100);
    expect(brief(h).sort()).toEqual(['/ 1/1 final', '/ 1/1 final', '/cart 1/1 final', 'null 3/2 final']);
  });

  it('calls a row final by the clock, or when the input ends', async () => {
    const h = await createHarness((input) =>
      byPage(input)
        .window(TumblingProcessingTimeWindows.of(100))
        .trigger(EarlyFiringTrigger.every(30))
        .aggregate(pvUv, { maxKeys: 1, overflowKey: '*' }),
    );
    await h.sendAll([click('/', 'a'), click('/cart', 'a')]);
    await h.clock(100);
    expect(brief(h)).toEqual(['/ 1/1', '* 1/1', '/ 1/1 final', '* 1/1 final']);
    await h.send(click('/cart', 'b'));
    await h.finish();
    expect(brief(h)).toEqual(['/cart 1/1 final']);
  });

  it('calls only the last of the firings on one watermark final, and those for late records', async () => {
    const h = await createHarness((input) =>
      byPage(input)
        .window(TumblingEventTimeWindows.of(10))
        .trigger(ContinuousEventTimeTrigger.of(5))
        .allowedLateness(10)
        .aggregate(pvUv),
    );
    await h.send(click('/', 'a'), { at: 0 });
    await h.watermark(12);
    await h.send(click('/', 'b'), { at: 1 });
    expect(brief(h)).toEqual(['/ 1/1', '/ 1/1 final', '/ 2/2 final']);
  });

  it('shows an evictor the bare records', async () => {
    const h = await createHarness((input) =>
      byPage(input)
        .window(TumblingEventTimeWindows.of(10))
        .trigger(CountTrigger.of(3))
        .evictor({ evictBefore: (elements) => elements.filter(({ value }) => value.user !== 'bot') })
        .aggregate(pvUv, { rollup: true }),
    );
    await h.sendAll([click('/', 'a'), click('/', 'bot'), click('/', 'a')], { at: () => 0 });
    expect(brief(h)).toEqual(['/ 2/1', 'null 2/1']);
  });

  it('refuses the state of other aggregates', async () => {
    const job = (fields) => (input) => byPage(input).window(TumblingEventTimeWindows.of(10)).aggregate(fields).uid('x');
    const before = await createHarness(job(pvUv));
    await before.send(click('/', 'a'), { at: 0 });
    const after = createHarness(job({ pv: pvUv.uv, uv: pvUv.pv }), { restoreFrom: await before.snapshot() });
    await expect(after).rejects.toThrow(/its aggregate pv changed from count to countDistinct/);
  });
});

describe('a built-in aggregate alone', () => {
  it('is an aggregate function for a window with an evictor', async () => {
    const h = await createHarness((input) =>
      byPage(input).window(TumblingEventTimeWindows.of(10)).evictor(CountEvictor.of(2)).aggregate(pvUv.uv),
    );
    await h.sendAll([click('/', 'a'), click('/', 'b'), click('/', 'b')], { at: () => 0 });
    await h.watermark(9);
    expect(h.drain()).toEqual([1]);
  });

  it.each([
    ['hash', countDistinct((id) => id)],
    ['bitmap', countDistinct((id) => id, { method: 'bitmap' })],
    ['hll', approxCountDistinct((id) => id)],
  ])('survives a restore in aggregating state: %s', async (_method, aggregate) => {
    const descriptor = new AggregatingStateDescriptor('ids', aggregate);
    const h = await createHarness((input) =>
      input
        .keyBy(() => 0)
        .process((id, context, out) => {
          context.getAggregatingState(descriptor).add(id);
          out.collect(context.getAggregatingState(descriptor).get());
        }),
    );
    await h.sendAll(Array.from({ length: 20 }, (_, i) => i));
    await h.restore(await h.snapshot());
    await h.sendAll([3, 20]);
    expect(h.drain().slice(-2)).toEqual([20, 21]);
  });
});

describe('aggregate() refuses, when the job is built,', () => {
  const windows = (assigner = TumblingEventTimeWindows.of(10)) =>
    byPage(new StreamExecutionEnvironment().fromCollection([])).window(assigner);

  it.each([
    [{}, undefined, /takes aggregates by name/],
    [undefined, undefined, /takes aggregates by name/],
    [{ pv: count }, undefined, /"pv" must be an aggregate, but is \[Function: count\]/],
    [{ key: count() }, undefined, /a row has a field "key"/],
    [pvUv, { rollUp: true }, /Did you mean "rollup"/],
    [pvUv, { rollup: 'yes' }, /rollup must be true or false/],
    [pvUv, { maxKeys: 5 }, /maxKeys and overflowKey go together/],
    [pvUv, { maxKeys: 0, overflowKey: '' }, /maxKeys must be a whole number of at least 1/],
    [pvUv, { maxKeys: 5, overflowKey: null }, /overflowKey must be a key/],
  ])('%o with %o', (fields, options, message) => {
    expect(() => windows().aggregate(fields, options)).toThrow(message);
  });

  it('what the windows cannot do', () => {
    const sessions = windows(EventTimeSessionWindows.withGap(5));
    expect(() => sessions.aggregate(opaque({ n: sum((n) => n) }))).toThrow(/"n" needs a merge\(\) method/);
    expect(() => sessions.aggregate(pvUv, { maxKeys: 1, overflowKey: '' })).toThrow(/only on tumbling and calendar/);
  });
});
