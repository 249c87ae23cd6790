import {
  AggregatingStateDescriptor,
  ListStateDescriptor,
  MapStateDescriptor,
  ReducingStateDescriptor,
  ValueStateDescriptor,
} from '@millrace/core';
import { createHarness } from '@millrace/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BigMap } from '../../src/base/big-map.js';
import { Serializer } from '../../src/codec/serializer.js';
import { keyIdOf } from '../../src/keys/key.js';
import { keyGroupOf } from '../../src/keys/key-group.js';
import { OperatorState } from '../../src/state/operator-state.js';

/** Runs each `[key, action]` with that key's context, and emits what the action returns. */
async function scripted(onTimer = () => []) {
  const fn = { processElement: ([, action], context) => [action(context)], onTimer };
  const h = await createHarness((input) => input.keyBy(([key]) => key).process(fn));
  const on = async (key, action) => {
    await h.send([key, action]);
    return h.drain().at(-1);
  };
  return { h, on };
}

const VALUE = new ValueStateDescriptor('value');
const LIST = new ListStateDescriptor('list');
const MAP = new MapStateDescriptor('map');
const range = (length) => Array.from({ length }, (_, i) => i);

describe('snapshots', () => {
  it('bring back exactly what plain collections would hold, however they are interleaved', async () => {
    const actions = {
      set: [(c, v) => c.getState(VALUE).update({ v }), (m, v) => Object.assign(m, { value: { v } })],
      mutate: [
        (c, v) => Object.assign(c.getState(VALUE).value() ?? {}, { v }),
        (m, v) => Object.assign(m.value ?? {}, { v }),
      ],
      unset: [(c) => c.getState(VALUE).clear(), (m) => Object.assign(m, { value: undefined })],
      add: [(c, v) => c.getListState(LIST).add(v), (m, v) => m.list.push(v)],
      replace: [
        (c, v) => c.getListState(LIST).update(range(v % 3)),
        (m, v) => Object.assign(m, { list: range(v % 3) }),
      ],
      put: [(c, v) => c.getMapState(MAP).put([v % 4], [v]), (m, v) => m.map.set(v % 4, [v])],
      push: [
        (c, v) =>
          c
            .getMapState(MAP)
            .get([v % 4])
            ?.push(v),
        (m, v) => m.map.get(v % 4)?.push(v),
      ],
      remove: [(c, v) => c.getMapState(MAP).remove([v % 4]), (m, v) => m.map.delete(v % 4)],
      empty: [(c) => c.getMapState(MAP).clear(), (m) => m.map.clear()],
    };
    const step = fc.tuple(
      fc.constantFrom(...Object.keys(actions), 'put', 'snapshot', 'snapshot', 'restore'),
      fc.nat(1),
      fc.nat(20),
    );
    const property = fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 120 }), async (steps) => {
      const { h, on } = await scripted();
      const models = range(2).map(() => ({ value: undefined, list: [], map: new Map() }));
      for (const [name, key, v] of [...steps, ['restore']]) {
        if (name === 'snapshot') await h.snapshot();
        else if (name === 'restore') await h.restore(await h.snapshot());
        else {
          await on(key, (context) => actions[name][0](context, v));
          actions[name][1](models[key], v);
        }
      }
      for (const [key, { value, list, map }] of models.entries()) {
        const held = await on(key, (c) => [
          c.getState(VALUE).value(),
          c.getListState(LIST).get(),
          [...c.getMapState(MAP).entries()],
        ]);
        expect(held).toEqual([value, list, [...map].map(([k, v]) => [[k], v])]);
      }
      expect(h.retained().stateEntries).toBe(
        models.flatMap((m) => [m.value, m.list.length, m.map.size]).filter(Boolean).length,
      );
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });

  it('grow by what changed, also within one large list or map', async () => {
    const { h, on } = await scripted();
    const grow = (items) => (context) => {
      context.getListState(LIST).addAll(items);
      context.getMapState(MAP).putAll(items.map((item) => [item, item]));
    };
    await on('large', grow(range(5000)));
    await h.sendAll(range(5000).map((key) => [key, (context) => context.getState(VALUE).update(key)]));
    const first = await h.snapshot();
    expect((await h.snapshot()).bytes).toBe(first.bytes);
    await on('large', grow([-1]));
    expect((await h.snapshot()).bytes - first.bytes).toBeLessThan(300);
  });

  it('do not pile up when the same keys change again and again', async () => {
    const { h } = await scripted();
    const sizes = [];
    for (let round = 0; round < 60; round++) {
      await h.sendAll(range(2000).map((key) => [key, (context) => context.getState(VALUE).update(round)]));
      sizes.push((await h.snapshot()).bytes);
    }
    expect(Math.max(...sizes)).toBeLessThan(12 * sizes[0]);
  });

  it('find every key in the group where earlier releases put it', () => {
    const keys = ['', '/home', '页', 0, 1, -1, 1.5, 2 ** 40, 2n ** 63n, true, ['a', 1]];
    expect(keys.map((key) => keyGroupOf(keyIdOf(key)))).toEqual([11, 47, 121, 0, 55, 57, 28, 30, 61, 97, 98]);
  });

  it('deal operator lists out at another parallelism, and give everyone the union', () => {
    const UNION = new ListStateDescriptor('union');
    const subtask = (subtaskIndex, parallelism) =>
      new OperatorState(new Serializer([]), { subtaskIndex, parallelism, checkpointingEnabled: true });
    const changes = range(2).flatMap((index) => {
      const state = subtask(index, 2);
      state.getListState(LIST).addAll([`${index}a`, `${index}b`]);
      state.getUnionListState(UNION).add(index);
      return state.snapshot(true);
    });
    const restored = (parallelism) =>
      range(parallelism).map((index) => {
        const state = subtask(index, parallelism);
        state.restore(new Map(changes.map(({ section, bytes }) => [section, [bytes]])));
        return `${state.getListState(LIST).get()} ${state.getUnionListState(UNION).get()}`;
      });
    expect(restored(2)).toEqual(['0a,0b 0,1', '1a,1b 0,1']);
    expect(restored(3)).toEqual(['0a,1b 0,1', '0b 0,1', '1a 0,1']);
  });
});

