import fc from 'fast-check';
import { expect, it } from 'vitest';
import { keyIdOf } from '../../src/keys/key.js';
import { KeyedStore } from '../../src/state/keyed-store.js';
import { TimeWindow } from '../../src/time/window.js';

const time = fc.oneof(fc.nat(60), fc.constantFrom(-0, 0.5, -3, 1.7e12, Infinity, -Infinity));
const step = fc.tuple(
  fc.constantFrom('add', 'add', 'add', 'add', 'delete', 'delete', 'take'),
  fc.oneof(fc.nat(2), fc.nat(40)),
  time,
);

it('fires timers as a sorted list would, however many a key has', () => {
  const property = fc.property(fc.array(step, { minLength: 300, maxLength: 400 }), (steps) => {
    const store = new KeyedStore(false);
    let model = [];
    const take = () => {
      const isTaken = store.takeTimer('event', Infinity);
      expect(isTaken ? [store.key, store.timerTime] : undefined).toEqual(model.shift());
    };
    for (const [action, key, at] of steps) {
      store.select(key);
      const others = model.filter((timer) => timer[0] !== key || timer[1] !== at);
      if (action === 'take') take();
      else if (action === 'delete') {
        if (store.find()) store.deleteTimer(store.find(), 'event', at);
        model = others;
      } else {
        store.timers.add(store.ensure(), 'event', at);
        if (others.length === model.length) model = [...model, [key, at]].sort((a, b) => a[1] - b[1] || 0);
      }
      store.release();
    }
    while (store.timers.size > 0) {
      take();
      store.release();
    }
    expect([model, store.keys.size]).toEqual([[], 0]);
  });
  fc.assert(property, { seed: 7, numRuns: 30 });
});

it('finds the windows of a key, few or many, some of which share an end', () => {
  const steps = fc.array(fc.tuple(fc.nat(3), fc.nat(2), fc.nat(60)), { minLength: 300, maxLength: 400 });
  const property = fc.property(steps, (all) => {
    const store = new KeyedStore(false);
    const slot = store.slots.resolve({ name: 'contents', kind: 'value', expires: false });
    const model = new Map();
    for (const [i, [keeps, start, end]] of all.entries()) {
      store.select('key');
      const scope = store.enterWindow(new TimeWindow(start, end));
      expect(store.scopes.get(scope, slot)).toBe(model.get(`${start} ${end}`));
      if (keeps) {
        store.setCell(scope, slot, i);
        model.set(`${start} ${end}`, i);
      } else {
        store.drop(scope);
        model.delete(`${start} ${end}`);
      }
      store.release();
    }
    const inOrder = [...model].map(([bounds, value]) => [...bounds.split(' ').map(Number), value]);
    inOrder.sort((a, b) => a[1] - b[1] || a[0] - b[0]);
    const held = store.windows.list(store.keys.find('key'));
    expect(held.map((scope) => store.scopes.get(scope, slot))).toEqual(inOrder.map(([, , value]) => value));
  });
  fc.assert(property, { seed: 7, numRuns: 20 });
});

const { key } = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 2 },
    fc.string({ maxLength: 40, size: 'max' }),
    fc.string({ unit: 'binary', maxLength: 12 }),
    fc.constantFrom('', '\0', '7', 7, 7n, 0, 2n ** 64n, 2 ** 53, Number.NaN, true, false, '\ud800', 'é'.repeat(200)),
    fc.double().map((number) => number + 0),
    fc.array(fc.option(tie('key')), { maxLength: 4 }),
  ),
}));

it('tells keys apart as their ids do, and gives each back as it first came', () => {
  const keys = fc.array(key, { minLength: 60, maxLength: 80 });
  const steps = fc.array(fc.tuple(fc.nat(59), fc.nat(2)), { minLength: 400, maxLength: 500 });
  const property = fc.property(keys, steps, (pool, all) => {
    const store = new KeyedStore(false);
    const slot = store.slots.resolve({ name: 'n', kind: 'value', expires: false });
    const model = new Map();
    for (const [i, [index, keeps]] of all.entries()) {
      const id = keyIdOf(pool[index]);
      store.select(pool[index]);
      expect(store.find() ? store.scopes.get(store.find(), slot) : undefined).toBe(model.get(id)?.value);
      if (keeps || store.find()) store.setCell(store.ensure(), slot, keeps ? i : undefined);
      if (keeps) model.set(id, { key: pool[index], ...model.get(id), value: i });
      else model.delete(id);
      store.release();
    }
    const held = [...store.all('keys')].map((scope) => ({
      key: store.keys.keyOf(scope),
      value: store.scopes.get(scope, slot),
    }));
    const byValue = (a, b) => a.value - b.value;
    expect(held.sort(byValue)).toEqual([...model.values()].sort(byValue));
  });
  fc.assert(property, { seed: 7, numRuns: 40 });
});

it('gives back every number, also those that mark an empty cell or an object', () => {
  const store = new KeyedStore(false);
  const slots = ['a', 'b'].map((name) => store.slots.resolve({ name, kind: 'value', expires: false }));
  store.select('key');
  for (const value of [0, -0, Number.NaN, -Infinity, -Number.MAX_VALUE, Infinity, null, 'text', 1.5]) {
    for (const slot of slots) store.setCell(store.ensure(), slot, value);
    expect(slots.map((slot) => store.scopes.get(store.find(), slot))).toEqual([value, value]);
  }
  expect(store.scopes.cellCount).toBe(2);
});
