import * as m from '@millrace/core';
import { describe, expect, it } from 'vitest';
import { newPlace } from '../../../../scripts/stored-format/archive.mjs';
import { CLICKS, fresh, IN_ORDER, runUpTo, sorted, upgrade } from '../../../../scripts/stored-format/changed-job.mjs';

const { count, countDistinct, sum } = m;
const tumbling = m.TumblingEventTimeWindows.of;
const sliding = m.SlidingEventTimeWindows.of;
const COUNT = { createAccumulator: () => 0, add: (_, n) => n + 1, getResult: (n) => n, merge: (a, b) => a + b };
const pv = { pv: count() };
const pvUv = { pv: count(), uv: countDistinct((click) => click.user) };
const same = (stream) => stream;

/** `finish` gets the windowed stream. */
const windows =
  (assigner, finish, key = 'page') =>
  (env, source, sink) =>
    finish(
      env
        .fromSource(source(), IN_ORDER)
        .keyBy((click) => click[key])
        .window(assigner),
    ).addSink(sink);
const rows = (assigner, fields = pv, more = same, key = 'page') =>
  windows(assigner, (w) => more(w.aggregate(fields)), key);
const summed = (assigner, more = same, key = 'page') => windows(assigner, (w) => more(w.sum('a')), key);
const keyed = (finish) => (env, source, sink) =>
  finish(env.fromSource(source(), IN_ORDER).keyBy((click) => click.page)).addSink(sink);
const withUid = (stream) => stream.uid('w');
const version2 = (stream) => stream.version(2);

/** The descriptor is made with the job, as one at the top of its module would be. */
const stateful = (describe, use) =>
  keyed((stream) => {
    const descriptor = describe();
    return stream.process((click, context) => [use(context.getPartitionedState(descriptor), click)]);
  });
const increment = (state) => {
  state.update((state.value() ?? 0) + 1);
  return state.value();
};
const counter = (options) => stateful(() => new m.ValueStateDescriptor('n', options), increment);

describe('a change of what state means is refused before any record is read', () => {
  it.each([
    [
      'a smaller window',
      rows(tumbling('60s')),
      rows(tumbling('20s')),
      /windows changed from tumbling 1m in event time to tumbling 20s/,
    ],
    [
      'a larger window, with a uid',
      rows(tumbling('40s'), pv, withUid),
      rows(tumbling('60s'), pv, withUid),
      /\(uid w\).*40s.*1m/,
    ],
    ['another zone', rows(tumbling('1d')), rows(tumbling('1d', { zone: 'Asia/Shanghai' })), /in Asia\/Shanghai/],
    ['another slide', rows(sliding('1h', '5m'), pv, withUid), rows(sliding('1h', '10m'), pv, withUid), /by 5m.*by 10m/],
    ['sessions', summed(tumbling('60s')), summed(m.EventTimeSessionWindows.withGap('5s')), /sessions with a gap of 5s/],
    [
      'processing time',
      summed(tumbling('60s')),
      summed(m.TumblingProcessingTimeWindows.of('60s')),
      /in processing time/,
    ],
    [
      'another aggregate',
      rows(tumbling('120s')),
      rows(tumbling('120s'), { pv: sum((click) => click.b) }),
      /pv changed from count to sum/,
    ],
    ['an aggregate removed', rows(tumbling('120s'), pvUv), rows(tumbling('120s')), /aggregate uv is gone/],
    ['a rollup', rows(tumbling('120s')), windows(tumbling('120s'), (w) => w.aggregate(pv, { rollup: true })), /rollup/],
    [
      'process to sum',
      windows(tumbling('120s'), (w) => w.process(() => [])),
      summed(tumbling('120s')),
      /function changed from process to sum\(a\)/,
    ],
    [
      'an evictor',
      summed(tumbling('120s')),
      windows(tumbling('120s'), (w) => w.evictor(m.CountEvictor.of(2)).sum('a')),
      /evictor/,
    ],
    ['sum to max', keyed((s) => s.sum('a')), keyed((s) => s.max('a')), /from sum\(a\) to max\(a\)/],
    [
      'another count window',
      keyed((s) => s.countWindow(7).sum('a')),
      keyed((s) => s.countWindow(9).sum('a')),
      /7 records to 9 records/,
    ],
    [
      'other bounds of a join',
      keyed((s) =>
        s
          .intervalJoin(s)
          .between(0, '5s')
          .process(() => []),
      ),
      keyed((s) =>
        s
          .intervalJoin(s)
          .between(0, '9s')
          .process(() => []),
      ),
      /bounds/,
    ],
    [
      'another key, with a version',
      rows(tumbling('120s')),
      rows(tumbling('120s'), pv, version2, 'user'),
      /version changed from 1 to 2/,
    ],
    [
      'another key of a reduction, with a version',
      summed(tumbling('120s')),
      summed(tumbling('120s'), version2, 'user'),
      /version/,
    ],
    [
      'another summed field, with a version',
      rows(tumbling('120s'), { n: sum((c) => c.a) }),
      rows(tumbling('120s'), { n: sum((c) => c.b) }, version2),
      /version/,
    ],
    [
      'a new accumulator with no migration',
      rows(tumbling('120s'), COUNT),
      rows(tumbling('120s'), { ...COUNT, version: 2 }),
      /version 2, with no migrate/,
    ],
    [
      'value state to list state',
      counter(),
      stateful(
        () => new m.ListStateDescriptor('n'),
        () => 0,
      ),
      /"n" was value state, and is now list state/,
    ],
    [
      'a new state with no migration',
      counter(),
      counter({ version: 2 }),
      /"n" was version 1, and is now version 2, with no migrate/,
    ],
    [
      'an earlier version',
      counter({ version: 3 }),
      counter({ version: 2, migrate: same }),
      /was version 3, and is now version 2/,
    ],
  ])('%s', async (_, before, after, difference) => {
    const { error, reads } = await upgrade(before, after);
    expect(error).toMatchObject({ code: 'STATE_INCOMPATIBLE', message: expect.stringMatching(difference) });
    expect(error.message).toMatch(/--drop-state/);
    expect(reads).toBe(0);
  });

  it('or at its first use, if the descriptor is made only then', async () => {
    const lazily = (Descriptor, use) =>
      keyed((s) => s.process((_, context) => void use(context.getPartitionedState(new Descriptor('late')))));
    const { error } = await upgrade(lazily(m.ValueStateDescriptor, increment), lazily(m.ListStateDescriptor, same));
    expect(error).toMatchObject({ code: 'STATE_INCOMPATIBLE', message: expect.stringMatching(/was value state/) });
  });
});

