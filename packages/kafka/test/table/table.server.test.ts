import { TableEnvironment } from '@millrace/sql';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { kafkaTableFactory, upsertKafkaTableFactory } from '../../src/table/index.js';

let kafka;
let tables;
const topics = [];
beforeAll(async () => {
  kafka = await startServer('kafka');
});
afterAll(async () => {
  await Promise.all(topics.map((topic) => kafka.client.deleteTopic(topic)));
  await kafka.close();
});
beforeEach(() => {
  const environment = { logger: { info() {}, warn() {} }, batchSize: 1 };
  tables = new TableEnvironment({ factories: [kafkaTableFactory, upsertKafkaTableFactory], environment });
  tables.set('table.local-time-zone', 'UTC');
});

async function topicWith(messages = []) {
  const topic = uniqueName();
  await kafka.client.createTopic(topic);
  topics.push(topic);
  if (messages.length > 0) await kafka.client.produce(topic, messages);
  return topic;
}

function declare(columns, options) {
  const all = Object.entries({
    'properties.bootstrap.servers': kafka.brokers,
    'scan.bounded.mode': 'latest-offset',
    ...options,
  });
  const pairs = all.filter(([, value]) => value !== undefined).map(([key, value]) => `'${key}' = '${value}'`);
  tables.executeSql('DROP TABLE IF EXISTS t');
  tables.executeSql(`CREATE TABLE t (${columns}) WITH (${pairs})`);
}
const select = async (query) => (await tables.executeSql(query).rows()).map(Object.values);
const texts = async (topic) =>
  (await kafka.client.consume(topic)).map(({ key, value }) => [key && String(key), value && String(value)]);

const PLAIN = { connector: 'kafka', format: 'json', 'scan.startup.mode': 'earliest-offset' };
const UPSERT = { connector: 'upsert-kafka', 'key.format': 'json', 'value.format': 'json' };
const KEYED = {
  ...PLAIN,
  ...{ 'key.format': 'json', 'key.fields': 'k_id', 'key.fields-prefix': 'k_', 'value.fields-include': 'EXCEPT_KEY' },
};
const KEYED_COLUMNS =
  "k_id BIGINT, id STRING, ts TIMESTAMP_LTZ(3) METADATA FROM 'timestamp', headers MAP<STRING, BYTES> METADATA";

it('writes keys, values, headers and timestamps', async () => {
  const topic = await topicWith();
  const now = Date.now();
  declare(KEYED_COLUMNS, { ...KEYED, topic, 'properties.compression.type': 'gzip' });
  await tables.executeScript(
    `INSERT INTO t SELECT 9007199254740993, '你好', TO_TIMESTAMP_LTZ(${now}, 3), MAP['h', x'ff']`,
  );
  expect(await texts(topic)).toEqual([['{"id":9007199254740993}', '{"id":"你好"}']]);
  expect(await kafka.client.consume(topic)).toMatchObject([{ timestamp: now, headers: [['h', Buffer.of(255)]] }]);
});

it("sends each row to the topic that it names, among the table's", async () => {
  const [a, b] = [await topicWith(), await topicWith()];
  declare('line STRING, topic STRING METADATA', {
    ...PLAIN,
    format: 'raw',
    topic: `${a};${b}`,
    'sink.partitioner': 'fixed',
  });
  await tables.executeScript(`INSERT INTO t VALUES ('one', '${a}'), ('two', '${b}')`);
  expect([await texts(a), await texts(b)]).toEqual([[[null, 'one']], [[null, 'two']]]);
  await expect(tables.executeScript("INSERT INTO t VALUES ('three', 'other')")).rejects.toThrow(
    "not one of the table's",
  );
});

it('reads keys and metadata, and skips tombstones', async () => {
  const timestamp = Date.now();
  const topic = await topicWith([
    { key: '{"id":1}', value: null },
    { key: '{"id":2}', value: '{"id":"b"}', timestamp, headers: [['h', 'x']] },
    { value: '{"id":"c"}', timestamp },
  ]);
  declare(`${KEYED_COLUMNS}, \`offset\` BIGINT METADATA VIRTUAL, topic STRING METADATA VIRTUAL`, { ...KEYED, topic });
  expect(await select('SELECT * FROM t')).toEqual([
    [2, 'b', new Date(timestamp), new Map([['h', Buffer.from('x')]]), 1, topic],
    [null, 'c', new Date(timestamp), new Map(), 2, topic],
  ]);
  expect(await select('SELECT id FROM t')).toEqual([['b'], ['c']]);
});

it('starts and stops where it is told to', async () => {
  const start = Date.now() - 10_000;
  const topic = await topicWith([0, 1, 2, 3].map((n) => ({ value: `${n}`, timestamp: start + n })));
  const read = async (options) => {
    declare('n INT', { connector: 'kafka', format: 'csv', topic, ...options });
    return (await select('SELECT n FROM t')).flat();
  };
  const stop = { 'scan.bounded.mode': 'specific-offsets', 'scan.bounded.specific-offsets': 'partition:0,offset:3' };
  expect(await read({ 'scan.startup.mode': 'timestamp', 'scan.startup.timestamp-millis': start + 1, ...stop })).toEqual(
    [1, 2],
  );
  expect(await read({ 'scan.startup.mode': 'latest-offset' })).toEqual([]);
  const group = { 'properties.group.id': uniqueName(), topic: undefined, 'topic-pattern': `${topic}.*` };
  expect(await read({ ...group, 'properties.auto.offset.reset': 'earliest' })).toEqual([0, 1, 2, 3]);
  await expect(read(group)).rejects.toThrow(/offset/);
});

