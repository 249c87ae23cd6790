import { inspect } from 'node:util';
import { uniqueName } from '@millrace/testing/servers';
import { Cluster, Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { eventually, namespace, openSink, proxyFor, range, useServer, values } from './rig.js';

const set = (key, value = 1) => ({ command: 'SET', key, value });
const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);

describe('a server of its own', () => {
  const redis = useServer('redis', { private: true });

  async function configure(name, value) {
    const [, before] = await redis.cli(['CONFIG', 'GET', name]);
    const restore = () => redis.cli(['CONFIG', 'SET', name, before]);
    await redis.cli(['CONFIG', 'SET', name, value]);
    onTestFinished(restore);
    return restore;
  }

  async function addUser(...rules) {
    const username = uniqueName();
    await redis.cli(['ACL', 'SETUSER', username, 'on', '>right-secret', ...rules]);
    return { url: redis.url, username, password: 'right-secret' };
  }

  it('writes to the given database, and never to 0 in place of one that is missing', async () => {
    const key = namespace();
    await (await openSink({ url: `${redis.url}/3` })).write([set(key)]);
    expect([await redis.cli(['GET', key], { db: 3 }), await redis.cli(['GET', key])]).toEqual(['1', null]);
    await expect(openSink({ url: redis.url, database: 99 })).rejects.toThrow('DB index is out of range');
  });

  it('speaks TLS, and checks the certificate', async () => {
    const { host, port, ca } = redis.tls();
    const key = namespace();
    await (await openSink({ url: `rediss://${host}:${port}`, tls: { ca } })).write([set(key)]);
    expect(await redis.cli(['GET', key])).toBe('1');
    await expect(openSink({ host, port, tls: true })).rejects.toThrow(/self.signed certificate/);
  });

  it('fails at start on a wrong password, naming the store but not the password', async () => {
    const error = await failureOf(openSink({ ...(await addUser('~*', '+@all')), password: 'wrong-secret' }));
    expect(error.code).toBe('INVALID_CONFIGURATION');
    expect(error.message).toContain(`Redis at ${redis.host}:${redis.port}: WRONGPASS`);
    expect(inspect(error, { depth: 10 })).not.toContain('secret');
  });

  it('fails at start when the server wants a password and has none', async () => {
    const { username, password } = await addUser('~*', '+@all');
    const admin = new Redis(redis.url, { username, password });
    await admin.acl('SETUSER', 'default', 'off');
    onTestFinished(() => admin.acl('SETUSER', 'default', 'on').finally(() => admin.disconnect()));
    await expect(openSink({ url: redis.url })).rejects.toThrow('NOAUTH');
  });

  it('fails at start on a server that stays silent', async () => {
    const proxy = await proxyFor(redis);
    proxy.stall();
    await expect(openSink({ url: proxy.url, connectTimeout: 200 })).rejects.toMatchObject({
      code: 'STORE_UNREACHABLE',
    });
  });

  it("sets aside only the keys that an ACL user may not write, and needs no rights but the writes'", async () => {
    const p = namespace();
    const refused = [];
    const user = await addUser(`~${p}ours*`, '+@write');
    const sink = await openSink({ ...user, onDeadLetter: ({ record }) => refused.push(record.key) });
    await sink.write([set(`${p}ours1`), set(`${p}theirs`), set(`${p}ours2`)]);
    expect(refused).toEqual([`${p}theirs`]);
    expect(await values(redis, p)).toEqual({ ours1: '1', ours2: '1' });
  });

  it('says so when an ACL user may not write the marker', async () => {
    const p = namespace();
    const user = await addUser(`~${p}*`, '+@all');
    const increment = [{ command: 'INCRBY', key: `${p}count`, by: 1 }];
    await expect((await openSink(user)).write(increment)).rejects.toThrow(/NOPERM.*markerPrefix/);
    await (await openSink({ ...user, markerPrefix: p })).write(increment);
    expect(await redis.cli(['GET', `${p}count`])).toBe('1');
  });

  it('sets aside a value that is too long, without a retry', async () => {
    await configure('proto-max-bulk-len', '1mb');
    const p = namespace();
    const errors = [];
    const sink = await openSink({ url: redis.url, onDeadLetter: ({ error }) => errors.push(error.message) });
    await sink.write([set(`${p}small`), set(`${p}long`, '页'.repeat(400_000)), set(`${p}fits`, 'x'.repeat(400_000))]);
    expect(errors).toEqual([expect.stringContaining('1200000 bytes is too long')]);
    expect(Object.keys(await values(redis, p)).sort()).toEqual(['fits', 'small']);
    expect(sink.metric('sinkRetries')).toBe(0);
  });

  it.each([
    ['is out of memory', 'maxmemory', 1],
    ['lacks replicas', 'min-replicas-to-write', 1],
  ])('waits while the server %s, and then applies each write once', async (_, setting, value) => {
    const p = namespace();
    const writes = [
      { ...set(`${p}text`), expire: { ttl: '1h' } },
      { command: 'INCRBY', key: `${p}count`, by: 1 },
    ];
    const sinks = [await openSink({ url: redis.url }), await openSink({ url: redis.url, delivery: 'exactly-once' })];
    const restore = await configure(setting, value);
    const writing = Promise.all(sinks.map((sink) => sink.write(writes)));
    await eventually(() => sinks.every((sink) => sink.metric('sinkRetries') > 0)).toBe(true);
    await restore();
    await writing;
    expect(await values(redis, p)).toEqual({ text: '1', count: '2' });
  });

  it('waits while the server is a read-only replica', async () => {
    const key = namespace();
    const nowhere = await proxyFor(redis);
    nowhere.refuse();
    const sink = await openSink({ url: redis.url });
    await redis.cli(['REPLICAOF', nowhere.host, nowhere.port]);
    const writing = sink.write([{ command: 'INCRBY', key, by: 1 }]);
    await eventually(() => sink.metric('sinkRetries')).toBeGreaterThan(0);
    await redis.cli(['REPLICAOF', 'NO', 'ONE']);
    await writing;
    expect(await redis.cli(['GET', key])).toBe('1');
  });

  it('does not count a write as done that too few replicas have', async () => {
    const sink = await openSink({ url: redis.url, waitForReplicas: 1, socketTimeout: '3s', retry: { maxRetries: 0 } });
    await expect(sink.write([set(namespace())])).rejects.toThrow('Only 0 of 1 replicas');
  });

  it('goes on after a restart, which also drops the scripts', async () => {
    const key = namespace();
    const sink = await openSink({ url: redis.url, delivery: 'exactly-once' });
    await sink.write([{ command: 'INCRBY', key, by: 1 }]);
    await redis.restart();
    await sink.write([{ command: 'INCRBY', key, by: 1 }]);
    expect(await redis.cli(['GET', key])).toBe('2');
  });
});

