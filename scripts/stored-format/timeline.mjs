import { ManualClock } from '@millrace/testing';
import { vi } from 'vitest';
import { onRequest, PATIENCE } from './suite.mjs';

const RECORDS_PER_STEP = 6;
const STEP_MS = 1000;
const STEPS = 8;
/** The fixture's checkpoint follows this many steps. */
const CUT = 5;

/**
 * Runs a job on processing time in steps: the clock moves, then a few numbers are read. A checkpoint after each move and
 * each step makes sure that the job has dealt with it, so that runs repeat exactly.
 *
 * `start(options, source)` starts a job with those options on that source of numbers, and gives `{ job, lines }`.
 */
async function runSteps(start, dir, from, to) {
  const clock = new ManualClock(from * STEP_MS);
  const feed = { limit: from * RECORDS_PER_STEP, position: 0, wake: undefined };
  const source = {
    name: 'steps',
    open({ restored }) {
      feed.position = restored.get('all') ?? 0;
      async function read() {
        while (feed.position >= feed.limit) await new Promise((wake) => Object.assign(feed, { wake }));
        return { split: 'all', records: [feed.position], position: ++feed.position };
      }
      return { splits: new Map([['all', feed.position]]), read };
    },
  };
  const { job, lines } = await start({ ...onRequest(dir), clock }, source);
  const isWaiting = () => Promise.race([job.result, vi.waitUntil(() => feed.wake, PATIENCE)]);
  const moveClock = async (time) => {
    clock.set(time);
    await new Promise((resolve) => setImmediate(resolve));
    await job.checkpoint();
  };
  try {
    await isWaiting();
    for (let step = from; step < to; step++) {
      const { wake } = feed;
      Object.assign(feed, { limit: (step + 1) * RECORDS_PER_STEP, wake: undefined });
      wake();
      await isWaiting();
      await job.checkpoint();
      await moveClock((step + 1) * STEP_MS);
    }
    // Past the end of every window.
    if (to === STEPS) await moveClock(2 * 86_400_000);
  } finally {
    await job.cancel();
  }
  return lines;
}

/** The three runs that a fixture of such a job needs. Each gives the job's lines. */
export const timeline = {
  upToCut: (start, dir) => runSteps(start, dir, 0, CUT),
  fromCut: (start, dir) => runSteps(start, dir, CUT, STEPS),
  undisturbed: (start, dir) => runSteps(start, dir, 0, STEPS),
};
