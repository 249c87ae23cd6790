import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { scratch, startChild, until } from './support.js';

const COUNT = 2000;
const numbers = Array.from({ length: COUNT }, (_, n) => n);
const EXACT = [0, 1, 2].map((key) => {
  const own = numbers.filter((n) => n % 3 === key);
  return `${key} ${own.length} ${own.reduce((sum, n) => sum + n)}`;
});

/** Starts a slow job, and waits until a checkpoint covers records of this run. */
async function underWay(config) {
  const run = startChild({ count: COUNT, slow: 100, ...config });
  await until(() => run.stderr || run.said('checkpoint').filter((last) => last !== 'undefined').length > 1);
  expect(run.stderr).toBe('');
  return run;
}

/** Runs the job to its end, checks its windows, and gives the first number that it saw. */
async function endsExact(config) {
  const run = startChild({ count: COUNT, ...config });
  expect([await run.exit, run.stderr]).toEqual([0, '']);
  expect(run.said('window').sort()).toEqual(EXACT);
  return Number(run.said('first')[0]);
}

describe.each(['SIGINT', 'SIGTERM'])('%s', (signal) => {
  it('flushes, takes a last checkpoint and leaves windows open', async () => {
    const dir = scratch();
    const run = await underWay({ dir });
    run.kill(signal);
    expect(await run.exit).toBe(0);
    expect(run.stdout).toMatch(/flushing (\d+)\n(?:checkpoint \1\n)+status stopped\n$/);
    expect(run.said('window')).toEqual([]);
    expect(await endsExact({ dir })).toBe(Number(run.said('flushing')[0]) + 1);
  });

  it('exits at once the second time', async () => {
    const run = await underWay({ dir: scratch(), hangs: true });
    run.kill(signal);
    await until(() => run.said('flushing').length > 0);
    // Any sooner, and it could be taken for npm's echo of the first.
    await delay(100);
    run.kill(signal);
    expect(await run.exit).toBe(signal === 'SIGINT' ? 130 : 143);
  });
});

describe('SIGKILL', () => {
  it('loses nothing of a generator or of async calls, and its lock keeps out only while it lives', async () => {
    const dir = scratch();
    const run = await underWay({ dir });
    const second = startChild({ dir, count: COUNT });
    expect(await second.exit).toBe(1);
    expect(second.stderr).toMatch(/is in use by process \d+/);
    run.kill('SIGKILL');
    await run.exit;
    expect(await endsExact({ dir })).toBeGreaterThan(0);
  });

  it('resumes within a gzipped file, again and again, unless the file was replaced', async () => {
    const [dir, file] = [scratch(), join(scratch(), 'numbers.gz')];
    const config = { dir, files: [file] };
    writeFileSync(file, gzipSync(numbers.join('\n')));
    for (let round = 0; round < 2; round++) {
      const run = await underWay(config);
      run.kill('SIGKILL');
      await run.exit;
    }
    writeFileSync(file, gzipSync(numbers.toReversed().join('\n')));
    const refused = startChild(config);
    expect(await refused.exit).toBe(1);
    expect(refused.stderr).toMatch(/numbers\.gz.*replaced/);

    writeFileSync(file, gzipSync(numbers.join('\n')));
    expect(await endsExact(config)).toBeGreaterThan(0);
  });
});

it('a full disk fails checkpoints and not the job, and the last good one stays', async () => {
  const config = { dir: scratch(), hoard: true };
  // Only the job is told of the limit: no file may pass 8 KiB. Its pipes are not files.
  const run = startChild({ ...config, count: COUNT, slow: 2 }, ['sh', '-c', 'ulimit -f 16 && exec "$@"', 'sh']);
  expect(await run.exit).toBe(1);
  expect(run.stderr).toMatch(/A checkpoint failed, and the job goes on.*disk is full/);
  expect(run.said('flushing')).toEqual([`${COUNT - 1}`]);
  expect(run.stderr).toContain('CHECKPOINT_DISK_FULL');
  expect(readdirSync(config.dir).filter((name) => name.endsWith('.tmp'))).toEqual([]);
  expect(await endsExact(config)).toBeGreaterThan(0);
});
