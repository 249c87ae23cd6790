import { count } from '@millrace/core';
import { planJob } from '@millrace/core/internal';
import { expect, it, vi } from 'vitest';
import { scratch } from '../checkpoint/store-helpers.js';
import { environment } from '../run.js';
import build from './uneven-job.mjs';

const logger = { info() {}, warn() {} };

/** Stops at parallelism 2 once `windows` have closed, and goes on to the end with the longer input. */
async function stopAndResume(before, windows, after) {
  const [dir, closed] = [await scratch(), []];
  const start = (data) => {
    const env = environment({ parallelism: 2, checkpoints: { dir, interval: '1h' }, logger });
    build(env, data).addSink((numbers) => void closed.push(numbers));
    return env.executeAsync();
  };
  const first = start(before);
  await vi.waitFor(() => expect(closed).toHaveLength(windows), { timeout: 30_000, interval: 10 });
  await first.stop();
  await start(after).result;
  return closed.sort(([a], [b]) => a - b);
}

it('restores no watermark that is ahead of a subtask with one channel, where others have two', async () => {
  const before = { parallel: [[200], [1, 60]], serial: [200] };
  const after = {
    parallel: [
      [200, 'end'],
      [1, 60, 70, 'end'],
    ],
    serial: [200, 'end'],
  };
  expect(await stopAndResume(before, 1, after)).toEqual([[1], [60, 70], [200, 200]]);
});

it('goes on with an idle subtask of a source although the other had ended', async () => {
  const after = {
    parallel: [
      [1, 'end'],
      [2, 60, 70, 'end'],
    ],
  };
  const before = {
    parallel: [
      [1, 'end'],
      [2, 60],
    ],
    idleness: 1,
  };
  expect(await stopAndResume(before, 1, after)).toEqual([
    [1, 2],
    [60, 70],
  ]);
});

it('keeps the order of a serial stream up to the shuffle of an aggregate that has its own parallelism', () => {
  const env = environment();
  env.fromData(1).keyBy(Number).countWindow(2).aggregate({ n: count() }, { rollup: true }).setParallelism(3);
  expect(planJob(env.nodes, 4).stages.map(({ parallelism }) => parallelism)).toEqual([1, 3]);
});
