import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { until } from './support.js';

async function terminated(...args) {
  const child = spawn(process.execPath, [fileURLToPath(new URL('served-job.mjs', import.meta.url)), ...args]);
  onTestFinished(() => child.kill('SIGKILL'));
  const run = { child, stdout: '', stderr: '', closed: once(child, 'close') };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].on('data', (text) => {
      run[stream] += text;
    });
  }
  await until(() => run.stdout === 'running\nrunning\n');
  child.kill('SIGTERM');
  return run;
}

it('warns once when a server outlives the jobs that a signal has stopped', async () => {
  const run = await terminated();
  await until(() => run.stderr.includes('keeps the process alive'));
  expect(run.stdout).toBe('running\nrunning\nstopped\nstopped\n');
  expect(run.stderr.match(/reraiseSignal/g)).toHaveLength(1);
  expect([run.child.exitCode, run.child.signalCode]).toEqual([null, null]);
});

it('raises the signal again once the slowest job has stopped', async () => {
  const run = await terminated('reraise');
  expect(await run.closed).toEqual([null, 'SIGTERM']);
  expect(run.stdout).toBe('running\nrunning\nstopped\nstopped\n');
});
