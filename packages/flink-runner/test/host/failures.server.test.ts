import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { folderWith } from '../project.js';
import { eventually, sorted, submit, upTo } from './harness.js';
import { committedTo, readNumber, writeWhole } from './parts.mjs';

// Some of these start dozens of processes, which takes long on a loaded machine.
vi.setConfig({ testTimeout: 300_000 });

const faulty = (dir, data, options, runnerOptions) =>
  submit(
    { job: 'faulty', dir, total: 6000, ...data },
    { checkpoints: { dir: `${dir}/state`, interval: '200ms' }, restart: { attempts: 20, delay: 10 }, ...options },
    runnerOptions,
  );

/** The state and the parent of a process, or nothing if there is none. */
function statusOf(pid) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
    return { state, parent: Number(parent) };
  } catch {
    return undefined;
  }
}

const isAlive = (pid) => (statusOf(pid)?.state ?? 'Z') !== 'Z';
const childrenOf = (pids) => readdirSync('/proc').filter((pid) => pids.includes(statusOf(pid)?.parent) && isAlive(pid));
const bundlesOf = ({ dir }) => readdirSync(`${dir}/tmp`).filter((name) => name.startsWith('millrace-host-'));

it('restarts when Node throws, dies or hangs, and neither the store nor the client gets a record twice', async () => {
  const dir = folderWith();
  const { job, outputs, ask, cluster, until } = await faulty(dir, {}, {}, { hangTimeout: '5s' });
  let limit = 0;
  for (const fault of [undefined, 'stray', 'kill', 'exit', 'spin']) {
    if (fault) writeFileSync(`${dir}/${fault}`, '');
    limit += 1000;
    writeWhole(`${dir}/gate`, limit);
    await until(() => expect(outputs[0]).toHaveLength(limit));
  }
  writeWhole(`${dir}/gate`, 6000);
  await job.result;

  for (const records of [outputs[0], committedTo(`${dir}/store`)]) {
    expect(sorted(records.map(([n]) => n))).toEqual(sorted(upTo(6000)));
    expect(sorted(records.map(([, key, seen]) => seen * 50 - 50 + key))).toEqual(sorted(upTo(6000)));
  }
  const { entries } = (await ask('/exceptions')).exceptionHistory;
  expect(entries.map(({ stacktrace }) => stacktrace).reverse()).toEqual([
    expect.stringMatching(/\[JOB_FAILED\] from a callback\n +at .*jobs\.mjs:\d+/),
    expect.stringMatching(/\[NODE_DIED\] The Node process of ".*check.* was killed/),
    expect.stringMatching(/\[NODE_DIED\] .* exited with code 7\. Its last output:.*my last words/s),
    expect.stringMatching(
      /\[NODE_HUNG\] .* has not answered for 5000 ms.*is stuck\n +at [^\n]*spin [^\n]*jobs\.mjs:\d+/s,
    ),
  ]);
  expect(childrenOf(cluster.pids)).toEqual([]);
  expect(bundlesOf(cluster)).toEqual([]);
});

it('does not restart for a lasting fault, and gives its JavaScript stack', async () => {
  const { job, ask } = await faulty(folderWith({ gate: 1 }), { always: 'lasting' });

  await expect(job.result).rejects.toMatchObject({
    code: 'INVALID_CONFIGURATION',
    message: expect.stringContaining('Operator "check" failed on record [ 0, 0, 1 ]: The limit is wrong.'),
    cause: { name: 'ConfigurationError', stack: expect.stringMatching(/at .*lasting .*jobs\.mjs:\d+/) },
  });
  expect((await ask('/exceptions')).exceptionHistory.entries).toHaveLength(1);
});

it.each([
  ['missing', 'NODE_MISSING', /Cannot run Node for .* Put Node 20 or later on the PATH of every task manager/],
  ['old', 'NODE_TOO_OLD', /Node v16\.20\.2 is too old for /],
])('says at once that Node is %s', async (name, code, message) => {
  const dir = folderWith({ old: '#!/bin/sh\necho v16.20.2\n' });
  chmodSync(`${dir}/old`, 0o755);
  const { job, ask } = await faulty(dir, {}, {}, { node: [`${dir}/${name}`] });

  await expect(job.result).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  expect((await ask('/exceptions')).exceptionHistory.entries).toHaveLength(1);
});

it('leaves no process behind when its task manager is killed, even one in an endless loop', async () => {
  const dir = folderWith({ gate: 1 });
  const { job, cluster, until } = await faulty(dir, { always: 'spin' }, { restart: { strategy: 'none' } });
  await until(() => expect(existsSync(`${dir}/spinning`)).toBe(true));
  const spinning = readNumber(`${dir}/spinning`);
  const { parent } = statusOf(spinning);
  const index = cluster.pids.indexOf(parent) - 1;
  const hosts = childrenOf([parent]);
  expect(hosts).toHaveLength(2);

  await cluster.killTaskManager(index);
  try {
    await eventually(() => expect(hosts.filter(isAlive)).toEqual([]));
    expect(bundlesOf(cluster)).toEqual([]);
    await expect(job.result).rejects.toThrow(/TaskManager/);
  } finally {
    await cluster.restartTaskManager(index);
  }
});
