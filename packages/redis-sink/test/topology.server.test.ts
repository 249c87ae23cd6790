import { describe, expect, it, onTestFinished } from 'vitest';
import { connectorFor } from '../src/connection/connector.js';
import { slotOf, tagOf } from '../src/connection/slots.js';
import { RedisCommitter } from '../src/write/committer.js';
import { dump, eventually, mastersOf, namespace, openSink, range, useServer, values } from './rig.js';

const DELIVERIES = ['at-least-once', 'exactly-once'];

/** Writes sets, increments and pushes with both deliveries before, during and after `fault`, and checks them all. */
async function underLoad(server, options, fault, keyOf = (i) => `${i}`) {
  const p = namespace();
  const sinks = await Promise.all(DELIVERIES.map((delivery) => openSink({ url: server.url, delivery, ...options })));
  const keys = range(12, keyOf);
  const round = (delivery, n) =>
    keys.flatMap((key) => [
      { command: 'SET', key: `${p}${delivery}:set:${key}`, value: n },
      { command: 'INCRBY', key: `${p}${delivery}:count:${key}`, by: 1 },
      { command: 'RPUSH', key: `${p}${delivery}:list:${key}`, value: n },
    ]);
  const rounds = [0, 0];
  let running = true;
  const load = sinks.map(async (sink, i) => {
    while (running) {
      await sink.write(round(DELIVERIES[i], rounds[i]));
      rounds[i]++;
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  });
  const progress = async () => {
    const before = [...rounds];
    await eventually(() => rounds.every((n, i) => n > before[i] + 3)).toBe(true);
  };
  const faults = progress().then(fault).then(progress);
  await Promise.all([faults.finally(() => (running = false)), ...load]);

  const expected = DELIVERIES.flatMap((delivery, i) =>
    keys.flatMap((key) => [
      [`${delivery}:set:${key}`, `${rounds[i] - 1}`],
      [`${delivery}:count:${key}`, `${rounds[i]}`],
      [`${delivery}:list:${key}`, range(rounds[i], String)],
    ]),
  );
  expect(await values(server, p)).toEqual(Object.fromEntries(expected));
  return sinks;
}

describe('sentinels', () => {
  const redis = useServer('redis-sentinel', { private: true });

  it('lose and repeat nothing when the master dies under load', async () => {
    const sinks = await underLoad(redis, { waitForReplicas: 1 }, async () => {
      const master = await redis.master();
      await redis.killNode(master);
      await eventually(() => redis.master()).not.toEqual(master);
      await redis.startNode(master);
      // The sentinels would do this too, but only after ten seconds.
      const { host, port } = await redis.master();
      await redis.cli(['REPLICAOF', host, port], { node: master });
    });
    for (const sink of sinks) expect(sink.metric('sinkRetries')).toBeGreaterThan(0);
  });
});

describe('sentinels of a master that hangs', () => {
  const redis = useServer('redis-sentinel', { private: true });

  it('lead the sink to the new master, long before any time-out', async () => {
    const key = namespace();
    const sink = await openSink({ url: redis.url, socketTimeout: '10m', requestTimeout: '10m' });
    await sink.write([{ command: 'SET', key, value: 'old' }]);
    const master = await redis.master();
    await redis.cli(['CLIENT', 'PAUSE', 600_000, 'ALL']);
    await sink.write([{ command: 'SET', key, value: 'new' }]);
    await eventually(() => redis.master()).not.toEqual(master);
    expect(await redis.cli(['GET', key])).toBe('new');
  });
});

describe('a cluster', () => {
  const cluster = useServer('redis-cluster', { private: true });

  /** Marks the slot of `key` as moving, and returns the rest of a migration's steps. */
  async function beginMigration(key) {
    const slot = slotOf(key);
    const masters = await mastersOf(cluster);
    const from = masters.find(({ ranges }) => ranges.some(([first, last]) => first <= slot && slot <= last));
    const to = masters.find((master) => master !== from);
    await cluster.cli(['CLUSTER', 'SETSLOT', slot, 'IMPORTING', from.id], { node: to });
    await cluster.cli(['CLUSTER', 'SETSLOT', slot, 'MIGRATING', to.id], { node: from });
    const move = async (count) => {
      const keys = await cluster.cli(['CLUSTER', 'GETKEYSINSLOT', slot, count], { node: from, binary: true });
      if (keys.length > 0)
        await cluster.cli(['MIGRATE', to.host, to.port, '', 0, 5000, 'KEYS', ...keys], { node: from });
    };
    const finish = async () => {
      await move(10_000);
      for (const node of new Set([to, from, ...masters])) {
        await cluster.cli(['CLUSTER', 'SETSLOT', slot, 'NODE', to.id], { node });
      }
    };
    return { move, finish };
  }

  it('agrees with the sink on the slot of a key', async () => {
    const keys = ['plain', '页面', '{a}b', 'a{}{b}', '{{a}}', 'a}{b', Buffer.from([255, 123, 1, 125]), tagOf(16_383)];
    const slots = await Promise.all(keys.map((key) => cluster.cli(['CLUSTER', 'KEYSLOT', key])));
    expect(keys.map(slotOf)).toEqual(slots);
    expect(slots.at(-1)).toBe(16_383);
  });

  it('F20: takes one batch of a hundred keys while a slot is half moved, and after MOVED', async () => {
    const p = namespace();
    const keys = range(100, (i) => (i % 2 ? `${p}k${i}` : `${p}{f20}k${i}`));
    const sink = await openSink({ url: cluster.url });
    const setAll = (value, some = keys) => sink.write(some.map((key) => ({ command: 'SET', key, value })));
    await setAll('before', keys.slice(0, 50));
    const migration = await beginMigration('{f20}');
    await migration.move(10);
    await setAll('during');
    await migration.finish();
    expect(Object.values(await values(cluster, p))).toEqual(range(100, () => 'during'));
    await setAll('after');
    expect(Object.values(await values(cluster, p))).toEqual(range(100, () => 'after'));
    expect(sink.metric('sinkRetries')).toBe(0);
  });

  it('fails an attempt that needs more than maxRedirections', async () => {
    const sink = await openSink({ url: cluster.url, maxRedirections: 0, retry: { maxRetries: 0 } });
    await (await beginMigration('{limit}')).finish();
    await expect(sink.write([{ command: 'SET', key: '{limit}', value: 1 }])).rejects.toThrow('maxRedirections');
  });

  it('goes on where a transaction stopped, when a key that it emptied belongs to the other node', async () => {
    const p = namespace();
    const [count, set] = [`${p}{stop}count`, `${p}{stop}set`];
    const sink = await openSink({ url: cluster.url, delivery: 'exactly-once' });
    const increment = { command: 'INCRBY', key: count, by: 1 };
    await sink.write([increment, { command: 'SADD', key: set, member: 'old' }]);
    const migration = await beginMigration(count);
    const writing = sink.write([
      increment,
      { command: 'SREM', key: set, member: 'old' },
      { command: 'SADD', key: set, member: 'new' },
    ]);
    await eventually(() => cluster.cli(['GET', count])).toBe('2');
    await migration.finish();
    await writing;
    expect(await values(cluster, p)).toEqual({ '{stop}count': '2', '{stop}set': ['new'] });
  });

  it('loses and repeats nothing while slots move under load', async () => {
    const migrate = async () => {
      for (const tag of ['{0}', '{1}', '{0}']) {
        const migration = await beginMigration(tag);
        await migration.move(7);
        await migration.finish();
      }
    };
    await underLoad(cluster, {}, migrate, (i) => `{${i % 3}}${i}`);
  });

  it("refuses a stale copy's requests that were already past the root marker, in every slot", async () => {
    const [p, markerPrefix] = [namespace(), namespace()];
    const { promise: released, resolve: release } = withResolvers();
    const { promise: reached, resolve: reach } = withResolvers();
    const inner = connectorFor({ url: cluster.url }).create();
    onTestFinished(() => inner.close());
    const container = () => ({
      open: () => inner.open(),
      masters: () => inner.masters(),
      async execute(requests) {
        if (requests.some(({ args }) => args.includes('INCRBY'))) {
          reach();
          await released;
        }
        return inner.execute(requests);
      },
    });
    const stale = await openSink({ container, markerPrefix, delivery: 'exactly-once' });
    const writing = stale.write(range(30, (i) => ({ command: 'INCRBY', key: p + i, by: 1 })));
    await reached;
    const [writer] = Object.keys(await dump(cluster, markerPrefix));
    await new RedisCommitter(inner, { prefix: markerPrefix }).claim(writer);
    release();
    await expect(writing).rejects.toMatchObject({ code: 'SINK_FENCED' });
    expect(await values(cluster, p)).toEqual({});
  });

  it('F19: loses and repeats nothing when the only seed, a master, dies under load', async () => {
    const [master, witness] = await mastersOf(cluster);
    const options = { url: `redis-cluster://${master.host}:${master.port}`, waitForReplicas: 1 };
    const sinks = await underLoad(cluster, options, async () => {
      await cluster.killNode(master);
      await eventually(async () => (await mastersOf(cluster, witness)).map(({ id }) => id)).not.toContain(master.id);
      await cluster.startNode(master);
    });
    for (const sink of sinks) expect(sink.metric('sinkRetries')).toBeGreaterThan(0);
  });
});

function withResolvers() {
  const result = {};
  result.promise = new Promise((resolve) => Object.assign(result, { resolve }));
  return result;
}