describe('time to live', () => {
  it('starts reducing and aggregating state afresh once it has expired', async () => {
    const sum = new ReducingStateDescriptor('sum', (a, b) => a + b, { ttl: 100 });
    const count = new AggregatingStateDescriptor(
      'count',
      { createAccumulator: () => 0, add: (_, n) => n + 1, getResult: (n) => `${n}x` },
      { ttl: 100 },
    );
    const { h, on } = await scripted();
    const add = (context) =>
      [context.getReducingState(sum), context.getAggregatingState(count)].map((state) => {
        state.add(5);
        return state.get();
      });
    await on('k', add);
    await h.clock(99);
    expect(await on('k', add)).toEqual([10, '2x']);
    await h.clock(199);
    expect(await on('k', add)).toEqual([5, '1x']);
  });

  it('removes expired state that nobody reads, and keeps the rest', async () => {
    const ttl = '1m';
    const [value, list, map] = [
      new ValueStateDescriptor('v', { ttl }),
      new ListStateDescriptor('l', { ttl }),
      new MapStateDescriptor('m', { ttl }),
    ];
    const write = (item) => (context) => {
      context.getState(value).update(item);
      context.getListState(list).add(item);
      context.getMapState(map).put(item, item);
    };
    const { h, on } = await scripted();
    await h.sendAll(range(100).map((key) => [key, write('old')]));
    for (let second = 1; second <= 130; second++) {
      await h.clock(second * 1000);
      if (second === 55 || second === 100) await on(7, write('new'));
    }
    expect(h.retained().stateEntries).toBe(3);
    expect(await on(7, (context) => context.getMapState(map).size())).toBe(1);
  });
});

it('fires timers by time and then by registration, whatever was deleted or restored', async () => {
  const step = fc.tuple(
    fc.boolean(),
    fc.nat(5),
    fc.nat(3000).map((n) => (n % 2 ? n : n % 8)),
  );
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 50, maxLength: 300 }),
    fc.nat(50),
    async (steps, cut) => {
      const { h } = await scripted((time, context) => [`${time} ${context.getCurrentKey()}`]);
      const model = new Set();
      const records = steps.map(([adds, key, time]) => {
        model[adds ? 'add' : 'delete'](`${time} ${key}`);
        return [
          key,
          (context) => context.timerService()[adds ? 'registerEventTimeTimer' : 'deleteEventTimeTimer'](time),
        ];
      });
      await h.sendAll(records.slice(0, cut));
      await h.restore(await h.snapshot());
      await h.sendAll(records.slice(cut));
      h.drain();
      await h.watermark(Infinity);
      expect(h.drain()).toEqual([...model].sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10)));
      expect(h.retained()).toEqual({ stateEntries: 0, timers: 0 });
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 60 });
});

it('keeps its order when a timer is moved thousands of times', async () => {
  const { h } = await scripted((time) => [time]);
  const move = (time) => (context) => {
    context.timerService().registerEventTimeTimer(time);
    context.timerService().deleteEventTimeTimer(time - 1);
  };
  await h.sendAll([['fixed', move(5)], ['fixed', move(9000)], ...range(5000).map((i) => ['moving', move(10 + i)])]);
  h.drain();
  await h.watermark(Infinity);
  expect(h.drain()).toEqual([5, 5009, 9000]);
});

it('F30: the map of keys goes on past the size of one shard', () => {
  const map = new BigMap(100);
  for (const id of range(1000)) map.set(id, id);
  for (const id of range(500)) map.delete(id * 2);
  for (const id of range(1000)) map.set(id, -id);
  expect([map.size, map.get(999), map.has(1000)]).toEqual([1000, -999, false]);
  expect([...map.entries()].sort(([a], [b]) => a - b)).toEqual(range(1000).map((id) => [id, -id]));
});
