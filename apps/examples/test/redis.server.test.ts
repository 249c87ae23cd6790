import { tinyRedisTableFactory } from '@millrace/example-connector';
import { TableEnvironment } from '@millrace/sql';
import { startServer } from '@millrace/testing/servers';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { pairs, runExample } from './run-example.js';

// These examples write keys without a prefix, so they get a database that no other test uses.
const db = 11;
let server;
let redis;
const cli = (...command) => server.cli(command, { db });
const keys = async () => (await cli('KEYS', '*')).sort();

async function strings() {
  const names = await keys();
  const values = await cli('MGET', ...names);
  return Object.fromEntries(names.map((name, i) => [name, values[i]]));
}

beforeAll(async () => {
  server = await startServer('redis');
  redis = Object.assign(new URL(server.url), { pathname: `/${db}` }).href;
});
beforeEach(() => cli('FLUSHDB'));
afterAll(async () => {
  await cli('FLUSHDB');
  await server.close();
});

it('writes a collection with SET, to the address in the environment', async () => {
  await runExample('redis/collection', {}, { EXAMPLE_REDIS: redis });
  expect(await strings()).toEqual({ mercury: '1', venus: '2', earth: '3', mars: '4', jupiter: '5', saturn: '6' });
});

it('sends every batch through the commands container', async () => {
  await runExample('redis/container', { redis });
  const squares = Array.from({ length: 250 }, (_, i) => [`square:${i + 1}`, String((i + 1) ** 2)]);
  expect(await strings()).toEqual({ ...Object.fromEntries(squares), batches: '3' });
});

it('writes only the orders that have a payment', async () => {
  await runExample('redis/join', { redis });
  expect(await keys()).toEqual(['paid:1', 'paid:3']);
  expect(pairs(await cli('HGETALL', 'paid:1'))).toEqual({ item: 'kettle', cents: '2450' });
  expect(pairs(await cli('HGETALL', 'paid:3'))).toEqual({ item: 'rug', cents: '8900' });
});

it("keeps the time of each user's last action, whatever the order of arrival", async () => {
  const started = performance.now();
  const { stdout } = await runExample('generator/last-action', { redis, count: 201, rate: 200 });
  expect(performance.now() - started).toBeGreaterThan(1000);

  const actions = [...stdout.matchAll(/^user (\d+) acted at (\d+)$/gm)].map(([, user, time]) => [user, time]);
  const inOrderOfTime = actions.toSorted(([, a], [, b]) => a - b);
  expect(actions).toHaveLength(201);
  expect(await strings()).toEqual(Object.fromEntries(inOrderOfTime));
});

it.for(['sql/lookup', 'sql/own-connector'])('%s looks countries up, and writes rows that expire', async (name) => {
  await runExample(name, { redis });
  expect(await strings()).toEqual({
    cn: 'China',
    kr: 'Korea, South',
    1: '1,Mei,China',
    2: '2,Jun,"Korea, South"',
    3: '3,Ola,\\N',
  });
  for (const id of [1, 2, 3]) expect(await cli('TTL', id)).toSatisfy((seconds) => seconds > 0 && seconds <= 60);
  expect(await cli('TTL', 'cn')).toBe(-1);
});

describe("the connector of one's own", () => {
  const run = (url, statement) =>
    new TableEnvironment({ factories: [tinyRedisTableFactory] }).executeScript(`
      CREATE TABLE t (k STRING, v STRING) WITH ('connector' = 'tiny-redis', 'url' = '${url}');
      CREATE VIEW given AS SELECT *, PROCTIME() AS arrived FROM (VALUES ('a'), ('a'), ('b')) AS given (k);
      ${statement};`);

  it('deletes a row that the query takes back', async () => {
    await run(redis, `INSERT INTO t SELECT k, 'once' FROM given GROUP BY k HAVING COUNT(*) = 1`);
    expect(await strings()).toEqual({ b: 'b,once' });
  });

  it('fails on a key of another type, and does not take it for a miss', async () => {
    await cli('HSET', 'a', 'field', 1);
    const join = 'INSERT INTO t SELECT g.k, v FROM given AS g JOIN t FOR SYSTEM_TIME AS OF arrived ON t.k = g.k';
    await expect(run(redis, join)).rejects.toThrow('WRONGTYPE');
  });

  it('tells a wrong password at once, without showing it', async () => {
    const url = Object.assign(new URL(redis), { username: 'nobody', password: 'hunter2' }).href;
    const { message } = await run(url, 'INSERT INTO t SELECT k, k FROM given').catch((error) => error);
    expect(message).toContain('WRONGPASS');
    expect(message).not.toContain('hunter2');
  });
});
