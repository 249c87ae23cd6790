import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TableEnvironment } from '@millrace/sql';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { redisTableFactory } from '../../src/table/index.js';

let redis;
let tables;
const logger = { info() {}, warn() {} };
const environmentWith = (options = {}) =>
  new TableEnvironment({ factories: [redisTableFactory], environment: { logger, ...options } });

// A server of its own, since a scan reads every key.
beforeAll(async () => {
  redis = await startServer('redis', { private: true });
});
afterAll(() => redis.close());
beforeEach(async () => {
  tables = environmentWith();
  await redis.cli(['FLUSHALL']);
});

function create(name, columns, options = {}) {
  const all = { connector: 'redis', url: redis.url, ...options };
  const pairs = Object.entries(all).filter(([, value]) => value !== undefined);
  tables.executeSql(`CREATE TABLE ${name} (${columns}) WITH (${pairs.map(([key, value]) => `'${key}' = '${value}'`)})`);
}
const run = (script) => tables.executeScript(script);
const select = async (query) => (await tables.executeSql(query).rows()).map(Object.values);
const cli = (line) => redis.cli(line.split(' '));
const probes = (...values) =>
  `(SELECT x, PROCTIME() AS pt FROM (VALUES ${values.map((value) => `(CAST('${value}' AS STRING))`)}) AS v (x)) AS p`;
const lookUp = (columns, on, ...values) =>
  select(`SELECT p.x, ${columns} FROM ${probes(...values)} LEFT JOIN t FOR SYSTEM_TIME AS OF p.pt ON ${on}`);
const calls = async (command) =>
  Number(new RegExp(`cmdstat_${command}:calls=(\\d+)`).exec(await cli('INFO commandstats'))?.[1] ?? 0);

