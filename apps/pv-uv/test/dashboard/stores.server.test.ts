import { createTopic } from '@millrace/kafka';
import { startProxy, startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { file, MARCH } from '../app.js';
import { eventually, seen, shown, visit } from './browser.js';
import { append, HOSTILE, serve } from './serving.js';

const WINDOW = '2024-03-01';
const STORES = ['redis', 'mysql', 'hbase'];
const name = uniqueName();
const click = (userId, page) => ({ userId, page, timestamp: MARCH });
const TOTALS = [
  [null, 5, 3],
  ['/', 3, 2],
  [HOSTILE, 2, 1],
];

let redis;
let mysql;
let hbase;
let kafka;

beforeAll(async () => {
  [redis, mysql, hbase, kafka] = await Promise.all([...STORES, 'kafka'].map((server) => startServer(server)));
});
afterAll(async () => {
  await Promise.all([
    redis?.cli([
      'DEL',
      `${name}.visitors:${WINDOW}`,
      ...['', ':pv', ':uv'].map((suffix) => `${name}:${WINDOW}${suffix}`),
    ]),
    mysql?.query(`DROP TABLE IF EXISTS ${name}, ${name}_visitors`),
    ...['', '_visitors'].map((suffix) => hbase?.client.drop(`database:${name}${suffix}`)),
  ]);
  await Promise.all([redis, mysql, hbase, kafka].map((server) => server?.close()));
});

const flagsFor = (table, redisUrl = redis.url) => ({
  redis: ['--redis', redisUrl, '--redis-prefix', table],
  mysql: ['--mysql', mysql.url, '--mysql-table', table],
  hbase: ['--hbase', hbase.quorum, '--hbase-table', `database:${table}`],
});
const allFlags = (...args) => Object.values(flagsFor(...args)).flat();

/** From `[page, type, value]` to the form of `shown`. */
function gather(cells) {
  const rows = new Map();
  for (const [page, type, value] of cells) rows.set(page, { ...rows.get(page), [type]: Number(value) });
  return Array.from(rows, ([page, { pv, uv }]) => [page || null, pv, uv]).sort((a, b) => b[1] - a[1]);
}

/** Each through the store's own client. */
const readBack = {
  async redis() {
    const cells = [];
    for (const type of ['pv', 'uv']) {
      cells.push(['', type, await redis.cli(['HGET', `${name}:${WINDOW}`, type])]);
      const pairs = await redis.cli(['ZRANGE', `${name}:${WINDOW}:${type}`, 0, -1, 'WITHSCORES']);
      for (let i = 0; i < pairs.length; i += 2) cells.push([pairs[i], type, pairs[i + 1]]);
    }
    return gather(cells);
  },
  mysql: async () => gather(await mysql.query(`SELECT CONVERT(page USING utf8mb4), type, value FROM ${name}`)),
  async hbase() {
    const cells = await hbase.client.scan(`database:${name}`);
    return gather(
      cells.map(({ row, qualifier, value }) => [String(row).slice(11), String(qualifier), value.readBigInt64BE()]),
    );
  },
};

// The first test fills the stores that the next two read.
it('shows numbers that rise live and equal those in all three stores', { timeout: 120_000 }, async () => {
  const log = file('live.jsonl', [click(1, '/'), click(1, '/')]);
  const { url, ask } = await serve([log, '--follow', '--every', '100ms', '--serve', '0', ...allFlags(name)]);
  const page = await visit(url);
  await eventually(() => shown(page)).toEqual([
    [null, 2, 1],
    ['/', 2, 1],
  ]);
  append(log, [click(2, '/'), click(3, HOSTILE), click(3, HOSTILE)]);
  await eventually(() => shown(page)).toEqual(TOTALS);
  for (const store of STORES) await eventually(readBack[store]).toEqual(await shown(page));
  await eventually(() => page.locator('#store-list .value').allInnerTexts()).toEqual(STORES.map(() => 'Up to date'));
  await seen(page, '#agreement').toBe('All three agree');
  expect((await ask('/metrics')).body).toContain('millrace_store_up{store="hbase"} 1\n');

  // The choice of source is real: a change made behind the job's back shows only from that store.
  await mysql.query(`UPDATE ${name} SET value = 99 WHERE page = '' AND type = 'pv'`);
  await page.getByLabel('Source').selectOption('MySQL');
  await seen(page, '#pv').toBe('99');
  await mysql.query(`UPDATE ${name} SET value = 5 WHERE page = '' AND type = 'pv'`);
});

it.each(STORES)('shows the same from %s alone, with no job', async (store) => {
  const { app, url } = await serve(['--serve', '0', ...flagsFor(name)[store]]);
  const page = await visit(url);
  await eventually(() => shown(page)).toEqual(TOTALS);
  await seen(page, '#connection').toBe('Stored results');
  expect(await page.locator('#job').isVisible()).toBe(false);
  expect((await app.kill('SIGINT')).status).toBe(0);
});

it('shows the other stores while one hangs, and recovers', async () => {
  const proxy = await startProxy(redis);
  onTestFinished(() => proxy.close());
  proxy.stall();
  const { url, ask } = await serve(['--serve', '0', ...allFlags(name, proxy.url)]);
  const page = await visit(url);
  await eventually(() => shown(page)).toEqual(TOTALS);
  await seen(page, '#agreement').toBe('1 of 3 down');
  expect(await ask('/health')).toMatchObject({ status: 503, body: '{"status":"degraded"}\n' });
  await page.getByLabel('Source').selectOption('Redis');
  await seen(page, '#empty').toMatch(/^Redis is unavailable/);
  proxy.resume();
  await seen(page, '#agreement').toBe('All three agree');
  await eventually(() => shown(page)).toEqual(TOTALS);
});

it('creates nothing in stores that it only reads', async () => {
  const unused = uniqueName();
  const { url, get } = await serve(['--serve', '0', ...allFlags(unused)]);
  await seen(await visit(`${url}?source=hbase`), '#empty').toMatch(/HBase holds no results/);
  await eventually(async () => (await get('/api/status')).stores.map(({ windows }) => windows)).toEqual([0, 0, 0]);
  expect(await redis.cli(['KEYS', `${unused}*`])).toEqual([]);
  expect(await mysql.query(`SHOW TABLES LIKE '${unused}'`)).toEqual([]);
  expect(await hbase.client.exists(`database:${unused}`)).toBe(false);
});

it("reports Kafka's lag, the last checkpoint, and a store that has come to differ", async () => {
  const topic = uniqueName();
  await createTopic({ brokers: kafka.brokers, topic, partitions: 1 });
  await kafka.client.produce(
    topic,
    [1, 2].map((user) => ({ value: JSON.stringify(click(user, '/')) })),
  );
  onTestFinished(async () => {
    await redis.cli(['DEL', ...['', ':pv', ':uv'].map((suffix) => `${topic}:${WINDOW}${suffix}`)]);
    await kafka.client.deleteTopic(topic);
  });
  const input = ['--kafka', kafka.brokers.join(), '--topic', topic];
  const live = await serve([...input, '--checkpoint-dir', 'state', '--checkpoint-interval', '200ms', '--serve', '0']);
  const page = await visit(live.url);
  await seen(page, '#facts').toMatch(/2 read.*days behind.*Kafka lag\s+0 records.*Last checkpoint\s+\d+ s ago/s);

  const ended = await serve([...input, '--until-caught-up', '--serve', '0', ...flagsFor(topic).redis]);
  await ended.untilSaid('until Ctrl-C');
  expect((await ended.get('/api/status')).agree).not.toBe(false);
  await redis.cli(['HSET', `${topic}:${WINDOW}`, 'uv', 7]);
  await eventually(() => ended.get('/api/status')).toMatchObject({
    agree: false,
    stores: [{ state: 'differs', problem: 'For 2024-03-01 it has 2 PV / 7 UV, not 2 PV / 2 UV.' }],
  });
});
