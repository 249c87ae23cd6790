import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { OutputTag, StreamExecutionEnvironment } from '@millrace/core';
import { KafkaSink, kafkaSource } from '@millrace/kafka';
import { kafkaTableFactory } from '@millrace/kafka/table';
import { TableEnvironment } from '@millrace/sql';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { confluentProtobuf } from '../src/index.js';
import * as formats from '../src/table/index.js';

let kafka;
let registry;
const topics = [];
beforeAll(async () => {
  [kafka, registry] = await Promise.all([startServer('kafka'), startServer('schema-registry')]);
}, 600_000);
afterAll(async () => {
  await Promise.all(topics.map((topic) => kafka.client.deleteTopic(topic)));
  await Promise.all([kafka?.close(), registry?.close()]);
});

const QUIET = { logger: { info() {}, warn() {} }, handleSignals: false };
const V1 = 'syntax = "proto3"; message Other { string s = 1; } message Outer { message Click { int64 id = 1; } }';
const V2 = 'syntax = "proto3"; message Click { int64 user = 1; string page = 2; }';

async function topicWith(values = []) {
  const topic = uniqueName('protobuf');
  await kafka.client.createTopic(topic);
  topics.push(topic);
  if (values.length > 0)
    await kafka.client.produce(
      topic,
      values.map((value) => ({ value })),
    );
  return topic;
}

function framed(id, indexes, body) {
  const header = Buffer.alloc(5);
  header.writeInt32BE(id, 1);
  return Buffer.concat([header, Buffer.from(indexes), body.finish()]);
}
const clickOf = (id) => new BinaryWriter().tag(1, WireType.Varint).int64(id);
const register = (schema) => registry.client.register(uniqueName(), { schema, schemaType: 'PROTOBUF' });

it("reads each message by its own schema, or by the job's, and sets one of another kind aside", async () => {
  const [v1, v2] = [await register(V1), await register(V2)];
  const other = new BinaryWriter().tag(1, WireType.LengthDelimited).string('x');
  const topic = await topicWith([
    framed(v1, [4, 2, 0], clickOf(1n)),
    framed(v1, [0], other),
    framed(v2, [0], clickOf(2n)),
  ]);
  async function read(options) {
    const env = new StreamExecutionEnvironment(QUIET);
    const [seen, tag] = [[], new OutputTag('rejected')];
    const format = confluentProtobuf({ registry: registry.url, ...options });
    const stream = env
      .fromSource(kafkaSource({ brokers: kafka.brokers, topic, format, stopAt: 'latest' }))
      .sideOutputRejected(tag);
    stream.addSink((value) => void seen.push(value));
    stream.getSideOutput(tag).addSink(({ reason }) => void seen.push(reason));
    await env.execute();
    return new Set(seen);
  }
  expect(await read({})).toEqual(new Set([{ id: 1 }, { s: 'x' }, { user: 2, page: '' }]));
  expect(await read({ schema: V2 })).toEqual(
    new Set([{ user: 1, page: '' }, 'The message is a Other, and not a Click.', { user: 2, page: '' }]),
  );
});

it('registers its schema, and writes the indexes of a nested message', async () => {
  const topic = await topicWith();
  const env = new StreamExecutionEnvironment(QUIET);
  const format = confluentProtobuf({ registry: registry.url, schema: V1, message: 'Outer.Click' });
  env.fromCollection([{ id: 2n ** 60n }]).addSink(new KafkaSink({ brokers: kafka.brokers, topic, format }));
  await env.execute();
  const [{ value }] = await kafka.client.consume(topic);
  const id = value.readInt32BE(1);
  expect(value).toEqual(framed(id, [4, 2, 0], clickOf(2n ** 60n)));
  expect(await registry.client.schema(id)).toMatchObject({
    schemaType: 'PROTOBUF',
    schema: expect.stringContaining('Outer'),
  });
});

const ORDER = `syntax = "proto3"; import "google/protobuf/timestamp.proto"; import "google/protobuf/wrappers.proto";
  message Order { uint64 id = 1; State state = 2; repeated string tags = 3; map<int32, Line> lines = 4;
    google.protobuf.Timestamp made = 5; google.protobuf.Int32Value n = 6; optional string note = 7;
    enum State { NEW = 0; PAID = 1; } message Line { double price = 1; } }`;
const COLUMNS =
  '(id DECIMAL(20, 0), state STRING, tags ARRAY<STRING>, lines MAP<INT, ROW<price DOUBLE>>, made TIMESTAMP(9), n INT, note STRING)';

function session() {
  const tables = new TableEnvironment({
    factories: [kafkaTableFactory],
    formats: Object.values(formats),
    environment: QUIET,
  });
  return async (script) => {
    const result = await tables.executeScript(script);
    return (await result.finalRows()).map((row) => result.columns.map((column, i) => column.toText(row[i])));
  };
}

const on = (topic, format, options) => `WITH ('connector' = 'kafka', 'topic' = '${topic}', 'format' = '${format}',
  'properties.bootstrap.servers' = '${kafka.brokers}', 'scan.startup.mode' = 'earliest-offset', 'scan.bounded.mode' = 'latest-offset'
  ${Object.entries(options)
    .map(([key, value]) => `, '${format}.${key}' = '${value}'`)
    .join('')});`;

it.each(['protobuf', 'protobuf-confluent'])('writes and reads rows as %s', async (format) => {
  const [sql, topic] = [session(), await topicWith()];
  const url = format === 'protobuf' ? {} : { url: registry.url };
  await sql(`CREATE TABLE t ${COLUMNS} ${on(topic, format, { ...url, schema: ORDER, 'write-null-string-literal': '?' })}
    INSERT INTO t VALUES (18446744073709551615, 'PAID', ARRAY['a', CAST(NULL AS STRING)], MAP[-1, ROW(CAST(0.5 AS DOUBLE))],
      TIMESTAMP '1969-12-31 23:59:59.000000001', 0, '');
    INSERT INTO t (n) VALUES (CAST(NULL AS INT))`);
  const full = ['18446744073709551615', 'PAID', '[a, ?]', '{-1=(0.5)}', '1969-12-31 23:59:59.000000001', '0', ''];
  const reading = format === 'protobuf' ? { schema: ORDER } : url;
  expect(await sql(`CREATE TABLE r ${COLUMNS} ${on(topic, format, reading)} SELECT * FROM r`)).toEqual([
    full,
    ['0', 'NEW', null, null, null, null, null],
  ]);
  const defaults = on(topic, format, { ...reading, 'read-default-values': true });
  expect((await sql(`CREATE TABLE d ${COLUMNS} ${defaults} SELECT tags, n, note FROM d`))[1]).toEqual(['[]', '0', '']);

  const narrow = (name, more) =>
    sql(`CREATE TABLE ${name} (id BIGINT) ${on(topic, format, { ...reading, ...more })} SELECT * FROM ${name}`);
  await expect(narrow('strict', {})).rejects.toThrow('too large for BIGINT');
  expect(await narrow('lenient', { 'ignore-parse-errors': true })).toEqual([['0']]);
});

it.each([
  ['(id INT)', { 'message-class-name': 'com.example.Order' }, 'loads no Java classes'],
  ['(stat STRING)', { schema: ORDER }, 'has no field stat. Did you mean state?'],
  ['(tags STRING)', { schema: ORDER }, 'tags is repeated, which does not fit'],
])('refuses %s when planning', async (columns, options, message) => {
  await expect(
    session()(`CREATE TABLE t ${columns} ${on('any', 'protobuf', options)} EXPLAIN SELECT * FROM t`),
  ).rejects.toThrow(message);
});