describe('a harmless change gives what the new job would have given', () => {
  const lateness = (assigner, allowed, fields = pvUv, more = same) =>
    windows(assigner, (w) => more(w.allowedLateness(allowed).aggregate(fields, { rollup: true })));
  const stepped = (env, source, sink) =>
    env
      .fromSource(source(), IN_ORDER)
      .filter(() => true)
      .map(same)
      .keyBy((click) => click.page)
      .window(tumbling('120s'))
      .aggregate(pvUv)
      .name('count')
      .map(same)
      .addSink(sink);
  it.each([
    ['none', rows(tumbling('60s')), rows(tumbling('60s'))],
    ['stateless steps and a name', rows(tumbling('120s'), pvUv), stepped],
    ['the order of aggregates', rows(tumbling('120s'), pvUv), rows(tumbling('120s'), { uv: pvUv.uv, pv: pvUv.pv })],
    ['lateness for a distinct count', lateness(tumbling('40s'), 0), lateness(tumbling('40s'), '10s')],
    [
      'the same, with a uid',
      lateness(tumbling('40s'), 0, pvUv, withUid),
      lateness(tumbling('40s'), '10s', pvUv, withUid),
    ],
    ['no lateness any more', lateness(tumbling('40s'), '30s'), lateness(tumbling('40s'), 0)],
    ['lateness for sliding windows', lateness(sliding('40s', '10s'), 0), lateness(sliding('40s', '10s'), '15s')],
    ['less of it', lateness(sliding('40s', '10s'), '25s'), lateness(sliding('40s', '10s'), 0)],
    [
      'less of it in the general way',
      lateness(sliding('40s', '10s'), '25s', { n: COUNT }),
      lateness(sliding('40s', '10s'), 0, { n: COUNT }),
    ],
    ['a TTL', counter(), counter({ ttl: '1h' })],
    ['no TTL any more', counter({ ttl: '1h' }), counter()],
  ])('%s', async (_, before, after) => {
    const { all, error, warnings } = await upgrade(before, after);
    expect([error, warnings]).toEqual([undefined, []]);
    expect(sorted(all.map(ordered))).toEqual(sorted((await fresh(after)).map(ordered)));
  });

  const ordered = (row) => (typeof row === 'object' ? Object.entries(row).sort() : row);

  it.each([
    ['tumbling', tumbling('40s'), pv],
    ['sliding', sliding('40s', '20s'), pv],
    ['general', tumbling('40s'), { pv: COUNT }],
  ])('more lateness does not reopen a %s window that is gone', async (_, assigner, fields) => {
    const records = CLICKS.toSpliced(55, 0, { ...CLICKS[0], t: 1000 });
    const { output, warnings } = await upgrade(lateness(assigner, 0, fields), lateness(assigner, '1h', fields), {
      records,
    });
    expect(output.filter(({ window }) => window.end <= 40_000)).toEqual([]);
    expect(warnings.at(-1)).toMatch(/dropped 1 late record in all/);
  });
});

