import { count, EventTimeSessionWindows, SlidingEventTimeWindows, TumblingEventTimeWindows } from '@millrace/core';
import { createHarness } from '@millrace/testing';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { environment, results } from '../run.js';

const best = (records, n, order) =>
  records.toSorted((a, b) => (order === 'asc' ? a.score - b.score : b.score - a.score)).slice(0, n);

it('gives the best of a key whenever they change, as a sort would, also where records update earlier ones', async () => {
  const records = fc.array(fc.record({ id: fc.nat(400), score: fc.nat(30) }), { minLength: 500, maxLength: 600 });
  const property = fc.asyncProperty(
    records,
    fc.integer({ min: 1, max: 5 }),
    fc.constantFrom('asc', 'desc'),
    fc.boolean(),
    async (all, n, order, byId) => {
      const h = await createHarness((input) =>
        input.keyBy(() => 'k').topN(n, (it) => it.score, { order, idOf: byId ? (it) => it.id : undefined }),
      );
      await h.sendAll(all.slice(0, 400));
      const before = h.drain();
      await h.restore(await h.snapshot());
      await h.sendAll(all.slice(400));
      let held = [];
      const expected = all.flatMap((record) => {
        const old = best(held, n, order);
        held = [...held.filter(({ id }) => !byId || id !== record.id), record];
        const top = best(held, n, order);
        return top.length === old.length && top.every((it, i) => it === old[i]) ? [] : [{ key: 'k', top }];
      });
      expect([...before, ...h.drain()]).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 12 });
});

it('finds the hot items of each sliding window', async () => {
  const views = ['a', 'b', 'a', 'c', 'c', 'c', 'b', 'b'].map((item, at) => ({ item, at }));
  const hot = environment()
    .fromCollection(views, { timestamp: (view) => view.at, outOfOrderness: 0 })
    .keyBy((view) => view.item)
    .window(SlidingEventTimeWindows.of(8, 4))
    .aggregate({ views: count() })
    .windowAll(TumblingEventTimeWindows.of(4))
    .topN(2, (row) => row.views * 1000 - row.key.charCodeAt(0))
    .map(({ window, top }) => `${window.end}: ${top.map((row) => row.key + row.views)}`);
  expect(await results(hot)).toEqual(['4: a2,b1', '8: b3,c3', '12: b2,c2']);
});

it('merges the best of sessions, and refuses a score that does not compare', async () => {
  const top = (scores) =>
    results(
      environment()
        .fromCollection(scores, { timestamp: ([at]) => at })
        .keyBy(() => 'k')
        .window(EventTimeSessionWindows.withGap(6))
        .topN(2, ([, score]) => score)
        .map(({ key, top }) => [key, ...top.map(([, score]) => score)]),
    );
  expect(
    await top([
      [0, 5],
      [10, 9],
      [11, 1],
      [5, 3],
    ]),
  ).toEqual([['k', 9, 5]]);
  await expect(top([[0, Number.NaN]])).rejects.toMatchObject({ code: 'INVALID_AGGREGATE_VALUE' });
});
