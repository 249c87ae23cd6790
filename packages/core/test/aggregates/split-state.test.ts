import { describe, expect, it } from 'vitest';
import { IdNumbering } from '../../src/aggregates/split/id-numbering.js';
import { NumberList } from '../../src/aggregates/split/number-list.js';
import { count, countDistinct } from '../../src/index.js';
import { TumblingEventTimeWindows } from '../../src/windowing/assigners/tumbling-windows.js';
import { range } from './fold.js';
import { planOf } from './plans.js';
import { Subtasks } from './subtasks.js';

const fields = { pv: count(), uv: countDistinct((click) => click.user) };
const start = (parallelism = 1) =>
  new Subtasks(planOf({ assigner: TumblingEventTimeWindows.of(100), fields, rollup: true })).start(parallelism);
const visit = (job, users, at) => {
  for (const user of users) job.send({ key: `/page/${user % 3}`, user: `u${user}`, at });
};
const siteTotals = (job) => job.drain().flatMap((row) => (row.key === null ? [[row.pv, row.uv]] : []));

describe('the state of a split distinct count', () => {
  it('is saved by what changed', async () => {
    const job = await start();
    visit(job, range(20_000), 0);
    expect(job.snapshot()[0]).toBeGreaterThan(400_000);
    expect(job.snapshot()).toEqual([0, 0]);
    visit(job, range(20_000), 1);
    expect(job.snapshot()[0]).toBe(0);
    await job.start(3);
    visit(job, [20_000, 20_001, 5], 2);
    expect(job.snapshot()[0]).toSatisfy((bytes) => bytes > 0 && bytes < 300);
    await job.start(2);
    visit(job, range(30_000), 3);
    job.watermark(99);
    expect(siteTotals(job)).toEqual([[70_003, 30_000]]);
  });

  it('follows the open window, in memory and in checkpoints (F4)', async () => {
    const job = await start();
    const sizes = range(4, (day) => {
      visit(
        job,
        range(1000, (i) => day * 1000 + i),
        day * 100,
      );
      job.watermark(day * 100 - 1);
      job.snapshot();
      return [job.retained(), job.storedBytes()];
    });
    expect(sizes[3][0]).toBe(sizes[0][0]);
    expect(sizes[3][1]).toBeLessThan(sizes[0][1] * 1.05);
    expect(siteTotals(job)).toEqual(range(3, () => [1000, 1000]));
  });

  it('does not bring back a closed window that a checkpoint still holds', async () => {
    const job = await start();
    visit(job, range(10), 0);
    visit(job, range(1000), 100);
    job.snapshot();
    job.watermark(99);
    const open = job.retained();
    expect(job.snapshot()[0]).toBeLessThan(2000);
    // No watermark is sent again, which would close the window a second time.
    job.watermark(-Infinity);
    await job.start(1);
    expect(job.retained()).toBe(open);
  });

  it('is written anew before its log has very many segments', async () => {
    const job = await start();
    const written = range(300, (i) => {
      job.send({ key: `/page/${i}`, user: 'one and the same', at: 0 });
      return job.snapshot()[0];
    });
    expect(written.filter((bytes) => bytes > 1000)).toHaveLength(1);
    await job.start(2);
    job.send({ key: '/page/299', user: 'one and the same', at: 0 });
    job.watermark(99);
    expect(job.drain().filter((row) => row.uv === 1)).toHaveLength(301);
  });

  it('grows with visitors, not with views', () => {
    const numbering = new IdNumbering();
    const words = Int32Array.of(2, 0, 0);
    const numbers = range(500, (id) => {
      words[1] = id;
      return numbering.numberOf(words, 0, numbering.table.hash(words, 0));
    });
    const list = new NumberList();
    for (let i = 0; i < 100_000; i++) numbering.append(list, numbers[(i * 7) % 500]);
    expect(list.limit - list.start).toBeLessThanOrEqual(1000);
    expect(numbering.settle(list)).toBe(500);
  });

  it('fires thousands of windows on one watermark, in order', async () => {
    const job = await start();
    for (const i of range(6000)) visit(job, [i, i + 3], ((i * 7) % 6000) * 100);
    job.watermark(Infinity);
    const rows = job.drain().filter((row) => row.key === null);
    expect(rows.map((row) => [row.window.start, row.uv])).toEqual(range(6000, (i) => [i * 100, 2]));
    expect(job.retained()).toBe(0);
  });
});