describe('an aggregate that is added to a row', () => {
  it.each([
    ['tumbling', tumbling('40s'), pv, { spent: sum((click) => click.b) }],
    ['tumbling, a distinct count', tumbling('40s'), pv, { uv: pvUv.uv }],
    [
      'tumbling, before the split distinct count',
      tumbling('40s'),
      pvUv,
      { pages: countDistinct((click) => click.page) },
    ],
    ["tumbling, the user's own", tumbling('40s'), pvUv, { n: COUNT }],
    ['sliding', sliding('40s', '10s'), pvUv, { spent: sum((click) => click.b) }],
    ['sliding by many slices', sliding('40s', '1s'), pv, { spent: sum((click) => click.b) }],
    ["sliding, the user's own", sliding('40s', '10s'), pvUv, { n: COUNT }],
    ['sessions', m.EventTimeSessionWindows.withGap('5s'), pv, { n: COUNT }],
  ])('is null in the windows that were open: %s', async (_, assigner, fields, added) => {
    const [name] = Object.keys(added);
    const after = rows(assigner, { ...added, ...fields });
    const { all, output, warnings } = await upgrade(rows(assigner, fields), after);
    const wasOpen = ({ key, window }) =>
      CLICKS.slice(0, 50).some(({ page, t }) => page === key && t >= window.start && t < window.end);
    const expected = (await fresh(after)).filter(({ window }) => window.end > 49_000);
    expect(sorted(output)).toEqual(sorted(expected.map((row) => (wasOpen(row) ? { ...row, [name]: null } : row))));
    expect(all).toHaveLength((await fresh(after)).length);
    expect(warnings).toEqual([expect.stringMatching(`aggregate ${name} is new, and is null`)]);
  });
});

describe('migrate', () => {
  const boxed = { version: 2, migrate: (n, from) => ({ n, from }) };

  it('converts an accumulator', async () => {
    const object = {
      createAccumulator: () => ({ n: 0 }),
      add: (_, { n }) => ({ n: n + 1 }),
      getResult: ({ n }) => n,
      ...boxed,
    };
    expect((await upgrade(rows(tumbling('120s'), COUNT), rows(tumbling('120s'), object))).output).toEqual([60, 60]);
    const { output } = await upgrade(rows(tumbling('120s'), { n: COUNT }), rows(tumbling('120s'), { n: object }));
    expect(output.map(({ n }) => n)).toEqual([60, 60]);
  });

  it('converts values, elements and entries once, through further restores', async () => {
    const job = (options, write) =>
      keyed((stream) =>
        stream.process((click, context) => {
          const value = context.getState(new m.ValueStateDescriptor('value', options));
          const list = context.getListState(new m.ListStateDescriptor('list', { ...options, ttl: '1h' }));
          const map = context.getMapState(new m.MapStateDescriptor('map', options));
          if (!write) return [[value.value(), list.get()[0], map.get('k')]];
          value.update(click.t);
          list.add(click.t);
          map.put('k', click.t);
        }),
      );
    const { dir } = await upgrade(job({}, true), job(boxed), { upTo: 51 });
    const { output } = await runUpTo(job(boxed), { dir });
    expect(output.at(-1)).toEqual([49_000, 1000, 49_000].map((n) => ({ n, from: 1 })));
  });

  it('converts the state of a subtask', async () => {
    const job = (options) => (env, source, sink) =>
      env
        .fromSource(source())
        .map({
          initializeState({ operatorState }) {
            this.list = operatorState.getListState(new m.ListStateDescriptor('own', options));
          },
          snapshotState() {
            if (!options) this.list.update([7]);
          },
          map() {
            return this.list.get()[0];
          },
        })
        .addSink(sink);
    expect((await upgrade(job(), job(boxed))).output[0]).toEqual({ n: 7, from: 1 });
  });

  it.each([
    [() => {}, /returned undefined/],
    [() => JSON.parse('{'), /threw/],
  ])('that fails names the state', async (migrate, problem) => {
    const { error } = await upgrade(counter(), counter({ version: 2, migrate }));
    expect(error).toMatchObject({ code: 'STATE_MIGRATION_FAILED', message: expect.stringMatching(problem) });
  });
});

