import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { encodePart, FileSink, OutputTag, StreamExecutionEnvironment } from '@millrace/core';
import { KafkaSink, kafkaSource } from '@millrace/kafka';
import { kafkaTableFactory } from '@millrace/kafka/table';
import { TableEnvironment } from '@millrace/sql';
import { startProxy, startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { avro, avroEncoding, avroFileSource, confluentAvro } from '../src/index.js';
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
const record = (fields, name = 'R') => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-avro-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return dir;
}

async function topicWith(values = []) {
  const topic = uniqueName('avro');
  await kafka.client.createTopic(topic);
  topics.push(topic);
  if (values.length > 0)
    await kafka.client.produce(
      topic,
      values.map((value) => ({ value })),
    );
  return topic;
}

/** A message as Confluent's serializer writes it, by Java's Avro, from Avro's JSON encoding. */
async function registered(schema, json, id?) {
  const header = Buffer.alloc(5);
  header.writeInt32BE(id ?? (await registry.client.register(uniqueName(), { schema: JSON.stringify(schema) })), 1);
  return Buffer.concat([
    header,
    await registry.avro.encode(schema, typeof json === 'string' ? json : JSON.stringify(json)),
  ]);
}

async function javaReads(message) {
  const schema = JSON.parse((await registry.client.schema(message.readInt32BE(1))).schema);
  return { schema, json: await registry.avro.decode(schema, message.subarray(5)) };
}

async function read(source, options = {}) {
  const env = new StreamExecutionEnvironment({ ...QUIET, ...options });
  const [records, rejected] = [[], []];
  const tag = new OutputTag('rejected');
  const stream = env.fromSource(source).sideOutputRejected(tag);
  stream.addSink((value) => void records.push(value));
  stream.getSideOutput(tag).addSink(({ reason }) => void rejected.push(reason));
  await env.execute();
  return { records, rejected };
}
const fromTopic = (topic, format) => kafkaSource({ brokers: kafka.brokers, topic, format, stopAt: 'latest' });

function write(records, sink) {
  const env = new StreamExecutionEnvironment(QUIET);
  env.fromCollection(records).addSink(sink);
  return env.execute();
}

const EVERY_TYPE = record({
  flag: 'boolean',
  int: 'int',
  long: { type: 'array', items: 'long' },
  float: 'float',
  double: 'double',
  text: ['null', 'string'],
  bytes: 'bytes',
  kind: { type: 'enum', name: 'Kind', symbols: ['A', 'B'] },
  map: { type: 'map', values: record({ n: 'int' }, 'Inner') },
  price: { type: 'bytes', logicalType: 'decimal', precision: 30, scale: 2 },
  fixed: { type: 'fixed', name: 'Money', size: 2, logicalType: 'decimal', precision: 4, scale: 1 },
  day: { type: 'int', logicalType: 'date' },
  at: { type: 'long', logicalType: 'timestamp-micros' },
});
const VALUE = {
  ...{
    flag: true,
    int: -(2 ** 31),
    long: [-4503599627370497, 2n ** 63n - 1n],
    float: 1.5,
    double: 0.1,
    text: '北京 🙂',
  },
  ...{
    bytes: Buffer.from('ab'),
    kind: 'B',
    map: { k: { n: 1 } },
    price: '167.06',
    fixed: '828.0',
    day: '1969-12-31',
    at: 1_700_000_000_000_001,
  },
};
const AS_JSON =
  '{"flag":true,"int":-2147483648,"long":[-4503599627370497,9223372036854775807],"float":1.5,"double":0.1,"text":{"string":"北京 🙂"},' +
  '"bytes":"ab","kind":"B","map":{"k":{"n":1}},"price":"AB","fixed":" X","day":-1,"at":1700000000000001}';

