import { cpSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StreamExecutionEnvironment } from '@millrace/core';
import { expect, onTestFinished } from 'vitest';
import { blanked, describeFixtures, onRequest, range, STRICT } from '../../../scripts/stored-format/suite.mjs';
import { flinkRunner } from '../src/index.js';
import { sharedCluster } from './shared-cluster.js';
import storedJob from './stored-format-job.mjs';

const EVENTS = range(0, 100);
const CUT = 60;

function start(options, data) {
  const env = new StreamExecutionEnvironment(options);
  const lines = [];
  for (const [name, stream] of Object.entries(storedJob(env, data))) {
    stream.addSink((value) => {
      const shown = value.window ? [value.key, value.window.start, value.n, value.ids] : value;
      lines.push(`${name}: ${JSON.stringify(shown)}`);
    });
  }
  const job = env.executeAsync('stored');
  onTestFinished(() => job.cancel().catch(() => {}));
  return { job, lines };
}

/** All state goes into `_metadata`, which then names no other file, and so can be moved. */
async function onFlink(dir, parallelism) {
  const configuration = { 'execution.checkpointing.data-inline-threshold': '1 mb' };
  const logger = { info() {}, warn: (message) => expect(message).toContain('with Maven') };
  return {
    ...onRequest(dir),
    logger,
    parallelism,
    runner: flinkRunner({ url: (await sharedCluster()).url, configuration }),
  };
}

function copySnapshot(from, to) {
  const metadata = readdirSync(from, { recursive: true })
    .sort()
    .findLast((name) => name.endsWith('_metadata'));
  cpSync(dirname(join(from, metadata)), to, { recursive: true });
}

const writing =
  ({ isSavepoint, withUids }) =>
  async ({ dir, folder }) => {
    const { job, lines } = start(await onFlink(folder, 2), { events: range(0, CUT), isEndless: true, withUids });
    // A cluster hands records to this program only with a checkpoint.
    while (!lines.includes(`events: ${CUT - 1}`)) await job.checkpoint().then(() => sleep(1000));
    if (!isSavepoint) copySnapshot(join(folder, readdirSync(folder)[0]), dir);
    await job.stop({ savepoint: join(folder, 'saved') });
    if (isSavepoint) copySnapshot(join(folder, 'saved'), dir);
    return { before: lines, withUids };
  };

describeFixtures(import.meta.url, 'held-by-flink', {
  write: {
    'savepoint with uids': writing({ isSavepoint: true, withUids: true }),
    'checkpoint without uids': writing({ isSavepoint: false, withUids: false }),
  },
  async check({ dir, folder }, { before, withUids }) {
    const options = { ...(await onFlink(folder, withUids ? 3 : 2)), restoreFrom: dir };
    const restored = start(options, { events: blanked(EVENTS, CUT), withUids });
    const undisturbed = start(STRICT, { events: EVENTS });
    await Promise.all([restored.job.result, undisturbed.job.result]);
    expect([...before, ...restored.lines].sort()).toEqual(undisturbed.lines.sort());
  },
});
