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
import operatorsJob from './operators-job.mjs';

const EVENTS = range(0, 100);
const CUTS = [40, 60];

function start(options, data) {
  const env = new StreamExecutionEnvironment(options);
  const lines = [];
  for (const [name, stream] of Object.entries(operatorsJob(env, data))) {
    stream.addSink((value) => {
      const shown = value.window ? [value.key, value.window.start, value.n] : value;
      lines.push(`${name}: ${JSON.stringify(shown)}`);
    });
  }
  return { job: env.executeAsync('operators'), lines };
}

async function outputOf(options, events) {
  const { job, lines } = start(options, { events });
  await job.result;
  return lines;
}

describeFixtures(import.meta.url, 'operators', {
  write: {
    async 'without uids'({ dir }) {
      const before = [];
      for (const cut of CUTS) {
        const { job, lines } = start(onRequest(dir), { events: range(0, cut), isEndless: true });
        await crashWhen(job, () => lines.includes(`events: ${cut - 1}`));
        before.push(...lines);
      }
      return { before };
    },
  },
  async check({ dir }, { before }) {
    const after = await outputOf(onRequest(dir), blanked(EVENTS, CUTS.at(-1)));
    expect([...before, ...after].sort()).toEqual((await outputOf(STRICT, EVENTS)).sort());
    expect(new Set(after.map((line) => line.split(':')[0])).size).toBe(20);
  },
});