describe("beside Java's Avro", () => {
  it('writes and reads the same bytes', async () => {
    const javas = await registry.avro.encode(EVERY_TYPE, AS_JSON);
    expect(avro(EVERY_TYPE).createEncoder().encode(VALUE)).toEqual(javas);
    expect(avro(EVERY_TYPE).createDecoder().decode(javas, 0, javas.length)).toEqual(VALUE);
  });

  it.each(['null', 'deflate', 'snappy', 'zstandard'])('reads container files of the codec %s', async (codec) => {
    const dir = tempDir();
    await registry.avro.writeFile(join(dir, 'a.avro'), EVERY_TYPE, Array(1000).fill(AS_JSON), codec);
    writeFileSync(join(dir, '_SUCCESS'), '');
    expect((await read(avroFileSource(dir))).records).toEqual(Array(1000).fill(VALUE));
  });

  it.each(['null', 'deflate', 'snappy'])('writes container files of the codec %s', async (codec) => {
    const path = tempDir();
    const numbers = Array.from({ length: 10_000 }, (_, n) => ({ n }));
    await write(numbers, new FileSink({ path, format: avroEncoding(record({ n: 'int' }), { codec }) }));
    const [name] = readdirSync(path);
    expect((await registry.avro.readFile(join(path, name))).map((json) => JSON.parse(json))).toEqual(numbers);
  });

  it('resumes a container file after a block, and says when one is damaged', async () => {
    const path = join(tempDir(), 'a.avro');
    await registry.avro.writeFile(path, EVERY_TYPE, Array(2000).fill(AS_JSON), 'null');
    const open = (restored) => avroFileSource(path).open({ restored, parallelism: 1, subtaskIndex: 0 });
    const reader = await open(new Map());
    const first = await reader.read();
    reader.close();
    const resumed = await open(new Map([[first.split, first.position]]));
    let count = first.records.length;
    for (let batch = await resumed.read(); batch; batch = await resumed.read()) count += batch.records.length;
    expect([first.records.length < 2000, count]).toEqual([true, 2000]);

    writeFileSync(path, readFileSync(path).subarray(0, -5));
    await expect(read(avroFileSource(path))).rejects.toThrow(/a.avro as Avro: the block at byte \d+ is cut off/);
    writeFileSync(path, '{"json":true}');
    await expect(read(avroFileSource(path))).rejects.toThrow('does not begin as an Avro container file');
  });
});

