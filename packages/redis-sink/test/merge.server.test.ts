import fc from 'fast-check';
import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { commandCounts, dump, namespace, openSink, range, useServer, values } from './rig.js';

const HOUR = 3_600_000;
const name = fc.constantFrom('a', 'b', 'c');
const value = fc.constantFrom('1', '20', 'text');
const whole = fc.integer({ min: -3, max: 3 });
const fraction = fc.constantFrom(0.1, 0.2, 0.7, 1, 1000, -1000);

/** For each type of key, its commands and their arguments in Redis's order. */
const FAMILIES = [
  { SET: { value }, SETNX: { value }, INCRBY: { by: whole }, DECRBY: { by: whole }, INCRBYFLOAT: { by: fraction } },
  {
    HSET: { field: name, value },
    HSETNX: { field: name, value },
    HDEL: { field: name },
    HINCRBY: { field: name, by: whole },
    HINCRBYFLOAT: { field: name, by: fraction },
  },
  { HSET: { field: name, value: whole }, HINCRBY: { field: name, by: whole } },
  { LPUSH: { value }, RPUSH: { value } },
  { SADD: { member: name }, SREM: { member: name } },
  { PFADD: { member: name } },
  {
    SET: { value },
    SETNX: { value },
    SETBIT: { offset: fc.integer({ min: 1, max: 7 }), value: fc.constantFrom(0, 1) },
  },
  {
    ZADD: { score: fraction, member: name },
    ZINCRBY: { by: fraction, member: name },
    ZREM: { member: name },
    ZREMRANGEBYRANK: { min: fc.constant(0), max: fc.constant(0) },
  },
];
const EXPIRIES = [
  undefined,
  { ttl: 1 * HOUR },
  { ttl: 2 * HOUR },
  { ttl: 3 * HOUR, renew: false },
  { ttl: 4 * HOUR, renew: false },
  { at: Date.now() + 5 * HOUR },
  { at: 1000 },
];

const commandOf = (family) =>
  fc.oneof(...Object.entries(family).map(([command, args]) => fc.record({ command: fc.constant(command), ...args })));
const anyCommand = commandOf(Object.assign({ DEL: {} }, ...FAMILIES));
const anyExpiry = fc.constantFrom(...EXPIRIES);
const mostly = (usual, other) => fc.oneof({ weight: 7, arbitrary: usual }, { weight: 1, arbitrary: other });

/** Two batches on two keys. Most writes share a type and an expiry, so that there is much to merge. */
const histories = fc.tuple(fc.constantFrom(...FAMILIES), anyExpiry).chain(([family, usualExpiry]) => {
  const write = fc
    .tuple(
      mostly(commandOf(family), anyCommand),
      mostly(fc.constant('x'), fc.constant('y')),
      mostly(fc.constant(usualExpiry), anyExpiry),
    )
    .map(([command, key, expire]) => (command.command === 'DEL' ? { ...command, key } : { ...command, key, expire }));
  return fc.tuple(fc.array(write, { maxLength: 3 }), fc.array(write, { minLength: 2, maxLength: 14 }));
});

/** The meaning of a write, as plain commands one at a time. */
async function applyPlainly(redis, { command, key, expire, ...args }) {
  const keep = command === 'SET' && expire?.renew === false ? ['KEEPTTL'] : [];
  const refused = await redis.call(command, key, ...Object.values(args), ...keep).then(
    () => false,
    () => true,
  );
  if (refused || !expire) return;
  if (expire.at) await redis.pexpireat(key, expire.at);
  else await redis.pexpire(key, expire.ttl, ...(expire.renew === false ? ['NX'] : []));
}

describe('merging a batch', () => {
  const redis = useServer('redis', { private: true });

  it.each(['at-least-once', 'exactly-once'])('leaves what its commands leave one by one, %s', async (delivery) => {
    const samples = fc.sample(histories, { seed: delivery.length, numRuns: 700 });
    const [merged, plain] = [namespace(), namespace()];
    const under = (prefix, batch) =>
      samples.map((history, i) => history[batch].map((write) => ({ ...write, key: `${prefix}${i}${write.key}` })));
    const reference = new Redis(redis.url, { enableAutoPipelining: true });
    onTestFinished(() => reference.disconnect());
    const sink = await openSink({ url: redis.url, delivery, batchSize: 100_000, onDeadLetter() {} });
    for (const batch of [0, 1]) {
      await sink.write(under(merged, batch).flat());
      await Promise.all(
        under(plain, batch).map(async (writes) => {
          for (const write of writes) await applyPlainly(reference, write);
        }),
      );
    }

    const [actual, expected] = await Promise.all([dump(redis, merged), dump(redis, plain)]);
    const inHours = (stored) => stored && { ...stored, ttl: Math.round(stored.ttl / HOUR) };
    expect(Object.keys(expected).length).toBeGreaterThan(samples.length);
    samples.forEach((history, i) => {
      for (const key of [`${i}x`, `${i}y`]) {
        expect(inHours(actual[key]), JSON.stringify(history)).toEqual(inHours(expected[key]));
      }
    });
  });

  async function commandsFor(records) {
    const sink = await openSink({ url: redis.url, batchSize: 10_000 });
    await redis.cli(['CONFIG', 'RESETSTAT']);
    await sink.write(records);
    return commandCounts(redis);
  }

  it('sends a thousand writes of each plain kind as one command, and needs no script', async () => {
    const p = namespace();
    const counts = await commandsFor(
      range(1000, (i) => [
        { command: 'SET', key: `${p}${i}`, value: i },
        { command: 'DEL', key: `${p}gone${i}` },
        { command: 'HSET', key: `${p}hash`, field: i, value: i },
        { command: 'SADD', key: `${p}set`, member: i },
        { command: 'ZADD', key: `${p}zset`, member: i, score: i },
      ]),
    );
    expect(counts).toEqual({ mset: 1, del: 1, hset: 1, sadd: 1, zadd: 1 });
  });

  it('sums increments for each field and joins pushes', async () => {
    const p = namespace();
    const counts = await commandsFor(
      range(1000, (i) => [
        { command: 'INCRBY', key: `${p}count`, by: 1 },
        { command: 'HINCRBY', key: `${p}hash`, field: i % 2, by: 1 },
        { command: 'HSET', key: `${p}hash`, field: 'last', value: i },
        { command: 'RPUSH', key: `${p}list`, value: i },
      ]),
    );
    expect(counts).toMatchObject({ incrby: 1, hincrby: 2, rpush: 1 });
    expect(await values(redis, p)).toMatchObject({ count: '1000', hash: { 0: '500', 1: '500', last: '999' } });
  });

  it('F17: a reader never finds a key missing while it is replaced', async () => {
    const [text, list] = [namespace(), namespace()];
    const replace = (value) => [
      { command: 'DEL', key: text },
      { command: 'SET', key: text, value },
      { command: 'DEL', key: list },
      // Large enough that the server would read a plain pipeline in several pieces.
      { command: 'RPUSH', key: list, value: `${value}`.repeat(50_000) },
    ];
    const sink = await openSink({ url: redis.url });
    await sink.write(replace(0));
    const reader = new Redis(redis.url);
    onTestFinished(() => reader.disconnect());
    const seen = new Set();
    let writing = true;
    const polling = range(4, async () => {
      while (writing) seen.add(await reader.exists(text, list));
    });
    for (let i = 1; i <= 100; i++) await sink.write(replace(i));
    writing = false;
    await Promise.all(polling);
    expect([...seen]).toEqual([2]);
    expect(await redis.cli(['GET', text])).toBe('100');
  });
});
