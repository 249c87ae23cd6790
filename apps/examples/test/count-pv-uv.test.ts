import { createHarness } from '@millrace/testing';
import { expect, it } from 'vitest';
import { countPvUv } from '../src/pv-uv/count.js';

const at = (time) => Date.parse(`${time}+08:00`);
const totals = (day, pv, uv) => [
  { day, type: 'pv', value: pv },
  { day, type: 'uv', value: uv },
];

it('counts each click once, reports the last seconds of a day, and starts afresh at midnight of UTC+8', async () => {
  const h = await createHarness((clicks) => countPvUv(clicks, '20s'));
  const click = async (time, ...users) => {
    await h.clock(at(time));
    await h.sendAll(users.map((userId) => ({ userId, timestamp: at(time) })));
  };

  await click('2024-05-17T23:59:01', 'ann', 'bo', 'ann');
  await click('2024-05-17T23:59:21', 'ann');
  expect(h.drain()).toEqual(totals('2024-05-17', 3, 2));
  await click('2024-05-17T23:59:59', 'cy');
  expect(h.drain()).toEqual(totals('2024-05-17', 4, 2));
  await click('2024-05-18T00:00:01', 'ann');
  expect(h.drain()).toEqual(totals('2024-05-17', 5, 3));
  await h.clock(at('2024-05-19T00:00:00'));
  expect(h.drain()).toEqual(totals('2024-05-18', 1, 1));
  expect(h.retained()).toEqual({ stateEntries: 0, timers: 0 });
  await h.close();
});
