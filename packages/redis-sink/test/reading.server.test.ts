import { describe, expect, it, onTestFinished } from 'vitest';
import { RedisClient, RedisLookup } from '../src/index.js';
import { KINDS, namespace, proxyFor, range, taskContext, useServer, values } from './rig.js';

function clientOf(options) {
  const client = new RedisClient(options);
  onTestFinished(() => client.close());
  return client;
}

async function openLookup(options, toQuery) {
  const lookup = new RedisLookup({ retry: { delay: 10 }, ...options }, toQuery);
  const { context, metric } = taskContext();
  onTestFinished(() => lookup.close());
  await lookup.open(context);
  return { lookup, metric };
}

describe.each(KINDS)('reading from %s', (kind) => {
  const redis = useServer(kind);

  it('keeps a bitmap', async () => {
    const key = `${namespace()}seen`;
    const client = clientOf({ url: redis.url });
    const bits = [
      [3, 1],
      [70_000, true],
      [5, 1],
      [5, false],
      [3, 1],
    ];
    await client.write(bits.map(([offset, value]) => ({ command: 'SETBIT', key, offset, value })));
    expect([await redis.cli(['BITCOUNT', key]), await redis.cli(['GETBIT', key, 70_000])]).toEqual([2, 1]);
    const queries = [3, 5].map((offset) => ({ command: 'GETBIT', key, offset }));
    const counts = [key, `${key}:none`].map((name) => ({ command: 'BITCOUNT', key: name }));
    expect(await client.readMany([...queries, ...counts])).toEqual([true, undefined, 2, undefined]);
    await expect(client.write({ command: 'SETBIT', key, offset: 2 ** 32, value: 1 })).rejects.toThrow(
      'The offset of SETBIT',
    );
    await expect(client.write({ command: 'SETBIT', key, offset: 0, value: 2 })).rejects.toThrow('0, 1 or a boolean');
  });

  it('answers each kind of query, with undefined for a miss', async () => {
    const p = namespace();
    await Promise.all([
      redis.cli(['SET', `${p}string`, '']),
      redis.cli(['HSET', `${p}hash`, '__proto__', '页', 'id', 9007199254740993n]),
      redis.cli(['RPUSH', `${p}list`, 'a', 'b', 'c']),
      redis.cli(['SADD', `${p}set`, 'a']),
      redis.cli(['ZADD', `${p}zset`, 0, 'a', 1.5, 'b', 'inf', 'c']),
    ]);
    const cases = [
      [{ command: 'GET', key: 'string' }, ''],
      [{ command: 'HGET', key: 'hash', field: 'id' }, '9007199254740993'],
      [{ command: 'HGETALL', key: 'hash' }, new Map().set('__proto__', '页').set('id', '9007199254740993')],
      [{ command: 'LRANGE', key: 'list', start: 1 }, ['b', 'c']],
      [{ command: 'SMEMBERS', key: 'set' }, ['a']],
      [{ command: 'SISMEMBER', key: 'set', member: 'a' }, true],
      [{ command: 'ZSCORE', key: 'zset', member: 'a' }, 0],
      [{ command: 'ZRANGE', key: 'zset', start: 1, stop: 1 }, [{ member: 'b', score: 1.5 }]],
      [{ command: 'ZRANGE', key: 'zset', stop: 0, reverse: true }, [{ member: 'c', score: Infinity }]],
    ];
    const client = clientOf({ url: redis.url });
    const under = (prefix) => cases.map(([query]) => ({ ...query, key: prefix + query.key }));
    expect(await client.readMany(under(p))).toEqual(cases.map(([, answer]) => answer));
    expect(await client.readMany(under(namespace()))).toEqual(cases.map(() => undefined));
  });

  it('scans by prefix and type, and deletes', async () => {
    const p = namespace();
    const client = clientOf({ url: redis.url });
    const keys = range(1500, (i) => `${p}[a]*${i}`);
    await client.write([
      ...keys.map((key) => ({ command: 'SET', key, value: 1 })),
      { command: 'SET', key: `${p}a-would-match-a-pattern`, value: 1 },
      { command: 'SADD', key: `${p}[a]*set`, member: 1 },
    ]);
    const found = [];
    for await (const page of client.scan({ prefix: `${p}[a]*`, type: 'string' })) found.push(...page);
    expect(found.sort()).toEqual(keys.sort());
    await client.write(found.map((key) => ({ command: 'DEL', key })));
    expect(await values(redis, p)).toEqual({ 'a-would-match-a-pattern': '1', '[a]*set': ['1'] });
  });

  it('looks many keys up in one batch, and caches hits and misses', async () => {
    const p = namespace();
    await redis.cli(['SET', `${p}7`, 'seven']);
    const options = { url: redis.url, cache: { maxRows: 100, cacheMissingKey: true } };
    const { lookup, metric } = await openLookup(options, (id) => ({ command: 'GET', key: p + id }));
    for (const _ of range(2)) {
      expect(await Promise.all(range(50, (id) => lookup.get(id)))).toEqual(
        range(50, (id) => (id === 7 ? 'seven' : undefined)),
      );
    }
    expect(metric('lookupBatches')).toBe(1);
  });
});

describe('a failed read', () => {
  const redis = useServer('redis');
  const get = (key) => ({ command: 'GET', key });

  it('is an error, never a miss', async () => {
    const key = namespace();
    await redis.cli(['SADD', key, 'member']);
    const { lookup } = await openLookup({ url: redis.url }, get);
    await expect(lookup.get(key)).rejects.toThrow('WRONGTYPE');
    const client = clientOf({ url: redis.url });
    await expect(client.read(get(key))).rejects.toMatchObject({ code: 'REDIS_REFUSED' });
    await expect(client.write({ command: 'RPUSH', key, value: 1 })).rejects.toThrow('WRONGTYPE');
  });

  it('is repeated by a look-up', async () => {
    const key = namespace();
    await redis.cli(['SET', key, 'value']);
    const proxy = await proxyFor(redis);
    const { lookup, metric } = await openLookup({ url: proxy.url }, get);
    proxy.dropReply(key);
    expect(await lookup.get(key)).toBe('value');
    expect(metric('lookupRetries')).toBe(1);
  });

  it('names the store to a client, whose next call connects again', async () => {
    const key = namespace();
    await redis.cli(['SET', key, 'value']);
    const proxy = await proxyFor(redis);
    const client = clientOf({ url: proxy.url });
    await client.connect();
    proxy.refuse();
    const failure = { code: 'REDIS_UNAVAILABLE', message: expect.stringContaining(client.store) };
    await expect(client.read(get(key))).rejects.toMatchObject(failure);
    await expect(client.connect()).rejects.toMatchObject(failure);
    proxy.resume();
    expect(await client.read(get(key))).toBe('value');
  });
});
