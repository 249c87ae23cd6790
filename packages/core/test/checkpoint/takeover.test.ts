import { mkdtempSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import leaseJob from './takeover-job.mjs';

function folder() {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-takeover-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

const environment = (dir, options = {}) =>
  new StreamExecutionEnvironment({
    checkpoints: { dir, interval: '1h' },
    handleSignals: false,
    logger: { info() {}, warn() {} },
    ...options,
  });

async function leaseIn(dir) {
  const env = environment(dir);
  let lease;
  env.fromData(1).addSink({
    open(context) {
      lease = context.lease;
    },
    invoke() {},
  });
  await env.execute();
  return lease;
}

const loseLock = (dir) =>
  rmSync(
    join(
      dir,
      readdirSync(dir).find((name) => name.startsWith('lock-')),
    ),
  );

it('tells each later copy of a silent one that was deposed, until a week has passed', async () => {
  const dir = folder();
  writeFileSync(join(dir, `deposed-${Date.now() - 8 * 86_400_000}-${'a'.repeat(16)}`), '');
  writeFileSync(join(dir, 'lock-1-1-abc-00'), '');
  utimesSync(join(dir, 'lock-1-1-abc-00'), 0, 0);
  const [second, third] = [await leaseIn(dir), await leaseIn(dir)];
  expect(second.deposed).toEqual([expect.stringMatching(/^(?!a{16})[0-9a-f]{16}$/)]);
  expect(third.deposed).toEqual(second.deposed);
  expect(third.holder).not.toBe(second.holder);
});

it.each([1, 2])('stops a plain sink without a checkpoint or a restart, at parallelism %i', async (parallelism) => {
  const dir = folder();
  const env = environment(dir, { parallelism });
  leaseJob(env, {});
  const job = env.executeAsync();
  onTestFinished(() => job.cancel().catch(() => {}));
  await job.checkpoint();
  loseLock(dir);
  await expect(job.result).rejects.toMatchObject({ code: 'CHECKPOINT_LOCK_LOST' });
  expect(job.metrics.total('numRestarts')).toBe(0);
});

it.each(['EINVAL', 'ENOTSUP'])(
  'takes checkpoints on a file system that answers %s to a sync of a folder',
  async (code) => {
    const dir = folder();
    const handle = await open(dir, 'r');
    const prototype = Object.getPrototypeOf(handle);
    await handle.close();
    const { sync } = prototype;
    let refusals = 0;
    const spy = vi.spyOn(prototype, 'sync').mockImplementation(async function () {
      if (!(await this.stat()).isDirectory()) return sync.call(this);
      refusals++;
      throw Object.assign(new Error(code), { code });
    });
    onTestFinished(() => spy.mockRestore());
    await leaseIn(join(dir, 'new'));
    expect(refusals).toBeGreaterThan(0);
    expect(readdirSync(join(dir, 'new')).filter((name) => name.endsWith('.manifest'))).toHaveLength(1);
  },
);
