import { TableEnvironment } from '@millrace/sql';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { kafkaTableFactory, upsertKafkaTableFactory } from '../../src/table/index.js';

let kafka;
beforeAll(async () => {
  kafka = await startServer('kafka');
});
afterAll(() => kafka.close());

async function tableOf(columns, options) {
  const topic = uniqueName();
  await kafka.client.createTopic(topic);
  onTestFinished(() => kafka.client.deleteTopic(topic));
  const tables = new TableEnvironment({ factories: [kafkaTableFactory, upsertKafkaTableFactory] });
  tables.executeSql(`CREATE TABLE t (${columns}) WITH ('topic' = '${topic}',
    'properties.bootstrap.servers' = '${kafka.brokers}', 'scan.bounded.mode' = 'latest-offset', ${options})`);
  return { topic, tables, select: async (query) => (await tables.executeSql(query).rows()).map(Object.values) };
}

const EARLIEST = "'connector' = 'kafka', 'scan.startup.mode' = 'earliest-offset'";

it("reads Debezium's changes past a tombstone, with the format's metadata and the message's", async () => {
  const { topic, select } = await tableOf(
    `origin STRING METADATA FROM 'value.source.table' VIRTUAL, id INT, place INT METADATA FROM 'partition' VIRTUAL, v INT,
     changed TIMESTAMP_LTZ(3) METADATA FROM 'value.source.timestamp' VIRTUAL, PRIMARY KEY (id) NOT ENFORCED`,
    `${EARLIEST}, 'format' = 'debezium-json'`,
  );
  const message = (op, before, after) => ({
    value: JSON.stringify({ op, before, after, source: { table: 'orders', ts_ms: 5 } }),
  });
  await kafka.client.produce(topic, [
    message('r', null, { id: 1, v: 1 }),
    message('c', null, { id: 2, v: 2 }),
    message('d', { id: 1, v: 1 }, null),
    { key: '1', value: null },
    message('u', { id: 2, v: 2 }, { id: 2, v: 3 }),
  ]);
  expect(await select('SELECT * FROM t')).toEqual([['orders', 2, 0, 3, new Date(5)]]);
  expect(await select('SELECT SUM(v) FROM t')).toEqual([[3]]);
});

it('writes an updating query as changes, under their keys', async () => {
  const { topic, tables, select } = await tableOf(
    'k STRING, n BIGINT',
    `${EARLIEST}, 'value.format' = 'canal-json', 'key.format' = 'raw', 'key.fields' = 'k'`,
  );
  await tables.executeScript("INSERT INTO t SELECT k, COUNT(*) FROM (VALUES ('a'), ('a')) AS v (k) GROUP BY k");
  expect((await kafka.client.consume(topic)).map(({ key, value }) => `${key} ${value}`)).toEqual([
    'a {"data":[{"k":"a","n":1}],"type":"INSERT"}',
    'a {"data":[{"k":"a","n":1}],"type":"DELETE"}',
    'a {"data":[{"k":"a","n":2}],"type":"INSERT"}',
  ]);
  expect(await select('SELECT * FROM t')).toEqual([['a', 2]]);
});

it('refuses a changelog as the value of an upsert', async () => {
  const { tables } = await tableOf(
    'k INT, PRIMARY KEY (k) NOT ENFORCED',
    "'connector' = 'upsert-kafka', 'key.format' = 'json', 'value.format' = 'ogg-json'",
  );
  expect(() => tables.executeSql('SELECT * FROM t')).toThrow("Use the connector 'kafka'");
});
