import { TableEnvironment } from '@millrace/sql';
import { uniqueName } from '@millrace/testing/servers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { RedisClient } from '../src/index.js';
import { redisTableFactory } from '../src/table/index.js';
import { eventually, mastersOf, openSink, range, useServer } from './rig.js';

const lease = { holder: 'a'.repeat(16), deposed: ['b'.repeat(16)], assertHeld() {} };

describe('Redis 6.2, which wraps the errors of a script', () => {
  const redis = useServer('redis-6.2', { private: true });
  const OUTAGES = {
    // Of itself, so that it finds no master and keeps its data.
    'read-only': () => [
      ['REPLICAOF', redis.host, redis.port],
      ['REPLICAOF', 'NO', 'ONE'],
    ],
    full: () => [
      ['CONFIG', 'SET', 'maxmemory', 1],
      ['CONFIG', 'SET', 'maxmemory', 0],
    ],
  };
  const WRITES = {
    'an expiring HSET': (key) => ({ command: 'HSET', key, field: 'n', value: 1, expire: { ttl: '1h' } }),
    'an increment': (key) => ({ command: 'HINCRBY', key, field: 'n', by: 1 }),
  };

  describe.each(Object.keys(OUTAGES))('while it is %s', (outage) => {
    it.each(Object.keys(WRITES))('has %s retried', async (kind) => {
      const [key, [begin, end]] = [uniqueName(), OUTAGES[outage]()];
      const sink = await openSink({ url: redis.url, onDeadLetter: expect.unreachable });
      await redis.cli(begin);
      onTestFinished(() => redis.cli(end));
      const written = sink.write([WRITES[kind](key)]);
      await Promise.race([written, eventually(() => sink.metric('sinkRetries')).toBeGreaterThan(0)]);
      await redis.cli(end);
      await written;
      expect(await redis.cli(['HGET', key, 'n'])).toBe('1');
    });
  });

  it('still refuses a write to a key of another type', async () => {
    const key = uniqueName();
    await redis.cli(['SET', key, 'text']);
    const sink = await openSink({ url: redis.url });
    await expect(sink.write([WRITES['an increment'](key)])).rejects.toMatchObject({ code: 'SINK_WRITE_REFUSED' });
  });
});

describe('twemproxy', () => {
  const proxy = useServer('twemproxy', { private: true });

  it.each(['at-least-once', 'exactly-once'])(
    'has each key on its own shard with oneKeyPerScript (%s)',
    async (delivery) => {
      const keys = range(12, () => uniqueName());
      const sink = await openSink({ url: proxy.url, delivery, oneKeyPerScript: true }, { lease });
      const writes = keys.flatMap((key) => [
        { command: 'INCRBY', key, by: 2 },
        { command: 'HSET', key: `${key}:hash`, field: 'n', value: 1, expire: { ttl: '1h' } },
      ]);
      await sink.write(writes);
      await sink.write(writes);
      const client = new RedisClient({ url: proxy.url, oneKeyPerScript: true });
      onTestFinished(() => client.close());
      await client.write(writes);

      expect(await proxy.cli(['MGET', ...keys])).toEqual(keys.map(() => '6'));
      for (const key of keys) expect(await proxy.cli(['HGET', `${key}:hash`, 'n'])).toBe('1');
      const shards = [1, 2].map((offset) => ({ host: proxy.host, port: proxy.port + offset }));
      for (const node of shards) expect(await proxy.cli(['DBSIZE'], { node })).toBeGreaterThan(0);
    },
  );

  it('takes that option in SQL', async () => {
    const keys = range(12, () => uniqueName());
    await new TableEnvironment({ factories: [redisTableFactory] }).executeScript(`
      CREATE TABLE t (k STRING, n BIGINT)
      WITH ('connector' = 'redis', 'url' = '${proxy.url}', 'command' = 'incrby', 'sink.one-key-per-script' = 'true');
      INSERT INTO t VALUES ${keys.map((key) => `('${key}', 5)`)}`);
    expect(await proxy.cli(['MGET', ...keys])).toEqual(keys.map(() => '5'));
  });
});

describe('an exactly-once sink whose commits are lost', () => {
  const [redis, cluster] = [useServer('redis', { private: true }), useServer('redis-cluster')];
  const LOSS = /knows only \d of the \d transactions .* are missing/;

  it('says so once when Redis restarts empty', async () => {
    const sink = await openSink({ url: redis.url, delivery: 'exactly-once' });
    const count = () => sink.write([{ command: 'INCRBY', key: 'n', by: 1 }]);
    await count();
    await count();
    await redis.cli(['FLUSHALL']);
    await redis.restart();
    expect(sink.warnings).toEqual([]);
    await count();
    await count();
    expect(sink.warnings.filter((it) => LOSS.test(it))).toEqual([expect.stringContaining('only 0 of the 2')]);
  });

  it('says so when one master of a cluster has gone back to older data', async () => {
    const [key, markerPrefix] = [uniqueName(), `${uniqueName()}:`];
    const sink = await openSink({ url: cluster.url, delivery: 'exactly-once', markerPrefix });
    const count = () => sink.write([{ command: 'INCRBY', key, by: 1 }]);
    await count();
    await count();
    const keys = await Promise.all(
      (await mastersOf(cluster)).map((node) => cluster.cli(['KEYS', `${markerPrefix}{*`], { node })),
    );
    await cluster.cli(['HSET', keys.flat()[0], 'sequence', 1]);
    expect(sink.warnings).toEqual([]);
    await count();
    expect(sink.warnings).toEqual([expect.stringContaining('only 1 of the 2')]);
  });
});

it.each([
  ['hincrby', 'k STRING, f STRING, n DOUBLE', "'k', 'f', 1.5", /n is DOUBLE. Use 'hincrbyfloat'/],
  ['incrby', 'k STRING, n DECIMAL(5, 2)', "'k', 1.5", /n is DECIMAL\(5, 2\). Use 'incrbyfloat'/],
])('names the command for fractions when SQL gives them to %s', (command, columns, row, message) => {
  const tables = new TableEnvironment({ factories: [redisTableFactory] });
  tables.executeSql(
    `CREATE TABLE t (${columns}) WITH ('connector' = 'redis', 'host' = '127.0.0.1', 'command' = '${command}')`,
  );
  expect(() => tables.executeSql(`EXPLAIN INSERT INTO t VALUES (${row})`)).toThrow(message);
});
