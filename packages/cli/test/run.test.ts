import { describe, expect, it } from 'vitest';
import { withFlags } from '../src/job-flags.js';
import { millrace, scratch, start } from './millrace.js';

describe('millrace run', () => {
  it('ends quietly when the reader of its output leaves, and can run again', async () => {
    const dir = scratch();
    for (let run = 0; run < 2; run++) {
      const { child, ended } = start('run', 'endless.mjs', '--checkpoint-dir', dir);
      child.stdout.once('data', () => child.stdout.destroy());
      const { code, stderr } = await ended;
      expect(code).toBe(0);
      expect(stderr).not.toMatch(/EPIPE|Restarting|\n +at /);
    }
  });

  it('runs a TypeScript job with its arguments', async () => {
    expect(await millrace('run', 'sums.ts', '--', '3')).toEqual({
      code: 0,
      stdout: 'odd 1\neven 2\neven 4\n',
      stderr: '',
    });
  });

  it('runs it on threads, whether it exports the job or executes it', async () => {
    for (const args of [[], ['--', 'execute']]) {
      const { code, stdout, stderr } = await millrace('run', 'threads.ts', '--parallelism', '3', ...args);
      expect([code, stderr]).toEqual([0, '']);
      expect(stdout.split('\n').sort()).toEqual(['', 'thread 1', 'thread 2', 'thread 3']);
    }
  });

  it('gives the flags to a module that executes itself, and says which it overrules', async () => {
    const dir = scratch();
    const flags = ['--checkpoint-dir', dir, '--restart-attempts', '9'];
    const run = await millrace('run', 'self-executing.mjs', ...flags, '--', '--a', 'b');
    expect(run).toEqual({
      code: 0,
      stdout: '--a\nb\n',
      stderr: expect.stringContaining('--restart-attempts has no effect'),
    });
    expect((await millrace('checkpoint', 'list', dir)).stdout).toMatch(/its own .* finished/);
  });

  it("restarts, then exits with 1 and the user's stack, though a timer is left", async () => {
    const { code, stderr } = await millrace('run', 'failing.cjs', '--restart-attempts', '2', '--restart-delay', '1ms');
    expect(code).toBe(1);
    expect(stderr).toMatch(/gives up after 2 restarts[\s\S]*boom \[OPERATOR_FAILED\][\s\S]*explode .*failing.cjs:6/);
  });

  it('serves metrics, stops on SIGTERM, and goes on from a savepoint', async () => {
    const [dir, saved] = [scratch(), scratch()];
    const first = start('run', 'endless.mjs', '--checkpoint-dir', dir, '--metrics-port', '0');
    await expect.poll(() => first.output.stdout, { timeout: 30_000 }).toContain('2\n');
    const [url] = /http:\/\/127\.0\.0\.1:\S+/.exec(first.output.stderr);
    const metrics = async () => (await fetch(url)).text();
    await expect.poll(metrics, { timeout: 30_000 }).toMatch(/completed_?checkpoints\S* [1-9]/i);
    first.child.kill('SIGTERM');
    const { code, stdout } = await first.ended;
    expect(code).toBe(0);

    expect((await millrace('checkpoint', 'save', dir, saved)).stdout).toMatch(/^Saved checkpoint \d+/);
    const second = start('run', 'endless.mjs', '--from-savepoint', saved, '--checkpoint-dir', scratch());
    await expect.poll(() => second.output.stdout, { timeout: 30_000 }).toContain('\n');
    expect(Number.parseInt(second.output.stdout, 10)).toBe(stdout.trim().split('\n').length);
  });

  it.each([
    [['missing.ts'], 'missing.ts does not exist'],
    [['parity.ts'], 'parity.ts ran no job'],
    [['sums.ts', '--checkpoint-interval', '10'], 'with its unit'],
    [['sums.ts', '--checkpoint-interval', '1s'], 'Add --checkpoint-dir'],
    [['sums.ts', '--checkpoint-dri', 'x'], 'Did you mean --checkpoint-dir?'],
  ])('refuses %j', async (args, message) => {
    expect(await millrace('run', ...args)).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
  });
});

it("each flag fills in its option, and the job's other options stay", () => {
  const flags = {
    checkpointDir: 'state',
    checkpointInterval: 1,
    checkpointRetain: 2,
    fromSavepoint: 'saved',
    allowNonRestoredState: true,
    restartStrategy: 'fixed-delay',
    restartAttempts: 0,
    restartDelay: 3,
    restartMaxDelay: 4,
  };
  expect(withFlags({ batchSize: 5, checkpoints: { continuable: true } }, flags, expect.unreachable)).toEqual({
    batchSize: 5,
    checkpoints: { dir: 'state', interval: 1, retain: 2, continuable: true },
    restoreFrom: 'saved',
    allowNonRestoredState: true,
    restart: { strategy: 'fixed-delay', attempts: 0, delay: 3, maxDelay: 4 },
  });
});
