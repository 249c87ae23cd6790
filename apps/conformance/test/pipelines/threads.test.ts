import { StreamExecutionEnvironment } from '@millrace/core';
import { expect, it } from 'vitest';
import { compareRuns, differences } from '../../src/pipelines/compare.js';
import { addPipeline, STEPS } from '../../src/pipelines/pipeline.js';
import { runLegs } from '../../src/pipelines/run.js';

/** Together they have every step. A change to the steps deals other pipelines, and may need other seeds. */
const SEEDS = [13, 24, 29, 59, 90, 101, 112, 124];

it('draws a pipeline from its seed alone', () => {
  const graphOf = (seed) => {
    const env = new StreamExecutionEnvironment({ parallelism: 4 });
    addPipeline(env, seed, false);
    return env.toMermaid();
  };
  expect(graphOf(1)).toBe(graphOf(1));
  expect(graphOf(1)).not.toBe(graphOf(2));
});

it('has every kind of step, with output, among the seeds of this test', async () => {
  const streams = new Set((await runLegs(SEEDS, [{ parallelism: 1 }])).map(([stream]) => stream));
  const names = [...streams].map((stream) => /#\d+ ([^(]+)/.exec(stream)[1]);
  expect(new Set(names)).toEqual(new Set(['source', ...Object.keys(STEPS)]));
});

it('finds records that are lost, repeated or changed, in any order', () => {
  const sightings = (...records) => records.map((record) => record.split(' '));
  const expected = sightings('a 1', 'a 2', 'b 1', 'c 1', 'd 1', 'd 2');
  expect(differences(expected, sightings('d 2', 'd 1', 'a 2', 'b 1', 'b 1', 'c 2'))).toEqual([
    'a: 1 missing, such as 1',
    'b: 1 extra, such as 1',
    'c: 1 missing, such as 1; 1 extra, such as 2',
  ]);
});

it('gives the same results at parallelism 1, 2 and 4, across a failure and rescaling', {
  timeout: 300_000,
}, async () => {
  const rescaled = [
    { parallelism: 2, batchSize: 16, failsAfter: 1, end: { by: 'cancel', checkpoints: 1 } },
    { parallelism: 1, end: { by: 'stop', checkpoints: 1 } },
    { parallelism: 4 },
  ];
  const { records, problems } = await compareRuns(SEEDS, [[{ parallelism: 2 }], rescaled]);
  expect(problems).toEqual([]);
  expect(records).toBeGreaterThan(3000);
});
