import { inspect } from 'node:util';
import { StreamExecutionEnvironment } from '@millrace/core';
import { expect } from 'vitest';
import {
  blanked,
  crashWhen,
  describeFixtures,
  onRequest,
  range,
  STRICT,
} from '../../../../scripts/stored-format/suite.mjs';
import aggregatesJob from './aggregates-job.mjs';

const EVENTS = range(0, 100);
const CUTS = [40, 60];

function start(options, data) {
  const env = new StreamExecutionEnvironment(options);
  const lines = [];
  for (const [uid, stream] of Object.entries(aggregatesJob(env, data))) {
    stream.addSink((row) => {
      const values = row.window ? [row.key, row.window.start, row.window.end, ...Object.values(row).slice(3)] : row;
      if (row.final !== false) lines.push(`${uid}: ${inspect(values, { breakLength: Infinity, compact: true })}`);
    });
  }
  return { job: env.executeAsync('aggregates'), lines };
}

async function outputOf(options, data) {
  const { job, lines } = start(options, data);
  await job.result;
  return lines;
}

const writeAt =
  (parallelism, withoutUids?) =>
  async ({ dir }) => {
    const before = [];
    for (const cut of CUTS) {
      const { job, lines } = start(
        { ...onRequest(dir), parallelism },
        { events: range(0, cut), isEndless: true, withoutUids },
      );
      await crashWhen(job, () => lines.includes(`events: ${cut - 1}`));
      before.push(...lines);
    }
    return { before, parallelism, withoutUids };
  };

describeFixtures(import.meta.url, 'aggregates', {
  write: {
    'parallelism 1': writeAt(1),
    'parallelism 3': writeAt(3),
    'parallelism 1 without uids': writeAt(1, true),
    'parallelism 3 without uids': writeAt(3, true),
  },
  async check({ dir }, { before, parallelism, withoutUids }) {
    // Only the stored watermark of the stage says that the window of a new source's record has closed.
    const stragglers = parallelism > 1 && !withoutUids ? [1] : undefined;
    const after = await outputOf(
      { ...onRequest(dir), parallelism: Math.min(parallelism, 2) },
      { events: blanked(EVENTS, CUTS.at(-1)), stragglers, withoutUids },
    );
    expect([...before, ...after].sort()).toEqual((await outputOf(STRICT, { events: EVENTS })).sort());
    expect(new Set(after.map((line) => line.split(':')[0])).size).toBe(12);
  },
});