describe('with a registry', () => {
  const V1 = record({ id: 'int', old: 'string' });
  const V2 = {
    ...V1,
    fields: [
      { name: 'id', type: 'long' },
      { name: 'page', type: 'string', default: '/' },
    ],
  };

  it("reads messages of several schemas, as the job's or as their own, and sets bad ones aside", async () => {
    const good = [await registered(V1, { id: 1, old: 'x' }), await registered(V2, { id: 2, page: '/a' })];
    const bad = [
      await registered(V1, { id: 1, old: '' }, 999_999),
      'plain text',
      await registered(record({ id: 'string' }), { id: 'x' }),
    ];
    const topic = await topicWith([good[0], ...bad, good[1]]);
    expect(await read(fromTopic(topic, confluentAvro({ registry: registry.url, schema: V2 })))).toEqual({
      records: [
        { id: 1, page: '/' },
        { id: 2, page: '/a' },
      ],
      rejected: ['has no schema with', 'does not begin with a zero', 'string was written'].map((it) =>
        expect.stringContaining(it),
      ),
    });
    const { records } = await read(fromTopic(topic, confluentAvro({ registry: registry.url })));
    expect(records).toEqual([{ id: 1, old: 'x' }, { id: 'x' }, { id: 2, page: '/a' }]);
  });

  it("registers under the topic's subjects, and writes what Java reads", async () => {
    const topic = await topicWith();
    const format = encodePart((it) => (it.id === 2 ? null : it), confluentAvro({ registry: registry.url, schema: V2 }));
    const keyFormat = confluentAvro({ registry: registry.url, schema: record({ id: 'long' }, 'Key') });
    await write([{ id: 1 }, { id: 2 }], new KafkaSink({ brokers: kafka.brokers, topic, format, keyFormat }));
    const [first, second] = await kafka.client.consume(topic);
    expect([(await javaReads(first.key)).json, (await javaReads(first.value)).json, second.value]).toEqual([
      '{"id":1}',
      '{"id":1,"page":"/"}',
      null,
    ]);
    expect(await registry.client.subjects()).toEqual(expect.arrayContaining([`${topic}-key`, `${topic}-value`]));
  });

  it('fails at start for a schema that is incompatible, or not registered', async () => {
    const topic = await topicWith();
    const into = (options) =>
      write(
        [],
        new KafkaSink({ brokers: kafka.brokers, topic, format: confluentAvro({ registry: registry.url, ...options }) }),
      );
    const refused = { code: 'SCHEMA_REGISTRY_REFUSED', restartable: false };
    await expect(into({ schema: V1, autoRegister: false })).rejects.toMatchObject(refused);
    await into({ schema: V1 });
    await into({ schema: V1, autoRegister: false });
    await registry.client.setCompatibility(`${topic}-value`, 'BACKWARD');
    await expect(into({ schema: record({ other: 'int' }) })).rejects.toThrow('incompatible');
  });

  it('waits through an outage, and never takes one, or a wrong URL, for bad records', async () => {
    const topic = await topicWith([await registered(V1, { id: 1, old: 'x' })]);
    const proxy = await startProxy(registry);
    onTestFinished(() => proxy.close());
    const through = (options, run?) => read(fromTopic(topic, confluentAvro({ registry: options })), run);
    proxy.refuse();
    await expect(through({ url: proxy.url, outageTimeout: 200 })).rejects.toMatchObject({
      code: 'SCHEMA_REGISTRY_UNREACHABLE',
    });
    const expected = { records: [{ id: 1, old: 'x' }], rejected: [] };
    expect(await through({ url: [proxy.url, registry.url] })).toEqual(expected);
    expect(await through(proxy.url, { logger: { info() {}, warn: () => proxy.resume() } })).toEqual(expected);
    await expect(through(`${registry.url}/wrong`)).rejects.toMatchObject({ code: 'SCHEMA_REGISTRY_REFUSED' });
  });

  // The test registry is set up without logins or references, so a stand-in plays those.
  it('logs in, follows references, retries a server error, and shows no password', async () => {
    const inner = record({ n: 'int' }, 'Inner');
    const answers = {
      '/schemas/ids/7': {
        schema: JSON.stringify(record({ inner: 'Inner' })),
        references: [{ name: 'Inner', subject: 'a/b', version: 2 }],
      },
      '/subjects/a%2Fb/versions/2?deleted=true': { schema: JSON.stringify(inner) },
    };
    let requests = 0;
    const server = createServer(({ url, headers }, response) => {
      const isIn = headers.authorization === `Basic ${btoa('me:p@ss')}`;
      response.writeHead(requests++ === 0 ? 503 : isIn ? 200 : 401).end(JSON.stringify(isIn ? answers[url] : {}));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const topic = await topicWith([await registered(record({ inner }), { inner: { n: 3 } }, 7)]);
    const as = (login) =>
      read(fromTopic(topic, confluentAvro({ registry: `http://${login}@127.0.0.1:${server.address().port}` })));
    expect((await as('me:p%40ss')).records).toEqual([{ inner: { n: 3 } }]);
    const error = await as('me:hunter2').catch((error) => error);
    expect([error.code, error.message.includes('hunter2')]).toEqual(['SCHEMA_REGISTRY_REFUSED', false]);
  });
});

describe('in SQL', () => {
  function session() {
    const tables = new TableEnvironment({
      factories: [kafkaTableFactory],
      formats: Object.values(formats),
      environment: QUIET,
    });
    tables.set('table.local-time-zone', 'UTC');
    return async (script) => {
      const result = await tables.executeScript(script);
      return (await result.finalRows()).map((row) => result.columns.map((column, i) => column.toText(row[i])));
    };
  }
  const onTopic = (
    topic,
    format,
    more = '',
  ) => `WITH ('connector' = 'kafka', 'topic' = '${topic}', 'format' = '${format}',
    'properties.bootstrap.servers' = '${kafka.brokers}', 'scan.startup.mode' = 'earliest-offset', 'scan.bounded.mode' = 'latest-offset'
    ${format === 'avro' ? '' : `, '${format}.url' = '${registry.url}'`} ${more});`;
  const COLUMNS =
    '(id BIGINT NOT NULL, price DECIMAL(20, 2), ts TIMESTAMP(6), d DATE, clock TIME(0), tags MAP<STRING, ARRAY<INT>>, u ROW<name STRING>)';
  const INSERT = `INSERT INTO t VALUES (9007199254740993, -1.50, TIMESTAMP '1969-12-31 23:59:59.999999', DATE '2024-03-14', TIME '01:02:03',
    MAP['k', ARRAY[1, CAST(NULL AS INT)]], ROW('é'));`;
  const ROW = [
    '9007199254740993',
    '-1.50',
    '1969-12-31 23:59:59.999999',
    '2024-03-14',
    '01:02:03',
    '{k=[1, NULL]}',
    '(é)',
  ];

  it.each(['avro', 'avro-confluent', 'files'])(
    'writes and reads every type, and a part of the columns: %s',
    async (format) => {
      const sql = session();
      const place =
        format === 'files'
          ? `WITH ('connector' = 'filesystem', 'path' = '${tempDir()}', 'format' = 'avro');`
          : onTopic(await topicWith(), format);
      expect(await sql(`CREATE TABLE t ${COLUMNS} ${place} ${INSERT} SELECT * FROM t`)).toEqual([ROW]);
      expect(await sql('SELECT u.name, d FROM t')).toEqual([['é', '2024-03-14']]);
      expect(await sql('SELECT COUNT(*) FROM t')).toEqual([['1']]);
    },
  );

  it("registers Flink's schema for the columns", async () => {
    const topic = await topicWith();
    await session()(`CREATE TABLE t (id INT NOT NULL, u ROW<ts TIMESTAMP(3)>) ${onTopic(topic, 'avro-confluent')}
      INSERT INTO t VALUES (1, ROW(TIMESTAMP '1970-01-01 00:00:01'))`);
    const { schema, json } = await javaReads((await kafka.client.consume(topic))[0].value);
    expect(schema).toMatchObject({ name: 'record', namespace: 'org.apache.flink.avro.generated' });
    expect(json).toBe('{"id":1,"u":{"org.apache.flink.avro.generated.record_u":{"ts":{"long":1000}}}}');
  });

  it("reads another program's schema by the columns' names, and writes by a given one", async () => {
    const topic = await topicWith([await registered(EVERY_TYPE, AS_JSON)]);
    const sql = session();
    const declared = `CREATE TABLE t (kind STRING, \`at\` TIMESTAMP(3), fixed DECIMAL(8, 3), lacking INT) ${onTopic(topic, 'avro-confluent')}`;
    expect(await sql(`${declared} SELECT * FROM t`)).toEqual([['B', '2023-11-14 22:13:20.000', '828.000', null]]);

    const target = await topicWith();
    const given = `, 'avro-confluent.schema' = '${JSON.stringify(record({ kind: EVERY_TYPE.fields[7].type }))}'`;
    await sql(
      `CREATE TABLE u (kind STRING) ${onTopic(target, 'avro-confluent', given)} INSERT INTO u SELECT kind FROM t`,
    );
    expect((await javaReads((await kafka.client.consume(target))[0].value)).json).toBe('{"kind":"B"}');
    await expect(
      sql(`CREATE TABLE v (other STRING) ${onTopic(target, 'avro-confluent', given)} INSERT INTO v VALUES ('A')`),
    ).rejects.toThrow('has the fields (kind), but the table has (other)');
  });

  it("reads Debezium's changes, and writes an updating query as such", async () => {
    const row = ['null', record({ id: 'int', amount: 'int' }, 'Value')];
    const envelope = record(
      { before: row, after: ['null', 'Value'], source: record({ db: 'string' }, 'Source'), op: 'string' },
      'Envelope',
    );
    const image = (it) => it && { Value: { id: it[0], amount: it[1] } };
    const changes = [
      ['r', null, [1, 10]],
      ['c', null, [2, 20]],
      ['u', [1, 10], [1, 15]],
      ['d', [2, 20], null],
    ];
    const messages = [];
    for (const [op, before, after] of changes) {
      messages.push(
        await registered(envelope, { before: image(before), after: image(after), source: { db: 'shop' }, op }),
      );
    }
    const sql = session();
    const format = 'debezium-avro-confluent';
    await sql(`CREATE TABLE orders (id INT, amount INT) ${onTopic(await topicWith([...messages, null]), format)}
      CREATE TABLE totals (total INT) ${onTopic(await topicWith(), format)}
      INSERT INTO totals SELECT SUM(amount) FROM orders`);
    expect(await sql('SELECT * FROM orders')).toEqual([['1', '15']]);
    expect(await sql('SELECT * FROM totals')).toEqual([['15']]);
  });

  it("refuses a registry's format for files", async () => {
    const declared = `CREATE TABLE t (a INT) WITH ('connector' = 'filesystem', 'path' = 'x', 'format' = 'avro-confluent', 'avro-confluent.url' = 'http://localhost');`;
    await expect(session()(`${declared} INSERT INTO t VALUES (1)`)).rejects.toThrow('is for messages');
  });
});
