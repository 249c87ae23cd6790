import { onTestFinished } from 'vitest';
import { dumpRedis, loadRedis } from '../../../scripts/stored-format/dumps.mjs';
import { describeHeldWrites } from '../../../scripts/stored-format/held-writes.mjs';
import { RedisSink } from '../src/index.js';
import { dump, mastersOf, useServer } from './rig.js';

const [single, cluster] = [useServer('redis'), useServer('redis-cluster')];

/** The hash tags keep each key in the slot of its stored marker, whatever the prefix. */
const writesOf = (prefix, n) => [
  { command: 'INCRBY', key: `${prefix}{a}total`, by: n + 1, expire: { at: 4e12 } },
  { command: 'RPUSH', key: `${prefix}{b}list`, value: Buffer.from(`访客 ${n}`), expire: { ttl: '1h' } },
  { command: 'HINCRBYFLOAT', key: `${prefix}{c}hash`, field: n % 2, by: 0.5, expire: { ttl: '1h', renew: false } },
  { command: 'HSET', key: `${prefix}{c}hash`, fields: { [`a${n}`]: n, [`b${n}`]: 2n ** 60n } },
  { command: 'ZINCRBY', key: `${prefix}{d}ranks`, member: n % 3, by: n },
  { command: 'SADD', key: `${prefix}{e}set`, member: n },
  { command: 'SET', key: `${prefix}{e}${n}`, value: n },
  { command: 'DEL', key: `${prefix}{e}${n - 1}` },
];

const REMOVE = `#!lua flags=allow-cross-slot-keys
for _, key in ipairs(redis.call('KEYS', ARGV[1] .. '*')) do redis.call('DEL', key) end`;

const storeOn = (server) => async (name) => {
  const nodes = server === cluster ? await mastersOf(cluster) : [undefined];
  onTestFinished(() => Promise.all(nodes.map((node) => server.cli(['EVAL', REMOVE, 0, name], { node }))));
  return {
    sink: (lane, options) =>
      new RedisSink({ url: server.url, markerPrefix: `${name}:commit:`, ...options }, (n) =>
        writesOf(`${name}:${lane}:`, n),
      ),
    read: async (lane) =>
      Object.fromEntries(
        Object.entries(await dump(server, `${name}:${lane}:`)).map(([key, { value, ttl }]) => [key, [value, ttl > 0]]),
      ),
    dump: () => dumpRedis(server, name, nodes),
    load: (keys) => loadRedis(server, keys),
  };
};

describeHeldWrites(import.meta.url, 'held-writes', { single: storeOn(single), cluster: storeOn(cluster) });
