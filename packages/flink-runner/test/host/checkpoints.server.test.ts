import { expect, it, vi } from 'vitest';
import { folderWith } from '../project.js';
import { runHere, sorted, submit, upTo } from './harness.js';
import { committedTo, writeWhole } from './parts.mjs';

// Some of these start dozens of processes, which takes long on a loaded machine.
vi.setConfig({ testTimeout: 300_000 });

it('takes a checkpoint when a sink needs room, and a last one that commits the rest', async () => {
  const dir = folderWith();
  // About three times what the sink may hold.
  const total = 800_000;
  const { job } = await submit({ job: 'held', dir, total }, { checkpoints: { dir: `${dir}/state`, interval: '1h' } });
  await job.result;

  const committed = Int32Array.from(committedTo(`${dir}/store`)).sort();
  expect(committed).toHaveLength(total);
  expect(committed.findIndex((n, index) => n !== index)).toBe(-1);
});

it('goes from 1 to 3 to 2 subtasks through savepoints, with windows left open', async () => {
  const dir = folderWith();
  const total = 10_000;
  const [windows, sums] = [[], []];
  let restoreFrom;
  for (const [parallelism, limit] of [
    [1, 3000],
    [3, 6000],
    [2, total],
  ]) {
    writeWhole(`${dir}/gate`, limit);
    const checkpoints = { dir: `${dir}/state-${parallelism}`, interval: '200ms' };
    const { job, outputs, until } = await submit(
      { job: 'rescaled', dir, total },
      { parallelism, checkpoints, restoreFrom },
    );
    if (limit < total) {
      await until(() => expect(committedTo(`${dir}/store`)).toHaveLength(limit));
      restoreFrom = `${dir}/savepoint-${parallelism}`;
      await job.stop({ savepoint: restoreFrom });
    }
    await job.result;
    windows.push(outputs[0]);
    sums.push(...outputs[1]);
  }

  const here = folderWith({ gate: total });
  const [expected] = await runHere({ job: 'rescaled', dir: here, total }, { checkpoints: { dir: `${here}/state` } });
  expect(windows.map(({ length }) => length)).toEqual([0, 5, 10]);
  expect(sorted(windows.flat())).toEqual(sorted(expected));
  expect([sums.length, sums.at(-1)]).toEqual([total, (total * (total - 1)) / 2]);
  const committed = committedTo(`${dir}/store`);
  expect(sorted(committed.map(([n]) => n))).toEqual(sorted(upTo(total)));
  expect(sorted(committed.map(([, key, seen]) => seen * 50 - 50 + key))).toEqual(sorted(upTo(total)));
});

it('commits and delivers exactly what it has read, when it is stopped at full speed', async () => {
  const dir = folderWith({ gate: 1e9 });
  const checkpoints = { dir: `${dir}/state`, interval: '1h' };
  const { job, outputs, until } = await submit({ job: 'faulty', dir, total: 1e9 }, { parallelism: 2, checkpoints });
  // Only a checkpoint releases them, and the cluster takes one as they pile up.
  await until(() => expect(outputs[0].length).toBeGreaterThan(0));
  const { metrics } = await job.stop();

  const read = metrics.total('numRecordsOut', 'numbers');
  for (const records of [outputs[0], committedTo(`${dir}/store`)]) {
    expect([records.length, new Set(records.map(([n]) => n)).size]).toEqual([read, read]);
  }
});

it('lets a continuable job read on, with the windows that the end of its input closed', async () => {
  const checkpoints = { dir: folderWith(), interval: '1h', continuable: true };
  const run = async (total) => {
    const { job, outputs } = await submit({ job: 'continuable', total }, { checkpoints });
    const { metrics } = await job.result;
    return { read: metrics.total('numRecordsOut', 'numbers'), windows: sorted(outputs[0]) };
  };
  const here = async (total) => sorted((await runHere({ job: 'continuable', total }))[0]);

  expect(await run(1000)).toEqual({ read: 1000, windows: await here(1000) });
  expect(await run(2500)).toEqual({ read: 1500, windows: await here(2500) });
});