it('fails on a broken message, unless the format skips it', async () => {
  const topic = await topicWith([{ value: '{"n":' }, { value: '{"n":1}' }]);
  declare('n INT', { ...PLAIN, topic });
  await expect(select('SELECT n FROM t')).rejects.toThrow(`${topic}[0]@0`);
  declare('n INT', { ...PLAIN, topic, 'json.ignore-parse-errors': true });
  expect(await select('SELECT n FROM t')).toEqual([[1]]);
});

it('F17: writes an update as one message, and a delete as a tombstone', async () => {
  const topic = await topicWith();
  declare('k STRING, n BIGINT, PRIMARY KEY (k) NOT ENFORCED', {
    ...UPSERT,
    topic,
    'key.format': 'raw',
    'value.format': 'csv',
  });
  await tables.executeScript(
    "INSERT INTO t SELECT k, COUNT(*) FROM (VALUES ('a'), ('a'), ('a')) AS v (k) GROUP BY k HAVING COUNT(*) < 3",
  );
  expect(await texts(topic)).toEqual([
    ['a', 'a,1'],
    ['a', 'a,2'],
    ['a', null],
  ]);
});

it('reads an upsert topic as a changing table', async () => {
  const messages = [
    ['a', 1],
    ['b', 2],
    ['a', 10],
    ['c', 100],
    ['b', null],
  ];
  const topic = await topicWith(
    messages.map(([k, n]) => ({ key: JSON.stringify({ k }), value: n && JSON.stringify({ n }) })),
  );
  declare('k STRING, n INT, PRIMARY KEY (k) NOT ENFORCED', { ...UPSERT, topic, 'value.fields-include': 'EXCEPT_KEY' });
  expect((await select('SELECT * FROM t')).sort()).toEqual([
    ['a', 10],
    ['c', 100],
  ]);
  expect(await select('SELECT SUM(n) FROM t')).toEqual([[110]]);
});

const jaas = (password) =>
  `org.apache.kafka.common.security.scram.ScramLoginModule required username="millrace" password="${password}";`;

it('logs in with a JAAS line over TLS, and never shows its password', async () => {
  const topic = await topicWith([{ value: 'plain text' }]);
  const [{ host, tlsPort: port }, { caFile }] = [kafka.sasl(), kafka.tls()];
  const secure = (password) => ({
    ...{ ...PLAIN, topic, format: 'raw', 'properties.bootstrap.servers': `${host}:${port}` },
    ...{ 'properties.security.protocol': 'SASL_SSL', 'properties.sasl.mechanism': 'SCRAM-SHA-256' },
    ...{ 'properties.ssl.truststore.type': 'PEM', 'properties.ssl.truststore.location': caFile },
    'properties.sasl.jaas.config': jaas(password),
  });
  declare('line STRING', secure('millrace'));
  expect(await select('SELECT * FROM t')).toEqual([['plain text']]);
  declare('line STRING', secure('hunter2'));
  const failure = await select('SELECT * FROM t').catch((error) => error.message);
  expect(failure).toMatch(/authenticat|log in/i);
  expect([failure, await select('SHOW CREATE TABLE t'), await select('EXPLAIN SELECT * FROM t')].join()).not.toContain(
    'hunter2',
  );
});

it.each([
  ['SELECT * FROM t', { 'scan.startup.mode': undefined }, /needs 'properties.group.id'/],
  ['SELECT * FROM t', { 'scan.startup.timestamp-millis': 1 }, /needs 'scan.startup.mode' = 'timestamp'/],
  ['SELECT * FROM t', { 'properties.group.di': 1 }, /has no option/],
  ['SELECT * FROM t', { 'properties.sasl.jaas.config': jaas('hunter2') }, /needs 'properties.security.protocol'/],
  ['SELECT * FROM t', { 'key.format': 'raw', 'key.fields': 'm' }, /names m, which is no physical column/],
  ['SELECT * FROM t', { ...UPSERT, format: undefined, 'scan.startup.mode': undefined }, /needs a PRIMARY KEY/],
  ['INSERT INTO t VALUES (1)', { 'sink.delivery-guarantee': 'exactly-once' }, /needs a 'sink.transactional-id-prefix'/],
  ['INSERT INTO t VALUES (1)', { topic: 'a;b' }, /single 'topic'/],
  ['INSERT INTO t SELECT COUNT(*) FROM (VALUES (1))', {}, /updat/i],
])('refuses %s with %j when planning', (statement, options, message) => {
  declare('n BIGINT', { ...PLAIN, topic: 'a', ...options });
  const plan = () => tables.executeSql(`EXPLAIN ${statement}`);
  expect(plan).toThrow(message);
  expect(plan).not.toThrow(/hunter2/);
});
