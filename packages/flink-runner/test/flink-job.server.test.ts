import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError, StreamExecutionEnvironment } from '@millrace/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { flinkRunner } from '../src/index.js';
import counting from './counting-job.mjs';
import { folderWith } from './project.js';
import { sharedCluster } from './shared-cluster.js';

async function environment(options = {}, runnerOptions = {}) {
  const { url } = await sharedCluster();
  const [warn, onSubmitted] = [vi.fn(), vi.fn()];
  const runner = flinkRunner({ url, onSubmitted, ...runnerOptions });
  const env = new StreamExecutionEnvironment({ runner, logger: { info() {}, warn }, ...options });
  const get = async (path) => (await fetch(`${url}/${path.replace('ID', onSubmitted.mock.calls[0][0].id)}`)).json();
  return { env, warn, onSubmitted, get };
}

it('takes checkpoints and savepoints on request, leaves no upload, and is cancelled by its signal', async () => {
  const [dir, saved] = [folderWith(), join(folderWith(), 'with space')];
  const { env, get } = await environment({ checkpoints: { dir, interval: '1h' } });
  counting(env, { rate: 50 }).addSink(() => {});
  const abort = new AbortController();
  const job = env.executeAsync('counting', { signal: abort.signal });
  onTestFinished(() => job.cancel().catch(() => {}));

  expect(await job.checkpoint()).toBe(1);
  await job.savepoint(saved);
  expect(existsSync(join(saved, readdirSync(saved)[0], '_metadata'))).toBe(true);
  await expect.poll(() => job.metrics.total('numberOfCompletedCheckpoints'), { timeout: 30_000 }).toBe(2);
  expect(await get('jobs/ID/checkpoints/config')).toMatchObject({
    interval: 3_600_000,
    externalization: { enabled: true },
  });
  expect(await get('jars')).toMatchObject({ files: [] });

  abort.abort(new Error('enough'));
  await expect(job.result).rejects.toThrow('enough');
  expect((await get('jobs/ID/status')).status).toBe('CANCELED');
  await expect(job.checkpoint()).rejects.toMatchObject({ code: 'JOB_ENDED' });
});

it('gives the job its variables and time zone, and does not run it again once it has finished', async () => {
  const checkpoints = { dir: folderWith() };
  const run = async () => {
    const { env, warn, onSubmitted } = await environment(
      { checkpoints },
      { env: { GREETING: 'hi', TZ: 'Asia/Kolkata' } },
    );
    const seen = [];
    counting(env, { count: 2 }).addSink((text) => void seen.push(text));
    const { status } = await env.execute();
    return { status, seen, submitted: onSubmitted.mock.calls.length, warnings: warn.mock.calls.flat() };
  };
  expect(await run()).toEqual({ status: 'finished', seen: ['hi 0 -330', 'hi 1 -330'], submitted: 1, warnings: [] });
  expect(await run()).toEqual({
    status: 'finished',
    seen: [],
    submitted: 0,
    warnings: [expect.stringContaining('already read all its input')],
  });
});

it('restarts as often as the environment says, and tells why', async () => {
  const { env, warn, get } = await environment({ restart: { strategy: 'fixed-delay', attempts: 1, delay: '2s' } });
  counting(env, { rate: 50, failAt: 30 }).addSink(() => {});
  await expect(env.execute()).rejects.toMatchObject({ operator: 'map', cause: { message: 'unlucky' } });
  await expect.poll(async () => (await get('jobs/ID/exceptions')).exceptionHistory.entries).toHaveLength(2);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/unlucky\nFlink restarts the job/)]]);
});

it('cancels the job on the cluster when a stage in this program fails', async () => {
  const { env, get } = await environment();
  counting(env, { rate: 50 }).addSink(() => {
    throw new Error('full');
  });
  await expect(env.execute()).rejects.toMatchObject({ code: 'OPERATOR_FAILED', cause: { message: 'full' } });
  expect((await get('jobs/ID/status')).status).toBe('CANCELED');
});

it('brings all records to a reader that is slow, and ends the job when a reader leaves', async () => {
  const { env } = await environment({ batchSize: 10 });
  let count = 0;
  for await (const _ of counting(env, { count: 3000 }).executeAndCollect()) if (++count % 1000 === 1) await sleep(300);
  expect(count).toBe(3000);

  const endless = await environment({ batchSize: 10 });
  for await (const _ of counting(endless.env, { rate: 1000 }).executeAndCollect()) {
    await sleep(300);
    break;
  }
  expect((await endless.get('jobs/ID/status')).status).toBe('CANCELED');
});

it('refuses standard input, with the class of error that it would have here', async () => {
  const { env } = await environment();
  counting(env, { file: '-' }).print();
  const error = await env.execute().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(OperatorError);
  expect(error.message).toContain('A job on a cluster has no standard input');
});

it('does not detach a job whose results are awaited', async () => {
  const { env, onSubmitted } = await environment({}, { detach: true });
  await expect(counting(env, { count: 1 }).executeAndCollect().next()).rejects.toThrow('cannot be detached');
  expect(onSubmitted).not.toHaveBeenCalled();
});
