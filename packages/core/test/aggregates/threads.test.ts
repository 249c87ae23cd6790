import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { StreamExecutionEnvironment } from '../../src/index.js';
import { folderWith, range } from '../files/support.js';
import build from './threads-job.mjs';

const COUNT = 40_000;
const BROKEN = [7, 20_000, COUNT - 1];

const click = (n) => ({
  user: n % 50 === 0 ? undefined : `${n % 3 ? 'u' : 'a visitor with a long name, 第'}${(n * n) % 1999}`,
  page: `/page/${n % 2 ? 0 : n % 7}`,
  at: n + ((n * 37) % 100),
  spent: n % 5,
});
/** Long enough for the large file to have three stripes. */
const line = (n) => `${JSON.stringify({ ...click(n), padding: 'x'.repeat(150) })}\n`;

function naive(name, clicks, offsets, hasSum) {
  const groups = new Map();
  for (const each of clicks) {
    for (const offset of offsets) {
      for (const key of [each.page, '']) {
        const label = `${name} ${each.at - (each.at % 10_000) - offset} ${key}`;
        if (!groups.has(label)) groups.set(label, []);
        groups.get(label).push(each);
      }
    }
  }
  return [...groups].map(([label, group]) => {
    const visitors = new Set(group.flatMap(({ user }) => user ?? [])).size;
    const spent = group.reduce((total, { spent }) => total + spent, 0);
    return [label, group.length, visitors, ...(hasSum ? [spent] : [])].join(' ');
  });
}

it.each([1, 2, 3])(
  'counts a large file and gzip files at parallelism %i',
  { timeout: 120_000 },
  async (parallelism) => {
    const lines = range(0, COUNT).map((n) => (BROKEN.includes(n) ? '{"page":\n' : line(n)));
    const packed = gzipSync(range(0, 500).map(line).join(''));
    const path = folderWith({ 'large.jsonl': lines.join(''), 'a.gz': packed, 'c.gz': packed });
    const env = new StreamExecutionEnvironment({ parallelism, handleSignals: false, logger: { info() {}, warn() {} } });
    const rows = [];
    build(env, { paths: ['large.jsonl', 'a.gz', 'c.gz'].map(path) }).addSink((row) => void rows.push(row));
    const { metrics } = await env.execute();

    const clicks = [...range(0, COUNT).filter((n) => !BROKEN.includes(n)), ...range(0, 500), ...range(0, 500)].map(
      click,
    );
    const expected = [
      ...naive('views', clicks, [0], false),
      ...naive('all', clicks, [0], true),
      ...naive('sliding', clicks, [0, 10_000], true),
      ...BROKEN.map((n) => `${path('large.jsonl')}:${n + 1}`),
    ];
    expect(rows.sort()).toEqual(expected.sort());
    const read = metrics.samples().filter(({ name, operator }) => name === 'numRecordsOut' && operator === 'files');
    expect(read.filter(({ value }) => value > 2000)).toHaveLength(parallelism);
  },
);
