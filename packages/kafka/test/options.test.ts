import { ConfigurationError, json, type Source, shape, string } from '@millrace/core';
import { describe, expect, it } from 'vitest';
import { connectionSettings } from '../src/connection/options.js';
import { createTopic, KafkaSink, kafkaSource } from '../src/index.js';

const base = { brokers: '127.0.0.1:9092', topic: 'clicks' };

describe('options are checked when the job is built', () => {
  it.each([
    [{ groupID: 'g' }, 'Did you mean "groupId"?'],
    [{ brokers: [] }, 'needs brokers'],
    [{ brokers: 'a:99999' }, "host:port, but has 'a:99999'"],
    [{ addressMap: { 'a:1': 'b c' } }, "addressMap must hold addresses of the form host:port, but has 'b c'"],
    [{ topic: 'a,b' }, "must be a topic's name"],
    [{ topic: [] }, 'at least one topic'],
    [{ partitions: [-1] }, 'at least 0'],
    [{ format: json }, 'format must be a format'],
    [{ keyFormat: json() }, 'map must be a function'],
    [{ startFrom: 'earlyest' }, "Did you mean 'earliest'?"],
    [{ startFrom: 'committed' }, 'needs a groupId'],
    [{ startFrom: { timestamp: new Date('no date') } }, 'startFrom.timestamp must be a whole number'],
    [{ startFrom: { offsets: { 0: 42 } } }, 'by topic and partition'],
    [{ stopAt: {} }, 'either { timestamp } or { offsets }'],
    [{ stopAt: 'earliest' }, 'must be one of latest, committed'],
    [{ commitOffsets: true }, 'needs a groupId'],
    [{ isolationLevel: 'read-committed' }, "Did you mean 'read_committed'?"],
    [{ outageTimeout: 'long' }, 'must be a duration'],
    [{ ssl: 'true' }, 'ssl must be true, false or'],
    [{ sasl: { mechanism: 'PLAIN', username: 'u', password: 'p' } }, "Did you mean 'plain'?"],
    [{ sasl: { mechanism: 'oauthbearer' } }, 'token must be a function'],
  ])('kafkaSource with %o', (options, message) => {
    const build = () => kafkaSource({ ...base, format: json(), ...options });
    expect(build).toThrow(ConfigurationError);
    expect(build).toThrow(message);
  });

  it.each([
    [{ compresion: 'gzip' }, 'Did you mean "compression"?'],
    [{ compression: 'brotli' }, 'must be one of none, gzip, snappy, lz4, zstd'],
    [{ key: 'userId' }, 'key must be a function'],
    [{ acks: 0 }, 'must be one of all, leader'],
    [{ delivery: 'exactly-once' }, 'needs a transactionalIdPrefix'],
    [{ batchSize: 0 }, 'batchSize must be a whole number'],
  ])('KafkaSink with %o', (options, message) => {
    expect(() => new KafkaSink({ ...base, ...options })).toThrow(message);
  });

  it('createTopic', async () => {
    await expect(createTopic({ ...base, partitions: 0 })).rejects.toThrow('partitions must be a whole number');
  });

  it.each([
    { brokers: 'kafka://user:hunter2@a:9092' },
    { addressMap: { a: 'user:hunter2@b' } },
    { sasl: { mechanism: 'plain', username: 'u', password: ['hunter2'] } },
    { sasl: 'hunter2' },
  ])('keeps the password in %o out of the message', (options) => {
    expect(() => new KafkaSink({ ...base, ...options })).toThrow(/^(?!.*hunter2).+$/);
  });
});

it('takes addresses as people write them', () => {
  const { seeds } = connectionSettings('test', { brokers: ['a:1, SASL_SSL://b.example:2,', '[::1]:3', 'kafka_1'] });
  expect(seeds).toEqual([
    { host: 'a', port: 1 },
    { host: 'b.example', port: 2 },
    { host: '::1', port: 3 },
    { host: 'kafka_1', port: 9092 },
  ]);
});

it('names a source by its topics', () => {
  const source: Source<{ page: string }> = kafkaSource({ ...base, format: json(shape({ page: string() })) });
  expect(source.name).toBe('Kafka clicks');
});
