import {
  CountTrigger,
  EventTimeSessionWindows,
  GlobalWindows,
  MergingWindowAssigner,
  TimeWindow,
} from '@millrace/core';
import { createHarness } from '@millrace/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { KeyedStore } from '../../src/state/keyed-store.js';

const RUNS = { seed: 7, numRuns: 5 };
const times = fc.array(fc.nat(2000), { minLength: 150, maxLength: 200 });
const rounds = fc.array(times, { minLength: 4, maxLength: 4 });

describe("a window's records", () => {
  it('stay as they were emitted when more arrive', async () => {
    const h = await createHarness((input) =>
      input
        .windowAll(GlobalWindows.create())
        .trigger(CountTrigger.of(1))
        .apply((_, all) => [all]),
    );
    await h.sendAll([1, 2]);
    expect(h.drain()).toEqual([[1], [1, 2]]);
  });

  it.each([
    ['the function sorts them', (windows) => windows.apply((_, all) => [all.sort().join()]), '1,2,3,4'],
    [
      'an evictor removes one in place',
      (windows) => windows.evictor({ evictAfter: (all) => all.shift() && all }).apply((_, all) => [all.join()]),
      '1,2,4',
    ],
  ])('come back from a checkpoint if %s', async (_what, apply, expected) => {
    const h = await createHarness((input) =>
      apply(input.windowAll(GlobalWindows.create()).trigger(CountTrigger.of(2))),
    );
    await h.send(3);
    await h.snapshot();
    await h.send(1);
    await h.restore(await h.snapshot());
    await h.sendAll([2, 4]);
    expect(h.drain().at(-1)).toBe(expected);
  });
});

it('merges the many sessions of one key as an assigner does that looks at them all', async () => {
  class Thorough extends MergingWindowAssigner {
    assignWindows = (_, time) => [new TimeWindow(time, time + 1 + (time % 9))];
    isEventTime = () => true;
    mergeWindows = (windows, merge) => super.mergeWindows(windows, merge);
  }
  const run = async (assigner, batches) => {
    const h = await createHarness((input) =>
      input
        .windowAll(assigner)
        .allowedLateness(100)
        .apply((window, all) => [`${window.start} ${window.end} ${all}`]),
    );
    for (const [round, batch] of batches.entries()) {
      if (round === 2) await h.restore(await h.snapshot());
      await h.watermark(round * 400);
      await h.sendAll(batch, { at: (time) => time });
    }
    await h.finish();
    return [h.drain(), h.retained()];
  };
  const sessions = EventTimeSessionWindows.withDynamicGap((time) => 1 + (time % 9));
  await fc.assert(
    fc.asyncProperty(rounds, async (batches) => {
      expect(await run(sessions, batches)).toEqual(await run(new Thorough(), batches));
    }),
    RUNS,
  );
});

it('finds every partner among the many records of one key in an interval join', async () => {
  const property = fc.asyncProperty(rounds, async (batches) => {
    const h = await createHarness((left, right) =>
      left
        .keyBy(() => 0)
        .intervalJoin(right.keyBy(() => 0))
        .between(-3, 5)
        .process((a, b) => [`${a} ${b}`]),
    );
    const sides = [[], []];
    for (const [round, batch] of batches.entries()) {
      if (round === 2) await h.restore(await h.snapshot());
      for (const input of [1, 2]) await h.watermark(round * 400, { input });
      for (const input of [1, 2]) {
        const part = batch.filter((time, i) => i % 2 === input - 1 && time > round * 400);
        sides[input - 1].push(...part);
        await h.sendAll(part, { at: (time) => time, input });
      }
    }
    await h.finish();
    const pairs = sides[0].flatMap((a) => sides[1].filter((b) => b >= a - 3 && b <= a + 5).map((b) => `${a} ${b}`));
    expect([h.drain().sort(), h.retained()]).toEqual([pairs.sort(), { stateEntries: 0, timers: 0 }]);
  });
  await fc.assert(property, RUNS);
});

it('lets go of the windows that come and go between two checkpoints', () => {
  const store = new KeyedStore(true);
  const slot = store.slots.resolve({ name: 'contents', kind: 'value', expires: false });
  for (let time = 0; time < 10_000; time++) {
    store.select('key');
    const scope = store.enterWindow(new TimeWindow(time, time + 1));
    store.setCell(scope, slot, time);
    if (time > 0) store.drop(scope);
    store.release();
  }
  expect(store.scopes.end).toBeLessThan(500);
  expect(store.changes.groups.flatMap((group) => group.removed)).toEqual([]);
  store.select('key');
  expect(store.scopes.get(store.enterWindow(new TimeWindow(0, 1)), slot)).toBe(0);
});
