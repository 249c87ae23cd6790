import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { expect, it, onTestFinished } from 'vitest';
import { newestCheckpoint } from './run-example.js';

const program = fileURLToPath(new URL('parallel-sinks.mjs', import.meta.url));
const KEYS = Array.from({ length: 10 }, (_, i) => `k${i}`);
const COUNT = 10_000;

it('the three sinks create their tables side by side, and stay exact through kills and rescaling', async () => {
  const [redis, mysql, hbase] = await Promise.all(['redis-cluster', 'mysql', 'hbase'].map((n) => startServer(n)));
  const name = uniqueName();
  const dir = mkdtempSync(join(tmpdir(), 'parallel-sinks-'));
  onTestFinished(async () => {
    rmSync(dir, { recursive: true });
    await Promise.all([
      ...KEYS.map((key) => redis.cli(['DEL', `${name}:${key}`])),
      mysql.query(`DROP TABLE IF EXISTS ${name}, ${name}_commits`),
      ...['t', 'millrace_commits'].map((table) => hbase.client.drop(`${name}:${table}`)),
    ]);
    await Promise.all([redis, mysql, hbase].map((server) => server.close()));
  });
  const job = { redis: redis.url, mysql: mysql.url, hbase: hbase.quorum, name, dir, count: COUNT, keys: KEYS.length };

  function start(parallelism, rate) {
    const run = promisify(execFile)(process.execPath, [program, JSON.stringify({ ...job, parallelism, rate })]);
    onTestFinished(() => void run.child.kill('SIGKILL'));
    return run;
  }

  for (const parallelism of [3, 2]) {
    const goal = newestCheckpoint(dir) + 4;
    const run = start(parallelism, 200);
    await Promise.race([run, expect.poll(() => newestCheckpoint(dir), { timeout: 90_000 }).toBeGreaterThan(goal)]);
    run.child.kill('SIGKILL');
    await expect(run).rejects.toMatchObject({ signal: 'SIGKILL' });
  }
  await start(4, 1e6);

  const each = COUNT / KEYS.length;
  const cells = await hbase.client.scan(`${name}:t`);
  const column = (wanted) =>
    cells.filter(({ qualifier }) => `${qualifier}` === wanted).map(({ value }) => Number(value.readBigInt64BE()));
  expect({
    redis: await Promise.all(KEYS.map(async (key) => Number(await redis.cli(['GET', `${name}:${key}`])))),
    mysql: (await mysql.query(`SELECT n FROM ${name}`)).map(Number),
    hbase: column('added'),
    totals: column('total'),
  }).toEqual(Object.fromEntries(['redis', 'mysql', 'hbase', 'totals'].map((store) => [store, KEYS.map(() => each)])));
  // The first three writers are kept through scaling down, and one joins them.
  expect(await mysql.query(`SELECT COUNT(*) FROM ${name}_commits`)).toEqual([['4']]);
}, 240_000);