describe('the type layouts', () => {
  it('joins from one table into another, behind a password, with a bare desc and a Chinese comment', async () => {
    await redis.cli(['MSET', 'g', 'gold', 's', '白银']);
    await redis.cli(['ACL', 'SETUSER', 'shop', 'on', '>s3cret', '~*', '+@all']);
    const address = `'hostname' = '${redis.host}', 'port' = '${redis.port}', 'username' = 'shop'`;
    await run(`
      DROP TABLE IF EXISTS tiers;
      CREATE TABLE tiers (tier STRING, desc STRING, seen AS PROCTIME())
      WITH ('connector' = 'redis', ${address}, 'password' = 's3cret');
      CREATE TABLE redis (card STRING, holder STRING, tier STRING, PRIMARY KEY (card) NOT ENFORCED) WITH (
        'connector' = 'redis', ${address},
        'password' = 's3cret',  --连接口令
        'ttl' = '90' -- 一分半钟
      );
      CREATE VIEW cards AS SELECT *, PROCTIME() AS pt
      FROM (VALUES ('c1', 'ann', 'g'), ('c2', 'bob', 's'), ('c3', 'eve', 'x')) AS v (card, holder, tier);
      INSERT INTO redis SELECT c.card, c.holder, d.desc FROM cards c JOIN tiers FOR SYSTEM_TIME AS OF c.pt AS d ON c.tier = d.tier;`);
    expect(await redis.cli(['MGET', 'c1', 'c2', 'c3'])).toEqual(['c1,ann,gold', 'c2,bob,白银', null]);
    expect(await redis.cli(['TTL', 'c2'])).toSatisfy((ttl) => ttl > 30 && ttl <= 90);
    expect(await redis.cli(['TTL', 'g'])).toBe(-1);
  });

  it('reads back a row with commas, quotes, nulls and other types', async () => {
    create('t', 'id BIGINT, a STRING, b STRING, c STRING, d DECIMAL(5, 2), e DATE');
    await run(`INSERT INTO t VALUES (9007199254740993, 'x,"y"', CAST(NULL AS STRING), '', 2.5, DATE '2024-03-10')`);
    expect(await cli('GET 9007199254740993')).toBe('9007199254740993,"x,""y""",\\N,,2.50,2024-03-10');
    expect(await select('SELECT * FROM t')).toEqual([[9007199254740993n, 'x,"y"', null, '', '2.50', '2024-03-10']]);
  });

  it.each([
    ['hash', 'MAP<STRING, STRING>', "MAP['a', '1']", "MAP['b', '2']", 'HGETALL k', ['b', '2'], new Map([['b', '2']])],
    ['list', 'ARRAY<STRING>', "ARRAY['a']", "ARRAY['c', 'b']", 'LRANGE k 0 -1', ['c', 'b'], ['c', 'b']],
    ['set', 'ARRAY<STRING>', "ARRAY['a']", "ARRAY['b']", 'SMEMBERS k', ['b'], ['b']],
    [
      'zset',
      'MAP<STRING, DOUBLE>',
      "MAP['a', 1e0]",
      "MAP['b', 2e0]",
      'ZRANGE k 0 -1 WITHSCORES',
      ['b', '2'],
      new Map([['b', 2]]),
    ],
  ])('replaces, scans and looks up a %s', async (type, column, first, second, command, stored, read) => {
    create('t', `k STRING, v ${column}, PRIMARY KEY (k) NOT ENFORCED`, { type, ttl: 100 });
    await run(`INSERT INTO t SELECT 'k', ${first}; INSERT INTO t SELECT 'k', ${second};`);
    await cli('SET other type');
    expect(await cli(command)).toEqual(stored);
    expect(await cli('TTL k')).toBeGreaterThan(0);
    expect(await select('SELECT * FROM t')).toEqual([['k', read]]);
    expect(await lookUp('t.v', 't.k = p.x', 'k', 'none')).toEqual([
      ['k', read],
      ['none', null],
    ]);
  });

  it.each([
    ['if_not_exist', [null, 'a', 'a', 'old'], ['a', 'old']],
    ['always', [null, 'a', 'b', 'old'], ['c', 'd']],
  ])('writes on look-up with the strategy %s, as if row by row', async (strategy, seen, stored) => {
    create('t', 'k STRING, v STRING', { 'write.open': true, 'store.key.strategy': strategy, ttl: 100 });
    await cli('SET k2 old');
    const rows = await lookUp('t.v', 't.k = p.x', 'a|k1', 'b|k1', 'c|k1', 'd|k2');
    expect(rows.map(([, value]) => value)).toEqual(seen);
    expect(await cli('MGET k1 k2')).toEqual(stored);
    expect(await cli('TTL k1')).toBeGreaterThan(0);
  });

  it('writes the fields of a hash on look-up', async () => {
    create('t', 'k STRING, v MAP<STRING, STRING>', { type: 'hash', 'write.open': true, 'key.append.character': '#' });
    expect(await lookUp("t.v['b']", 't.k = p.x', 'a#1#b#2#k', 'b#3#k')).toEqual([
      ['a#1#b#2#k', null],
      ['b#3#k', '2'],
    ]);
    expect(await cli('HGETALL k')).toEqual(['a', '1', 'b', '2']);
    await expect(lookUp('t.v', 't.k = p.x', 'a#k')).rejects.toThrow("must be like 'field#value#key'");
  });

  it('goes on with a scan behind its position, and not at all once it has ended', async () => {
    await redis.cli(['MSET', ...Array.from({ length: 450 }, (_, i) => [`k${i}`, 'v']).flat()]);
    let source;
    const scan = (...request) => {
      const planned = redisTableFactory.scan(...request);
      ({ source } = planned);
      return planned;
    };
    tables.registerFactory({ ...redisTableFactory, scan });
    create('t', 'k STRING, v STRING');
    tables.executeSql('EXPLAIN SELECT * FROM t');
    const pages = [];
    for (let restored = new Map(); ; ) {
      const reader = await source.open({ subtaskIndex: 0, restored });
      const batch = await reader.read();
      reader.close();
      if (!batch) break;
      pages.push(batch.records.map(([key]) => key));
      restored = new Map([[batch.split, batch.position]]);
    }
    expect([pages.map(({ length }) => length), new Set(pages.flat()).size]).toEqual([[200, 200, 50, 0], 450]);
  });

  it('fails on a key of another type, which is no miss', async () => {
    create('t', 'k STRING, v STRING');
    await cli('SADD k a');
    await expect(lookUp('t.v', 't.k = p.x', 'k')).rejects.toThrow(/WRONGTYPE/);
  });

  it.each([
    [{ 'open.cache': true }],
    [{ 'lookup.cache.max-rows': 10, 'lookup.cache.ttl': 600 }],
    [{ 'lookup.cache': 'PARTIAL', 'lookup.partial-cache.max-rows': 10 }],
  ])('asks once for a key with the cache %j', async (options) => {
    create('t', 'k STRING, v STRING', options);
    await cli('SET 1 one');
    await cli('CONFIG RESETSTAT');
    await run(`CREATE TABLE p (x INT, pt AS PROCTIME()) WITH ('connector' = 'datagen', 'number-of-rows' = '2500',
      'rows-per-second' = '1000000', 'fields.x.min' = '1', 'fields.x.max' = '1')`);
    const query = 'SELECT COUNT(t.v) FROM p JOIN t FOR SYSTEM_TIME AS OF p.pt ON t.k = CAST(p.x AS STRING)';
    expect(await select(query)).toEqual([[2500]]);
    expect((await calls('get')) + (await calls('mget'))).toBe(1);
  });
});

