import { truncateSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { defaultParallelism } from '../src/cli/default-parallelism.js';
import { asLines, countPlainly, file, folder, jsonLines, run, traffic } from './app.js';

describe.concurrent('--parallelism', () => {
  const clicks = traffic(9000);
  const files = [0, 1, 2].map((part) =>
    file(`part-${part}.jsonl`, [...clicks.filter((_, i) => i % 3 === part), '{"broken']),
  );

  it.for(['exact', 'evictor'])(
    'counts files as one thread does, and says each thing once: %s',
    async (method, { expect }) => {
      const { rows, status, stderr } = await run([...files, '--json', '--parallelism', '3', '--method', method]);
      expect([status, asLines(rows)]).toEqual([0, countPlainly(clicks)]);
      expect(stderr.match(/^Reading /gm)).toHaveLength(1);
      expect(stderr).toMatch(/part-1\.jsonl:3001[\s\S]*Skipped 3 broken records[\s\S]*Read 9,000 records/);
    },
  );

  it('reads standard input', async ({ expect }) => {
    const { rows } = await run(['-', '--json', '--parallelism', '2'], { input: jsonLines(clicks) });
    expect(asLines(rows)).toEqual(countPlainly(clicks));
  });

  it("explains a worker's error as it would its own", async ({ expect }) => {
    const named = file('named.jsonl', [{ userId: 'ann', timestamp: 1e12, page: '/' }]);
    const { status, stderr } = await run([named, '--method', 'bitmap', '--parallelism', '2']);
    expect([status, stderr]).toEqual([1, expect.stringContaining('whole numbers, but one is "ann"')]);
  });

  it.for(['0', '129', 'many'])('refuses %s', async (count, { expect }) => {
    const { status, stderr } = await run([files[0], '--parallelism', count]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('--parallelism')]);
  });
});

it('takes more than one thread only for input that is worth it', () => {
  const large = join(folder, file('sparse.jsonl', ''));
  truncateSync(large, 520 * 2 ** 20);
  const choose = (path, method = 'exact') =>
    defaultParallelism({ kind: 'files', paths: [path], follow: false }, method);
  const two = Math.min(2, availableParallelism());
  expect([choose(large), choose(folder)]).toEqual([two, two]);
  expect([choose(large, 'evictor'), choose('-'), choose(join(folder, 'part-0.jsonl'))]).toEqual([1, 1, 1]);
});
