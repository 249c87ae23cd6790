import fc from 'fast-check';
import { expect, it } from 'vitest';
import { KeyedStore } from '../../src/state/keyed-store.js';
import { TimeWindow } from '../../src/time/window.js';

const time = fc.oneof(fc.nat(60), fc.constantFrom(-0, 0.5, -3, 1.7e12, Infinity, -Infinity));
const step = fc.tuple(fc.constantFrom('add', 'add', 'add', 'add', 'delete', 'delete', 'take'), fc.nat(2), time);

it('fires timers as a sorted list would, however many a key has', () => {
  const property = fc.property(fc.array(step, { minLength: 300, maxLength: 400 }), (steps) => {
    const store = new KeyedStore(false);
    let model = [];
    const take = () => {
      const timer = store.takeTimer('event', Infinity);
      expect(timer && [store.key, timer.time]).toEqual(model.shift());
    };
    for (const [action, key, at] of steps) {
      store.select(key);
      const others = model.filter((timer) => timer[0] !== key || timer[1] !== at);
      if (action === 'take') take();
      else if (action === 'delete') {
        if (store.find()) store.deleteTimer(store.find(), 'event', at);
        model = others;
      } else {
        store.addTimer(store.ensure(), 'event', at);
        if (others.length === model.length) model = [...model, [key, at]].sort((a, b) => a[1] - b[1] || 0);
      }
      store.release();
    }
    while (store.eventTimers.size > 0) {
      take();
      store.release();
    }
    expect([model, store.keys.size]).toEqual([[], 0]);
  });
  fc.assert(property, { seed: 7, numRuns: 30 });
});

it('finds the windows of a key, few or many, some of which share an end', () => {
  const steps = fc.array(fc.tuple(fc.nat(3), fc.nat(2), fc.nat(15)), { minLength: 150, maxLength: 200 });
  const property = fc.property(steps, (all) => {
    const store = new KeyedStore(false);
    const slot = store.slots.resolve({ name: 'contents', kind: 'value', expires: false });
    const model = new Map();
    for (const [i, [keeps, start, end]] of all.entries()) {
      store.select('key');
      const scope = store.enterWindow(new TimeWindow(start, end));
      expect(scope.get(slot)).toBe(model.get(`${start} ${end}`));
      if (keeps) {
        store.setCell(scope, slot, i);
        model.set(`${start} ${end}`, i);
      } else {
        store.drop(scope);
        model.delete(`${start} ${end}`);
      }
      store.release();
    }
    expect(
      store.keys
        .get('key')
        ?.windowScopes()
        .map((scope) => scope.get(slot)) ?? [],
    ).toEqual([...model.values()]);
  });
  fc.assert(property, { seed: 7, numRuns: 20 });
});