describe('siblings without uids', () => {
  const branches =
    (...adders) =>
    (env, source, sink) => {
      const clicks = env.fromSource(source());
      for (const add of adders) add(clicks, sink);
    };
  const views = (clicks, sink) =>
    clicks
      .map((click) => click.a)
      .keyBy(() => 1)
      .sum()
      .addSink(sink);
  const money = (clicks) =>
    clicks
      .map((click) => click.b)
      .keyBy(() => 1)
      .sum()
      .addSink(() => {});
  const total = (field, name) => (clicks, sink) => {
    const totals = clicks
      .map((click) => click[field])
      .keyBy(() => 1)
      .sum();
    (name ? totals.name(name) : totals).addSink((value) => field === 'a' && sink(value));
  };

  it.each([
    ['their code', branches(views), branches(money, views)],
    ['their code, in another order', branches(views, money), branches(money, views)],
    ['their names', branches(total('a', 'views')), branches(total('b', 'money'), total('a', 'views'))],
    ['their order, if nothing else differs', branches(total('b'), total('a')), branches(total('b'), total('a'))],
  ])('are told apart by %s', async (_, before, after) => {
    expect((await upgrade(before, after)).output.at(-1)).toBe(120);
  });

  it('are refused where that cannot be told, with the uid that settles it', async () => {
    const { error, dir } = await upgrade(branches(total('a')), branches(total('b'), total('a')));
    expect(error.code).toBe('STATE_AMBIGUOUS');
    const [, uid] = error.message.match(/\.uid\('(.*?)'\)/);
    const named = (clicks, sink) =>
      clicks
        .map((click) => click.a)
        .keyBy(() => 1)
        .sum()
        .uid(uid)
        .addSink(sink);
    expect((await runUpTo(branches(total('b'), named), { dir })).output.at(-1)).toBe(120);
  });
});

describe('dropState', () => {
  const two = (size) => (env, source, sink) => {
    const clicks = env.fromSource(source(), IN_ORDER).keyBy((click) => click.page);
    clicks
      .window(tumbling(size))
      .aggregate(pvUv)
      .name('count')
      .addSink(({ pv }) => sink(`window ${pv}`));
    clicks.sum('a').addSink(({ a, page }) => page === 'p1' && a >= 60 && sink(`total ${a}`));
  };

  it('empties one operator, and keeps the rest', async () => {
    const { output, warnings } = await upgrade(two('1h'), two('2h'), { dropState: ['count'] });
    expect(output.sort()).toEqual(['total 60', 'window 35', 'window 35']);
    expect(warnings).toEqual([expect.stringMatching(/Dropping the restored state of "count"/)]);
  });

  it('drops once, so that the same command is right after a crash', async () => {
    const { dir } = await upgrade(two('1h'), two('1h'), { dropState: ['count'], upTo: 80 });
    const { output, warnings } = await runUpTo(two('1h'), { dir, dropState: ['count'] });
    expect(output).toContain('window 35');
    expect(warnings).toEqual([expect.stringMatching(/dropped in an earlier run/)]);
  });

  it('warns of a name that the job does not have', async () => {
    const { warnings } = await upgrade(two('1h'), two('1h'), { dropState: ['cuont'] });
    expect(warnings).toEqual([expect.stringMatching(/"cuont"/)]);
  });
});

it('skips what a checkpoint covers in a replayable iterable, and nothing in a live one', async () => {
  const readTwice = async (options) => {
    const { dir } = newPlace();
    const seen = [];
    const notes = [];
    for (const feed of [
      [1, 2],
      [3, 4, 5],
    ]) {
      const logger = { info: (message) => notes.push(message), warn() {} };
      const env = new m.StreamExecutionEnvironment({
        checkpoints: { dir, continuable: true },
        handleSignals: false,
        logger,
      });
      env.fromIterable(() => feed, {}, options).addSink((value) => void seen.push(value));
      await env.execute();
    }
    return [seen, notes.some((note) => /skips the first 2 records.*live: true/.test(note))];
  };
  expect(await readTwice()).toEqual([[1, 2, 5], true]);
  expect(await readTwice({ live: true })).toEqual([[1, 2, 3, 4, 5], false]);
});
