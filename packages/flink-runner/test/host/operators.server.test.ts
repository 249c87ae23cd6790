import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { folderWith } from '../project.js';
import { runHere, sorted, submit, taskManagerLogs } from './harness.js';

it('gives the results of a local run, and shows names, record counts and output in Flink', async () => {
  const data = { job: 'operators', total: 10_000 };
  const { job, outputs, warnings, cluster, vertex } = await submit(data, { parallelism: 2 });
  const { status, metrics } = await job.result;

  const expected = await runHere(data);
  expect(status).toBe('finished');
  expect(expected.map(({ length }) => length)).toEqual([5000, 5, 1, 15]);
  expect(outputs.map(sorted)).toEqual(expected.map(sorted));

  expect(metrics.total('numRecordsIn', 'look-up')).toBe(5000);
  expect(await vertex('pairs')).toMatchObject({
    name: 'pairs -> look-up',
    parallelism: 2,
    metrics: { 'read-records': 10_000, 'write-records': 5000 },
  });
  expect(warnings.sort()).toEqual(['logged by subtask 0', 'logged by subtask 1']);
  expect(await taskManagerLogs(cluster)).toMatch(/\[node \d+\] printed by subtask 1/);
});

it('holds the source back for a sink that waits, shows that in Flink, and does not take it for a hang', async () => {
  const dir = folderWith();
  const { job, outputs, ask, vertex, until } = await submit({ job: 'stalled', dir }, {}, { hangTimeout: '5s' });
  await until(() => expect(job.metrics.total('numRecordsIn', 'stalling')).toBeGreaterThan(0));
  const pastHangTimeout = sleep(6000);

  const { id } = await vertex('numbers');
  const metric = async (suffix) => {
    const path = `/vertices/${id}/subtasks/0/metrics`;
    const name = (await ask(path)).find((each) => each.id.endsWith(suffix)).id;
    return Number((await ask(`${path}?get=${encodeURIComponent(name)}`))[0].value);
  };
  await until(async () => expect((await ask(`/vertices/${id}/backpressure`)).backpressureLevel).toBe('high'));
  await pastHangTimeout;
  const read = job.metrics.total('numRecordsOut', 'numbers');
  expect(read).toBeGreaterThan(0);
  expect(read).toBeLessThan(500_000);
  await until(async () => expect(await metric('millrace.numbers.numRecordsOut')).toBe(read));

  writeFileSync(`${dir}/open`, '');
  await until(() => expect(job.metrics.total('numRecordsOut', 'numbers')).toBeGreaterThan(read));
  await until(() => expect(outputs).toEqual([['fired']]));
  const { status, metrics } = await job.stop();
  expect(status).toBe('stopped');
  expect(existsSync(`${dir}/flushed`)).toBe(true);
  expect(metrics.total('numRecordsIn', 'stalling')).toBe(metrics.total('numRecordsOut', 'numbers'));
});