describe('the command layouts', () => {
  const KV = 'k STRING, v INT';
  const KFV = 'k STRING, f STRING, v INT';
  const KSM = 'k STRING, s DOUBLE, m STRING';

  it.each([
    ['set', KV, "('k', 1), ('k', 2)", 'GET k', '2', [['k', 2]]],
    ['incrby', KV, "('k', 1), ('k', 2)", 'GET k', '3', [['k', 3]]],
    ['decrby', KV, "('k', 1), ('k', 2)", 'GET k', '-3', [['k', -3]]],
    ['incrbyfloat', 'k STRING, v DOUBLE', "('k', 0.5), ('k', 2.0)", 'GET k', '2.5', [['k', 2.5]]],
    [
      'hset',
      KFV,
      "('k', 'a', 1), ('k', 'b', 2)",
      'HGETALL k',
      ['a', '1', 'b', '2'],
      [
        ['k', 'a', 1],
        ['k', 'b', 2],
      ],
    ],
    ['hincrby', KFV, "('k', 'a', 1), ('k', 'a', 2)", 'HGET k a', '3', [['k', 'a', 3]]],
    ['hmset', `${KFV}, g STRING, w BOOLEAN`, "('k', 'a', 1, 'b', TRUE)", 'HGETALL k', ['a', '1', 'b', 'true']],
    [
      'lpush',
      KV,
      "('k', 1), ('k', 2)",
      'LRANGE k 0 -1',
      ['2', '1'],
      [
        ['k', 2],
        ['k', 1],
      ],
    ],
    [
      'rpush',
      KV,
      "('k', 1), ('k', 2)",
      'LRANGE k 0 -1',
      ['1', '2'],
      [
        ['k', 1],
        ['k', 2],
      ],
    ],
    ['sadd', KV, "('k', 1), ('k', 1)", 'SMEMBERS k', ['1'], [['k', 1]]],
    ['pfadd', KV, "('k', 1), ('k', 2)", 'PFCOUNT k', 2],
    ['zadd', KSM, "('k', 1.5, 'a')", 'ZSCORE k a', '1.5', [['k', 1.5, 'a']]],
    ['zincrby', KSM, "('k', 1.5, 'a'), ('k', 1.0, 'a')", 'ZSCORE k a', '2.5', [['k', 2.5, 'a']]],
  ])('writes with %s, and scans', async (command, columns, values, check, stored, rows?) => {
    create('t', columns, { command, ttl: 100 });
    await run(`INSERT INTO t VALUES ${values}`);
    expect(await cli(check)).toEqual(stored);
    expect(await cli('TTL k')).toBeGreaterThan(0);
    if (rows) expect(await select('SELECT * FROM t')).toEqual(rows);
    else expect(() => tables.executeSql('SELECT * FROM t')).toThrow(/can be written but not read/);
  });

  it.each([
    ['del', 'k STRING', "('k')", 'SET k a'],
    ['hdel', 'k STRING, f STRING', "('k', 'a')", 'HSET k a 1'],
    ['srem', 'k STRING, m STRING', "('k', 'a')", 'SADD k a'],
    ['zrem', 'k STRING, m STRING', "('k', 'a')", 'ZADD k 1 a'],
  ])('removes with %s', async (command, columns, values, setUp) => {
    await cli(setUp);
    create('t', columns, { command });
    await run(`INSERT INTO t VALUES ${values}`);
    expect(await cli('EXISTS k')).toBe(0);
  });

  const CLICKS = "(VALUES ('a'), ('b'), ('a'), ('a'), ('c'), ('c')) AS v (k)";

  it('F17: updates a key without deleting it, and deletes one that leaves the result', async () => {
    tables = environmentWith({ batchSize: 1 });
    create('t', 'k STRING, n BIGINT', { command: 'set', 'sink.buffer-flush.max-rows': 1 });
    await cli('CONFIG RESETSTAT');
    await run(`INSERT INTO t SELECT k, COUNT(*) FROM ${CLICKS} GROUP BY k`);
    expect([await cli('MGET a b c'), await calls('del'), await calls('unlink')]).toEqual([['3', '1', '2'], 0, 0]);
    await run(`INSERT INTO t SELECT k, COUNT(*) FROM ${CLICKS} GROUP BY k HAVING COUNT(*) < 3`);
    expect(await cli('MGET a c')).toEqual([null, '2']);
  });

  it('keeps running totals right under incrby, with one write for an update', async () => {
    tables = environmentWith({ batchSize: 1 });
    create('t', 'k STRING, n BIGINT', { command: 'incrby', 'sink.buffer-flush.max-rows': 1 });
    await cli('CONFIG RESETSTAT');
    await run(`INSERT INTO t SELECT k, COUNT(*) FROM ${CLICKS} GROUP BY k`);
    expect(await cli('MGET a b c')).toEqual(['3', '1', '2']);
    expect(await calls('incrby')).toBeLessThanOrEqual(6);
    await run(`INSERT INTO t SELECT k, COUNT(*) FROM ${CLICKS} GROUP BY k HAVING COUNT(*) < 3`);
    expect(await cli('MGET a b c')).toEqual(['3', '2', '4']);
  });

  it('commits increments exactly once, and keeps its markers out of a scan', async () => {
    const dir = mkdtempSync(join(tmpdir(), 'redis-table-'));
    onTestFinished(() => rmSync(dir, { recursive: true }));
    tables = environmentWith({ checkpoints: { dir } });
    create('t', KFV, { command: 'hincrby', 'sink.delivery-guarantee': 'exactly-once' });
    await run(`INSERT INTO t SELECT 'n', k, 1 FROM ${CLICKS} WHERE k = 'a'`);
    expect(await cli('KEYS millrace:commit:*')).toHaveLength(1);
    expect(await select('SELECT * FROM t')).toEqual([['n', 'a', 3]]);
  });

  it('stores a whole row, with times as numbers, and looks it up by key and field', async () => {
    const columns = 'k STRING, f STRING, `at` TIMESTAMP(3), d DATE, b BYTES, n INT';
    create('t', columns, { command: 'hset', 'value.data.structure': 'row' });
    await run(
      `INSERT INTO t SELECT 'k', 'a', TIMESTAMP '1970-01-01 00:00:01.5', DATE '1970-01-03', x'ff00', CAST(NULL AS INT)`,
    );
    expect(await cli('HGET k a')).toBe(['k', 'a', 1500, 2, '/wA=', 'null'].join('\x01'));
    expect(await lookUp('t.d, t.n', "t.k = 'k' AND t.f = p.x", 'a', 'b')).toEqual([
      ['a', '1970-01-03', null],
      ['b', null, null],
    ]);
  });

  it('looks up a score, all fields of a hash, and a field of a hash that is cached whole', async () => {
    await cli('ZADD z 1.5 a');
    await cli('HSET h a 1 b 2');
    create('t', KSM, { command: 'zscore' });
    expect(await lookUp('t.s', "t.k = 'z' AND t.m = p.x", 'a', 'b')).toEqual([
      ['a', 1.5],
      ['b', null],
    ]);
    await run('DROP TABLE t');
    create('t', KFV, {
      command: 'hget',
      'lookup.cache.load-all': true,
      'lookup.cache.max-rows': 9,
      'lookup.cache.ttl': 60,
    });
    expect(await lookUp('t.f', 't.k = p.x', 'h')).toEqual([
      ['h', 'a'],
      ['h', 'b'],
    ]);
    expect(await lookUp('t.v', "t.k = 'h' AND t.f = p.x", 'b', 'c')).toEqual([
      ['b', 2],
      ['c', null],
    ]);
  });

  it('honours set.if.absent, zset.zremrangeby and the ways to expire', async () => {
    await cli('SET old kept EX 50');
    create('a', 'k STRING, v STRING', { command: 'set', 'set.if.absent': true, ttl: 500, 'ttl.key.not.absent': true });
    create('z', `${KSM}, low INT, high INT`, { command: 'zadd', 'zset.zremrangeby': 'RANK', 'ttl.on.time': '04:30' });
    await run(`SET 'table.local-time-zone' = 'Asia/Shanghai';
      INSERT INTO a VALUES ('old', 'x'), ('new', 'y'), ('new', 'z');
      INSERT INTO z VALUES ('z', 1, 'a', 0, -3), ('z', 3, 'b', 0, -3), ('z', 2, 'c', 0, -3);`);
    expect(await cli('MGET old new')).toEqual(['kept', 'y']);
    expect(await cli('TTL old')).toBeLessThanOrEqual(50);
    expect(await cli('ZRANGE z 0 -1')).toEqual(['c', 'b']);
    expect(new Date(await cli('PEXPIRETIME z')).toISOString()).toMatch(/T20:30:00/);
  });

  it('scans one key, a range of a list, or a prefix', async () => {
    await cli('RPUSH l:1 a b c');
    await cli('RPUSH m d');
    create('one', 'k STRING, v STRING', {
      command: 'lrange',
      'scan.key': 'l:1',
      'scan.range.start': 1,
      'scan.range.stop': -1,
    });
    create('some', 'k STRING, v STRING', { command: 'lrange', 'scan.key-prefix': 'm' });
    expect([await select('SELECT v FROM one'), await select('SELECT v FROM some')]).toEqual([[['b'], ['c']], [['d']]]);
  });
});

