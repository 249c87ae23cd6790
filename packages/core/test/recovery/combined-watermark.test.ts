import { expect, it, vi } from 'vitest';
import { StreamExecutionEnvironment, TumblingEventTimeWindows } from '../../src/index.js';
import { scratch } from './support.js';

const never = new Promise(() => {});

/** Sums the times of two sources in windows of 10. Each source yields what its generator does. */
function start(dir, sums, lively, sleepy) {
  const env = new StreamExecutionEnvironment({ checkpoints: { dir, interval: '1h' }, handleSignals: false });
  const time = { timestamp: (n) => n, outOfOrderness: 0 };
  env
    .fromSource(lively, time)
    .union(env.fromSource(sleepy, { ...time, idleness: 100 }, 'sleepy'))
    .windowAll(TumblingEventTimeWindows.of(10))
    .sum()
    .addSink((sum) => void sums.push(sum));
  return env.executeAsync();
}

it('keeps a window closed across a restore, though an input came back from idleness behind it', async () => {
  const [dir, sums] = [scratch(), []];
  let job;
  const stopped = new Promise((resolve) => {
    async function* lively() {
      yield* [5, 21];
      await never;
    }
    async function* sleepy() {
      await vi.waitFor(() => expect(sums).toEqual([5]), { timeout: 20_000 });
      yield 1;
      while (job.metrics.total('numRecordsOut', 'sleepy') === 0) await new Promise(setImmediate);
      resolve(job.stop());
      await never;
    }
    job = start(dir, sums, lively, sleepy);
  });
  await stopped;

  const { metrics } = await start(dir, sums, [5, 21], [1, 2]).result;
  expect(sums).toEqual([5, 21]);
  expect(metrics.total('numLateRecordsDropped')).toBe(1);
}, 30_000);
