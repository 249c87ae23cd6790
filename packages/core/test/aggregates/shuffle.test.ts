import { describe, expect, it } from 'vitest';
import { count, countDistinct, SlidingEventTimeWindows, TumblingEventTimeWindows } from '../../src/index.js';
import { range } from './fold.js';
import { planOf } from './plans.js';
import { Subtasks } from './subtasks.js';

const fields = { pv: count(), uv: countDistinct((click) => click.user) };
const TUMBLING = TumblingEventTimeWindows.of(100);
const SLIDING = SlidingEventTimeWindows.of(100, 50);
const start = (options, parallelism = 2) =>
  new Subtasks(planOf({ assigner: TUMBLING, fields, ...options })).start(parallelism);
const click = (user, at, key = '/') => ({ key, user, at });
const firstWindow = (job) => job.drain().flatMap(({ window, pv, uv }) => (window.start === 0 ? [[pv, uv]] : []));

describe.each([
  ['tumbling', TUMBLING],
  ['sliding', SLIDING],
])('%s windows with several senders', (_name, assigner) => {
  it('count a record that is late only by its own sender', async () => {
    const job = await start({ assigner, divertsLate: true });
    job.feed(0, [click('a', 10), 500, click('b', 20)]);
    job.feed(1, [click('a', 30), 500, click('c', 40)]);
    expect(firstWindow(job)).toEqual([[3, 2]]);
    expect(job.late).toEqual([click('c', 40)]);
  });

  it.each([true, false])('lose no late record of a sender that was idle (side output: %s)', async (divertsLate) => {
    const job = await start({ assigner, divertsLate });
    job.feed(0, [click('a', 10)]);
    job.feed(0, [], (operator) => operator.setIdle(true));
    job.overtake(500);
    job.feed(0, [click('b', 20), click('c', 21)], (operator) => operator.setIdle(false));
    job.snapshot();
    expect(job.late.map(({ user }) => user).sort()).toEqual(divertsLate ? ['b', 'c'] : []);
    expect(job.metrics.total('numLateRecordsDropped')).toBe(divertsLate ? 0 : 2);
    job.watermark(500);
    expect(firstWindow(job)).toEqual([[1, 1]]);
  });
});

it('sends four words for a record, and a key once to each receiver', async () => {
  const job = await start({});
  const clicks = range(1000, (n) => click(`u${n}`, 5, `/${n % 10}`));
  job.feed(0, [...clicks.slice(0, 500), 1, 2, ...clicks.slice(500)]);
  job.feed(0, clicks);
  // Large batches gather for a moment.
  expect(job.shuffled).toEqual([]);
  job.clock(10);
  job.feed(0, clicks.slice(0, 100));
  const total = (part) => job.shuffled.reduce((sum, chunk) => sum + chunk[part].length, 0);
  expect([job.shuffled.length, total('entries'), total('routes'), total('records')]).toEqual([4, 8400, 20, 0]);
});

it('combines a hot key and the rollup before the shuffle of sliding windows', async () => {
  const job = await start({ assigner: SLIDING, rollup: true });
  job.feed(0, [...range(1000, (n) => click(`u${n % 10}`, n % 100)), 99]);
  job.feed(1, [99]);
  expect(job.shuffled).toHaveLength(4);
  expect(firstWindow(job)).toEqual(range(2, () => [1000, 10]));
});

it('applies maxKeys to the job, and not to each subtask', async () => {
  const job = await start({ rollup: true, limit: { maxKeys: 20, overflowKey: 'rest' } }, 3);
  // Each key has two visitors, who are seldom of one subtask.
  for (const n of range(5000)) job.send(click(`u${n}`, 5, `/${n}`));
  for (const n of range(5000)) job.send(click(`v${n}`, 5, `/${n}`));
  job.watermark(99);
  const rows = job.drain();
  const totalOf = (key) => rows.filter((row) => row.key === key).map(({ pv, uv }) => [pv, uv]);
  expect(rows.filter(({ pv, uv }) => pv === 2 && uv === 2)).toHaveLength(20);
  expect([rows.length, totalOf('rest'), totalOf(null)]).toEqual([22, [[9960, 9960]], [[10_000, 10_000]]]);
  expect(job.metrics.total('numRecordsOverMaxKeys')).toBe(9960);
});