it.each(['redis-cluster', 'redis-sentinel'])('writes to and scans a %s', async (name) => {
  const server = await startServer(name);
  onTestFinished(() => server.close());
  const nodes = server.nodes.map(({ host, port }) => `${host}:${port}`).join();
  const address =
    name === 'redis-cluster'
      ? { 'redis-mode': 'cluster', 'cluster-nodes': nodes }
      : { 'sentinels.info': nodes, 'master.name': server.masterName };
  const prefix = uniqueName();
  create('t', 'k STRING, v INT', { url: undefined, ...address, command: 'set', ttl: 600, 'scan.key-prefix': prefix });
  await run(`INSERT INTO t VALUES ('${prefix}a', 1), ('${prefix}b', 2), ('${prefix}c', 3)`);
  expect(await server.cli(['GET', `${prefix}b`])).toBe('2');
  expect(await select('SELECT SUM(v) FROM t')).toEqual([[6]]);
});

it.each([
  [{ type: 'hsah' }, /'type' must be one of/],
  [{ tll: 5 }, /Did you mean 'ttl'/],
  [{ type: 'hash' }, /needs two columns/],
  [{ command: 'hset' }, /takes the columns \(key, field, value\)/],
  [{ command: 'subscribe' }, /not supported/],
  [{ command: 'set', type: 'string' }, /cannot stand beside 'command'/],

  [{ 'sink.limit': true }, /not supported/],
  [{ 'sink.parallelism': 0 }, /sink.parallelism/],
  [{ 'redis-mode': 'cluster' }, /'url' is for/],
  [{ command: 'rpush' }, /updat/i],
])('refuses %j when planning, and shows no password', (options, message) => {
  create('t', 'k STRING, n BIGINT', { password: 'hunter2', ...options });
  const plan = () =>
    tables.executeSql("EXPLAIN INSERT INTO t SELECT k, COUNT(*) FROM (VALUES ('a')) AS v (k) GROUP BY k");
  expect(plan).toThrow(message);
  expect(plan).not.toThrow(/hunter2/);
});
