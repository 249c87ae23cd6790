import { MetricRegistry, systemClock } from '@millrace/core/internal';
import { startProxy, startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { RedisSink } from '../src/index.js';

export const KINDS = ['redis', 'redis-sentinel', 'redis-cluster'];
export const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));
export const eventually = (read) => expect.poll(read, { timeout: 40_000, interval: 25 });

/** A handle that is filled in before the first test of its suite. */
export function useServer(kind, options = {}) {
  const server = {};
  beforeAll(async () => void Object.assign(server, await startServer(kind, options)));
  afterAll(() => server.close?.());
  return server;
}

export async function proxyFor(server) {
  const proxy = await startProxy(server);
  onTestFinished(() => proxy.close());
  return proxy;
}

export function taskContext() {
  const registry = new MetricRegistry();
  const context = {
    subtaskIndex: 0,
    parallelism: 1,
    checkpointingEnabled: true,
    metrics: registry.group('sink'),
    clock: systemClock,
    logger: { info() {}, warn() {} },
    signal: new AbortController().signal,
    fail() {},
  };
  return { context, metric: (name) => registry.total(name) };
}

/** Opens a sink and drives it as the engine would. Without a mapper, each record is its own writes. */
export async function openSink(options, { mapper = (writes) => writes, restore, lease } = {}) {
  const retry = { delay: 10, maxDelay: 200, deadline: '50s' };
  const sink = new RedisSink({ flushInterval: '1h', retry, ...options }, mapper);
  const { context, metric } = taskContext();
  const warnings = [];
  Object.assign(context, { lease, logger: { info() {}, warn: (message) => warnings.push(message) } });
  const lists = structuredClone(restore ?? {});
  const list = ({ name }) => {
    const update = (values) => Object.assign(lists, { [name]: [...values] });
    return { get: () => lists[name] ?? [], update, clear: () => update([]) };
  };
  sink.initializeState({
    isRestored: restore !== undefined,
    checkpointFollowsFinish: true,
    operatorState: { getListState: list, getUnionListState: list },
  });
  onTestFinished(() => sink.close());
  await sink.open(context);

  let checkpointId = 0;
  const run = {
    metric,
    warnings,
    close: () => sink.close(),
    async send(records) {
      for (const record of records) await sink.invoke(record, {});
    },
    async snapshot() {
      await sink.snapshotState({ checkpointId: ++checkpointId });
      return structuredClone(lists);
    },
    complete: () => sink.notifyCheckpointComplete(checkpointId),
    /** Sends the records and completes a checkpoint, after which they are in Redis with any delivery. */
    async write(records) {
      await run.send(records);
      const snapshot = await run.snapshot();
      await run.complete();
      return snapshot;
    },
  };
  return run;
}

/** A new prefix for keys. */
export const namespace = () => `${uniqueName()}:`;

/** Calls of each command that a server has run since its statistics were reset. */
export async function commandCounts(server) {
  const stats = [...(await server.cli(['INFO', 'commandstats'])).matchAll(/cmdstat_(\w+):calls=(\d+)/g)];
  return Object.fromEntries(stats.map(([, name, calls]) => [name, Number(calls)]).filter(([name]) => name !== 'info'));
}

/** The masters of a cluster as `node` sees them, each with its id and slot ranges. */
export async function mastersOf(cluster, node) {
  const masters = new Map();
  for (const [first, last, [host, port, id]] of await cluster.cli(['CLUSTER', 'SLOTS'], { node })) {
    if (!masters.has(id)) masters.set(id, { host, port, id, ranges: [] });
    masters.get(id).ranges.push([first, last]);
  }
  return [...masters.values()];
}

const DUMP = `#!lua flags=no-writes,allow-cross-slot-keys
local readers = {
  string = { 'GET' }, hash = { 'HGETALL' }, list = { 'LRANGE', 0, -1 }, set = { 'SMEMBERS' },
  zset = { 'ZRANGE', 0, -1, 'WITHSCORES' }, stream = { 'XRANGE', '-', '+' },
}
local all = {}
for _, key in ipairs(redis.call('KEYS', ARGV[1] .. '*')) do
  local kind = redis.call('TYPE', key).ok
  local reader = readers[kind]
  all[#all + 1] = { key, kind, redis.call(reader[1], key, unpack(reader, 2)), redis.call('PTTL', key) }
end
return all`;

const toObject = (flat) => Object.fromEntries(range(flat.length / 2, (i) => [flat[2 * i], flat[2 * i + 1]]));
const SHAPES = {
  hash: toObject,
  zset: toObject,
  set: (members) => members.sort(),
  stream: (entries) => entries.map(([, fields]) => toObject(fields)),
};

/** Every key under `prefix`, read through redis-cli, as `{ type, value, ttl }` by the rest of its name. */
export async function dump(server, prefix) {
  const nodes = server.name === 'redis-cluster' ? await mastersOf(server) : [undefined];
  const keys = (await Promise.all(nodes.map((node) => server.cli(['EVAL', DUMP, 0, prefix], { node })))).flat();
  return Object.fromEntries(
    keys.map(([key, type, value, ttl]) => [
      key.slice(prefix.length),
      { type, value: SHAPES[type]?.(value) ?? value, ttl },
    ]),
  );
}

export async function values(server, prefix) {
  return Object.fromEntries(Object.entries(await dump(server, prefix)).map(([key, { value }]) => [key, value]));
}
