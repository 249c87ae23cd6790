import { ConfigurationError } from '@millrace/core';
import { describe, expect, it } from 'vitest';
import { toOperations } from '../src/commands/operation.js';
import { toSettings } from '../src/connection/settings.js';
import { tagOf } from '../src/connection/slots.js';
import { RedisClient, RedisCommandDescription, RedisLookup, RedisSink } from '../src/index.js';

const url = 'redis://example.test';
const nothing = () => [];
const mapperOf = (...description) => ({
  getCommandDescription: () => new RedisCommandDescription(...description),
  getKeyFromData: String,
  getValueFromData: String,
});

describe('connection options', () => {
  const at = (host, port) => ({ host, port });

  it.each([
    ['redis://h', { target: at('h', 6379), database: 0, password: undefined, tls: undefined }],
    ['rediss://me:p%40ss:x@h:1/2', { target: at('h', 1), database: 2, username: 'me', password: 'p@ss:x', tls: {} }],
    ['redis://:a/b#c@d@[::1]:2/', { target: at('::1', 2), username: undefined, password: 'a/b#c@d' }],
    ['redis://lone@h', { username: undefined, password: 'lone' }],
    ['redis-cluster://a:1,b', { target: { nodes: [at('a', 1), at('b', 6379)] } }],
    [
      'redis-sentinel://a:1,b/main/3',
      { target: { sentinels: [at('a', 1), at('b', 26379)], masterName: 'main' }, database: 3 },
    ],
  ])('reads %s', (url, expected) => {
    expect(toSettings({ url })).toMatchObject(expected);
  });

  it('prefers an option to the URL, unless it is undefined', () => {
    const settings = toSettings({
      url: 'redis://:old@h/1',
      password: 'new',
      database: undefined,
      connectTimeout: 3000,
    });
    expect(settings).toMatchObject({ password: 'new', database: 1, connectTimeoutMs: 3000, replyTimeoutMs: 3000 });
  });

  it("accepts Jedis's pool sizes, and names the store without its password", () => {
    const sink = new RedisSink({ url: 'redis://:secret@h:1', maxTotal: 100, maxIdle: -1, minIdle: 0 }, nothing);
    expect(sink.store).toBe('Redis at h:1');
  });

  it.each([
    [undefined, 'exactly one of'],
    [{ url: undefined }, 'but got none'],
    [{ url, host: 'h' }, 'but got url and host'],
    [{ url, pasword: 'secret' }, 'Did you mean "password"?'],
    [{ url, batchsize: 1 }, 'Did you mean "batchSize"?'],
    [{ url: 'http://:secret@h' }, 'cannot be read'],
    [{ url: 'redis://h?password=secret' }, 'takes no parameters'],
    [{ url: 'redis://:secret%@h' }, '%25'],
    [{ url: 'redis://me:secret' }, 'host:port'],
    [{ url: 'redis://h/secret' }, 'not a database number'],
    [{ url: 'redis://a,b' }, 'several hosts'],
    [{ url: 'redis-cluster://a/1' }, 'only database 0'],
    [{ host: 'h', port: 70_000 }, 'from 1 to 65535'],
    [{ nodes: 'a:1,b:2' }, 'must be an array'],
    [{ sentinels: ['a'] }, 'masterName'],
    [{ url, masterName: 'm' }, 'only together with "sentinels"'],
    [{ url, password: ['secret'] }, 'must be a string'],
    [{ url, tls: 'yes' }, '"tls" must be'],
    [{ url, connectTimeout: 'soon' }, 'must be a duration'],
    [{ url, markerPrefix: '{m}' }, 'without braces'],
    [{ client: {} }, 'an ioredis Redis or Cluster'],
    [{ container: nothing, password: 'secret' }, 'no effect on your own container'],
    [{ container: nothing, waitForReplicas: 1 }, 'waitForReplicas'],
  ])('refuses %j when the job is built', (options, message) => {
    const build = () => new RedisSink(options, nothing);
    expect(build).toThrow(ConfigurationError);
    expect(build).toThrow(message);
    expect(build).not.toThrow('secret');
  });

  it('checks the options of a look-up and a client too', () => {
    expect(() => new RedisLookup({ url, cashe: {} }, nothing)).toThrow('Did you mean "cache"?');
    expect(() => new RedisLookup({ url })).toThrow('needs a function');
    expect(() => new RedisClient({ url, databse: 1 })).toThrow('Did you mean "database"?');
  });
});

describe('mappers and writes', () => {
  it.each([
    [mapperOf('HINCRBY'), 'needs an additional key'],
    [mapperOf('SETEX'), 'needs a TTL'],
    [mapperOf('PUBLISH', 10), 'cannot have a TTL'],
    [mapperOf('SET', 0), 'positive number of seconds'],
    [mapperOf('SET', { ttl: '1h', renwe: false }), 'Did you mean "renew"?'],
    [mapperOf('HSTE', 'key'), "Did you mean 'HSET'?"],
    [{ ...mapperOf('SET'), getValueFromData: undefined }, 'needs getValueFromData()'],
    [undefined, 'must be a function, or an object'],
  ])('refuses mapper %# when the job is built: $1', (mapper, message) => {
    expect(() => new RedisSink({ url }, mapper)).toThrow(message);
  });

  it('does not pretend to publish exactly once', () => {
    expect(() => new RedisSink({ url, delivery: 'exactly-once' }, mapperOf('PUBLISH'))).toThrow(
      'cannot PUBLISH exactly',
    );
  });

  it.each([
    [undefined, 'an object with a command'],
    [{ command: 'FLUSHALL' }, 'must be one of'],
    [{ command: 'SET', key: 'k', value: 1, expires: { ttl: 1 } }, 'Did you mean "expire"?'],
    [{ command: 'SET', key: 'k', value: 1, expire: 10 }, "like { ttl: '1h' }"],
    [{ command: 'SET', key: 'k', value: 1, expire: { at: new Date('never') } }, 'a Date or whole epoch'],
    [{ command: 'SET', key: 'k', value: 1, expire: { at: 1, ttl: 1 } }, 'no option "ttl"'],
    [{ command: 'INCRBY', key: 'k', by: 1.5 }, 'whole number'],
    [{ command: 'INCRBY', key: 'k', by: 2 ** 53 }, 'whole number'],
    [{ command: 'DECRBY', key: 'k', by: -(2n ** 63n) }, 'whole number'],
    [{ command: 'ZADD', key: 'k', member: 'm', score: '' }, 'The score of ZADD'],
    [{ command: 'ZADD', key: 'k', member: 'm', score: Number.NaN }, 'The score of ZADD'],
    [{ command: 'XADD', key: 'k', fields: {} }, 'from 1 to 2000'],
    [{ command: 'HSET', key: 'k', fields: ['f', 'v'] }, 'an object or a Map'],
  ])('refuses write %#: $1', (write, message) => {
    expect(() => toOperations(write)).toThrow(message);
  });

  it('keeps the names of markers, which stores hold', () => {
    expect([0, 8192, 16_383].map(tagOf)).toMatchInlineSnapshot(`
      [
        "1bz",
        "fjl",
        "hia",
      ]
    `);
  });
});
