import { join } from 'node:path';
import { expect } from 'vitest';
import { blanked, describeFixtures, STRICT } from '../../../../scripts/stored-format/suite.mjs';
import { until } from '../recovery/support.js';
import { CUTS, EVENTS, everyStateJob } from './every-state-job.mjs';

const never = new Promise(() => {});
/** Time stands still, so that processing-time timers stay set. */
const clock = { now: () => 0, schedule: () => () => {} };

/** Takes a checkpoint at the first cut and calls `takeLast` at the second. Gives what had been emitted by then. */
async function runToLastCut(dir, takeLast, withoutUids?) {
  const lines = [];
  async function* events() {
    for (const [index, cut] of CUTS.entries()) {
      yield* EVENTS.slice(CUTS[index - 1], cut);
      await until(() => lines.includes(`events: ${cut - 1}`));
      await (index === 0 ? job.checkpoint() : takeLast(job));
    }
    job.cancel();
    await never;
  }
  const job = everyStateJob({
    options: { checkpoints: { dir }, clock },
    events,
    withoutUids,
    emit: (line) => lines.push(line),
    call: async ({ n }) => (n < CUTS.at(-1) - 5 ? n : never),
  }).executeAsync('every state');
  await job.result;
  // As if the job had died before its sinks wrote what the last checkpoint holds for them.
  return lines.filter((line) => !/^(after-checkpoint|exactly-once):/.test(line));
}

async function outputOf(options, events, withoutUids?) {
  const lines = [];
  await everyStateJob({
    options: { ...STRICT, ...options },
    events,
    withoutUids,
    emit: (line) => lines.push(line),
  }).execute();
  return lines;
}

describeFixtures(import.meta.url, 'every-state', {
  write: {
    checkpoint: async ({ dir }) => ({ before: await runToLastCut(dir, (job) => job.checkpoint()) }),
    savepoint: async ({ dir, folder }) => ({
      before: await runToLastCut(folder, (job) => job.savepoint(dir)),
      isSavepoint: true,
    }),
    'without uids': async ({ dir }) => ({
      before: await runToLastCut(dir, (job) => job.checkpoint(), true),
      withoutUids: true,
    }),
  },
  async check({ dir, folder }, { before, isSavepoint, withoutUids }) {
    const from = isSavepoint
      ? { restoreFrom: dir, checkpoints: { dir: join(folder, 'new') } }
      : { checkpoints: { dir } };
    const after = await outputOf(from, blanked(EVENTS, CUTS.at(-1)), withoutUids);
    const undisturbed = await outputOf({ checkpoints: { dir: join(folder, 'undisturbed') } }, EVENTS);
    expect([...before, ...after].sort()).toEqual(undisturbed.sort());
    expect(new Set(after.map((line) => line.split(':')[0])).size).toBe(18);
  },
});
