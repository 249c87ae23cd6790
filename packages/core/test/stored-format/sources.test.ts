import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { StreamExecutionEnvironment } from '@millrace/core';
import { expect } from 'vitest';
import { crashWhen, describeFixtures, onRequest, range } from '../../../../scripts/stored-format/suite.mjs';
import { until } from '../recovery/support.js';
import sourcesJob from './sources-job.mjs';

// Positions hold hashes of the files, which are made here to keep the fixtures small. They must stay as they are.
const TEXT = `页${'x'.repeat(1000)}`;
const objects = (from, to) => range(from, to).map((n) => JSON.stringify({ n, text: TEXT }));
const jsonLines = (from, to) => `${objects(from, to).join('\n')}\n`;
const table = (to, text) =>
  `text,n\n${range(0, to)
    .map((n) => `${text},${n}\n`)
    .join('')}`;

function write(folder, files) {
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return Object.keys(files).map((name) => join(folder, name));
}

const warn = (message) => expect(message).toContain('gbk.csv');

/** `seen` has the numbers of the records by source, and the text of a record that was decoded wrongly. */
function start(options, data) {
  const env = new StreamExecutionEnvironment({ ...options, logger: { info() {}, warn } });
  const seen = {};
  for (const [uid, stream] of sourcesJob(env, data)) {
    seen[uid] = [];
    stream.addSink(({ n, text }) => void seen[uid].push(text.startsWith('页') ? n : text));
  }
  return { job: env.executeAsync('sources'), seen };
}

function expectEachOnce(before, after, count) {
  for (const uid of Object.keys(after)) {
    expect(Math.min(before[uid].length, after[uid].length), uid).toBeGreaterThan(0);
    expect(
      [...before[uid], ...after[uid]].sort((a, b) => a - b),
      uid,
    ).toEqual(range(0, count));
  }
}

const COUNT = 600;
/** 页面访问 */
const GBK_TEXT = '\xd2\xb3\xc3\xe6\xb7\xc3\xce\xca'.repeat(125);
const boundedInputs = (folder) => ({
  plain: write(folder, { 'finished.jsonl': jsonLines(0, 5), 'begun.jsonl': jsonLines(5, COUNT) }),
  gzip: write(folder, { 'lines.jsonl.gz': gzipSync(jsonLines(0, COUNT)) }),
  array: write(folder, { 'array.json': `[${objects(0, COUNT)}]` }),
  csv: write(folder, { 'table.csv': table(COUNT, `"${TEXT.replaceAll('xxxxx', 'xxxx\n')}"`) }),
  'utf-16': write(folder, { 'wide.jsonl': Buffer.from(`\ufeff${jsonLines(0, COUNT)}`, 'utf16le') }),
  gbk: write(folder, { 'gbk.csv': Buffer.from(table(COUNT, GBK_TEXT), 'latin1') }),
  generator: COUNT,
});

describeFixtures(import.meta.url, 'sources', {
  write: {
    async bounded({ dir, folder }) {
      const { job, seen } = start(
        { ...onRequest(dir), batchSize: 256 },
        { inputs: boundedInputs(folder), pauses: true },
      );
      await crashWhen(job, () => Object.values(seen).every((numbers) => numbers.length > 5));
      return seen;
    },
  },
  async check({ dir, folder }, before) {
    const { job, seen } = start(onRequest(dir), { inputs: boundedInputs(folder) });
    await job.result;
    expectEachOnce(before, seen, COUNT);
  },
});

/** Enough for a third stripe, which the first of two subtasks has to jump to. */
const LARGE = 8500;
const stripedInputs = (folder) => ({ large: write(folder, { 'large.jsonl': jsonLines(0, LARGE) }) });

describeFixtures(import.meta.url, 'striped-files', {
  write: {
    async 'parallelism 2'({ dir, folder }) {
      const { job, seen } = start(
        { ...onRequest(dir), parallelism: 2 },
        { inputs: stripedInputs(folder), pauses: true },
      );
      await crashWhen(job, () => seen.large.includes(0) && seen.large.some((n) => n > LARGE / 3));
      return seen;
    },
  },
  async check({ dir, folder }, before) {
    const { job, seen } = start(onRequest(dir), { inputs: stripedInputs(folder) });
    await job.result;
    expectEachOnce(before, seen, LARGE);
  },
});

describeFixtures(import.meta.url, 'followed-files', {
  write: {
    async 'within a line'({ dir, folder }) {
      const begun = jsonLines(0, 11).slice(0, -500);
      const inputs = { grown: write(folder, { 'grown.log': begun }), rotated: write(folder, { 'access.log': begun }) };
      const { job, seen } = start(onRequest(dir), { inputs, follow: true });
      await crashWhen(job, () => seen.grown.length + seen.rotated.length === 20);
      return seen;
    },
  },
  async check({ dir, folder }, before) {
    write(folder, { 'access.log.1': jsonLines(0, 20) });
    const inputs = {
      grown: write(folder, { 'grown.log': jsonLines(0, 30) }),
      rotated: write(folder, { 'access.log': jsonLines(20, 30) }),
    };
    const { job, seen } = start(onRequest(dir), { inputs, follow: true });
    await until(() => seen.grown.includes(29) && seen.rotated.length >= 20).finally(() => job.cancel());
    expectEachOnce(before, seen, 30);
  },
});