describe('shared servers', () => {
  const [redis, sentinel, cluster] = ['redis', 'redis-sentinel', 'redis-cluster'].map((kind) => useServer(kind));
  const addresses = ({ nodes }) => nodes.map(({ host, port }) => `${host}:${port}`);
  const increments = (p) => range(20, (i) => ({ command: 'INCRBY', key: p + i, by: 1 }));
  const ones = { ...range(20, () => '1') };

  it('passes over a sentinel and a seed that are down', async () => {
    const p = namespace();
    const down = await proxyFor(redis);
    down.refuse();
    const first = `${down.host}:${down.port}`;
    const sentinels = [first, ...addresses(sentinel)];
    await (await openSink({ sentinels, masterName: sentinel.masterName })).write(increments(p));
    await (await openSink({ nodes: [first, ...addresses(cluster)] })).write(increments(p));
    expect([await values(sentinel, p), await values(cluster, p)]).toEqual([ones, ones]);
  });

  it('explains a server of another kind than the options say', async () => {
    await expect(openSink({ sentinels: addresses(sentinel), masterName: 'other' })).rejects.toThrow(
      'No sentinel names a master "other"',
    );
    await expect(openSink({ nodes: addresses(redis) })).rejects.toThrow('cluster support disabled');
    const sink = await openSink({ host: cluster.host, port: cluster.port, onDeadLetter() {} });
    await expect(sink.write(increments(namespace()))).rejects.toThrow('part of a cluster');
  });

  it('uses your client, key prefix included, leaves it open, and survives its resending', async () => {
    const p = namespace();
    const proxy = await proxyFor(redis);
    const client = new Redis(proxy.url, { keyPrefix: p }).on('error', () => {});
    onTestFinished(() => client.disconnect());
    const sink = await openSink({ client });
    await sink.write(increments('').slice(0, 10));
    const dropped = proxy.dropReply('INCRBY');
    await sink.write(increments('').slice(10));
    await dropped;
    await sink.close();
    expect(await values(redis, p)).toEqual(ones);
    expect(await client.ping()).toBe('PONG');
  });

  it('uses your cluster client', async () => {
    const p = namespace();
    const client = new Cluster([...cluster.nodes]);
    onTestFinished(() => client.disconnect());
    await (await openSink({ client, delivery: 'exactly-once' })).write(increments(p));
    expect(await values(cluster, p)).toEqual(ones);
  });

  it('hands merged commands to your container', async () => {
    const key = namespace();
    const calls = [];
    const container = () => {
      const client = new Redis(redis.url);
      return {
        execute(requests) {
          calls.push(...requests.map(({ name, args }) => [name, ...args]));
          return Promise.all(requests.map(({ name, args }) => client.call(name, ...args)));
        },
        close() {
          calls.push('close');
          client.disconnect();
        },
      };
    };
    const sink = await openSink({ container });
    await sink.write(['a', 'b', 'a'].map((field, value) => ({ command: 'HSET', key, field, value })));
    await sink.close();
    expect(calls).toEqual([['HSET', key, 'a', '2', 'b', '1'], 'close']);
    expect(await redis.cli(['HGETALL', key])).toEqual(['a', '2', 'b', '1']);
  });
});
