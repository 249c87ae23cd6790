import { flinkRunner, startLocalCluster } from '@millrace/flink-runner';
import { expect, it, onTestFinished } from 'vitest';
import { compareRuns } from '../../src/pipelines/compare.js';

/** Few, since every subtask of every stage is a process. */
const SEEDS = [59];

it('gives the same results on Flink, across a savepoint and rescaling', { timeout: 600_000 }, async () => {
  const cluster = await startLocalCluster({ taskManagers: 1 });
  onTestFinished(() => cluster.close());
  const legs = [{ parallelism: 2, end: { by: 'stop', checkpoints: 1 } }, { parallelism: 1 }];
  const { records, problems } = await compareRuns(SEEDS, [legs], flinkRunner({ url: cluster.url }));
  expect(problems).toEqual([]);
  expect(records).toBeGreaterThan(300);
});
