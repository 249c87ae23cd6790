import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { DAY, file, MARCH, run } from '../app.js';
import { eventually, seen, visit } from './browser.js';
import { append, serve } from './serving.js';

const click = (userId, day) => ({ userId, page: '/', timestamp: MARCH + day * DAY });
const THREE_DAYS = [click(1, 0), click(2, 0), click(2, 1), click(3, 2.5)];
const CHECKPOINTS = ['--every', '100ms', '--checkpoint-interval', '200ms', '--checkpoint-dir'];
const toneOf = (page) => page.locator('#connection').getAttribute('data-tone');

let redis;
let mysql;

beforeAll(async () => {
  [redis, mysql] = await Promise.all(['redis', 'mysql'].map((server) => startServer(server)));
});
afterAll(() => Promise.all([redis, mysql].map((server) => server?.close())));

async function privateServer(name) {
  const server = await startServer(name, { private: true });
  onTestFinished(() => server.close(), 60_000);
  return server;
}

/** Flags for a prefix in Redis and a table in MySQL. */
function stores() {
  const name = uniqueName();
  onTestFinished(async () => {
    await redis.cli(['DEL', name, ...(await redis.cli(['KEYS', `${name}[:.]*`]))]);
    await mysql.query(`DROP TABLE IF EXISTS ${name}, ${name}_visitors`);
  });
  return { name, flags: ['--redis', redis.url, '--redis-prefix', name, '--mysql', mysql.url, '--mysql-table', name] };
}

it('compares closed days after a restart on a quiet topic, and shows a dead broker', { timeout: 240_000 }, async () => {
  const kafka = await privateServer('kafka');
  const { name, flags } = stores();
  await kafka.client.createTopic(name, { partitions: 1 });
  await kafka.client.produce(
    name,
    THREE_DAYS.map((it) => ({ value: JSON.stringify(it) })),
  );
  const args = ['--kafka', kafka.brokers.join(), '--topic', name, ...flags, ...CHECKPOINTS, name, '--serve', '0'];
  const first = await serve(args);
  await eventually(() => first.get('/api/status')).toMatchObject({
    stores: Array(2).fill({ state: 'ok', windows: 3 }),
  });
  await first.app.kill('SIGKILL');

  const { url, ask } = await serve(args);
  const page = await visit(url);
  await eventually(() => page.locator('#bars input').count()).toBe(3);
  await seen(page, '#agreement').toBe('Both agree');
  await eventually(() => toneOf(page)).toBe('good');

  await redis.cli(['HSET', `${name}:2024-03-01`, 'pv', 7]);
  await seen(page, '#connection').toBe('Totals differ');
  expect((await ask('/metrics')).body).toContain('millrace_store_differs{store="redis"} 1\n');

  await kafka.kill();
  await seen(page, '#connection').toBe('Input down');
  await seen(page, '#facts').not.toContain('Kafka lag');
  expect([await toneOf(page), (await ask('/health')).status]).toEqual(['bad', 503]);
});

it('shows HBase failing under a running job', { timeout: 300_000 }, async () => {
  const hbase = await privateServer('hbase');
  const log = file('hbase.jsonl', [click(1, 0)]);
  const { url, ask } = await serve([log, '--follow', '--every', '100ms', '--hbase', hbase.quorum, '--serve', '0']);
  const page = await visit(url);
  await seen(page, '#agreement').toBe('Agrees with the job');
  await hbase.kill();
  append(log, [click(2, 0)]);
  await seen(page, '#connection').toBe('HBase down');
  await seen(page, '#pv').toBe('2');
  expect((await ask('/health')).status).toBe(503);
});

it('shows a store that lost its history, unless retention explains it', { timeout: 120_000 }, async () => {
  const { name, flags } = stores();
  await run([file('history.jsonl', THREE_DAYS), ...flags]);
  await redis.cli(['DEL', `${name}:2024-03-01`]);
  const retain = `${Date.now() - (MARCH + 1.5 * DAY)}ms`;
  const [plain, retaining, alone] = await Promise.all(
    [flags, [...flags, '--retain', retain], flags.slice(4)].map((more) => serve(['--serve', '0', ...more])),
  );
  const page = await visit(plain.url);
  await seen(page, '#store-list').toMatch(/Redis\s+Differs\s+For 2024-03-01 it has nothing/);
  await eventually(() => retaining.get('/api/status')).toMatchObject({ agree: true });
  await eventually(() => alone.get('/api/status')).toMatchObject({
    agree: null,
    stores: [{ windows: 3, uncompared: 3 }],
  });
});

it("has no range's visitors over days that were stored without a sketch, or with one of other visitors", async () => {
  const { name, flags } = stores();
  await run([file('sketched.jsonl', THREE_DAYS), ...flags]);
  await mysql.query(`DELETE FROM ${name}_visitors WHERE window_label = '2024-03-01'`);
  await redis.cli(['HSET', `${name}:2024-03-02`, 'uv', 2]);
  const { url, get } = await serve(['--serve', '0', ...flags]);
  expect(await get('/api/range?source=mysql&from=2024-03-02')).toMatchObject({ pv: 2, uv: 2 });
  expect(await get('/api/range?source=redis')).toMatchObject({ pv: 4, uv: null, windowsWithoutSketch: 1 });
  const page = await visit(`${url}?source=mysql&from=2024-03-01&to=2024-03-03`);
  await seen(page, '.tiles').toMatch(/PV\s+4\s.*UV\s+–\s+Not available: 1 day was stored/s);
});
