import { startServer } from '@millrace/testing/servers';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { exchangeId } from '../../../scripts/stored-format/archive.mjs';
import {
  dumpHBase,
  dumpMysql,
  dumpRedis,
  loadHBase,
  loadMysql,
  loadRedis,
} from '../../../scripts/stored-format/dumps.mjs';
import { blanked, describeFixtures } from '../../../scripts/stored-format/suite.mjs';
import { openStores } from '../src/stores/open-stores.js';
import { asLines, countPlainly, run, traffic } from './app.js';

// Released fixtures were made of these. The first day has closed by the checkpoint, so only the tables have it.
const CLICKS = traffic(120, ['/', '/a', '/A', '/a|b', '/页']);
const COVERED = 70;

let servers;

beforeAll(async () => {
  const names = ['redis', 'mysql', 'hbase', 'kafka'];
  servers = Object.fromEntries(await Promise.all(names.map(async (name) => [name, await startServer(name)])));
});
afterAll(() => Promise.all(Object.values(servers ?? {}).map((server) => server.close())));

const query = (sql) => servers.mysql.query(sql);

/** Fills a topic, and gives the settings of the stores. The topic, the tables and the keys' prefix are all `name`. */
async function prepare(name, clicks) {
  const { redis, mysql, hbase, kafka } = servers;
  onTestFinished(async () => {
    const removeKeys = redis.cli(['KEYS', `${name}[:.]*`]).then((keys) => redis.cli(['DEL', name, ...keys]));
    await Promise.all([
      removeKeys,
      query(`DROP TABLE IF EXISTS ${name}, ${name}_visitors`),
      hbase.client.drop(name),
      hbase.client.drop(`${name}_visitors`),
      kafka.client.deleteTopic(name),
    ]);
  });
  await kafka.client.createTopic(name, { partitions: 2 });
  await kafka.client.produce(
    name,
    clicks.map((click, i) => ({ partition: i % 2, value: JSON.stringify(click) })),
  );
  return {
    redis: redis.url,
    redisPrefix: name,
    mysql: mysql.url,
    mysqlTable: name,
    hbase: hbase.quorum,
    hbaseTable: name,
  };
}

async function count({ dir, name }, stores) {
  const settings = { ...stores, kafka: servers.kafka.brokers.join(), topic: name, group: name, checkpointDir: dir };
  const flags = Object.entries(settings).flatMap(([key, value]) => [
    `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`,
    value,
  ]);
  const { status, stderr } = await run([...flags, '--until-caught-up', '--strict', '--json']);
  expect(status, stderr).toBe(0);
}

/** What the dashboard would find in a store. */
async function totalsIn(store) {
  const rows = [];
  for (const site of await store.windows()) {
    rows.push({ ...site, page: null }, ...(await store.pages(site.window)).map((page) => ({ ...site, ...page })));
  }
  return asLines(rows);
}

describeFixtures(import.meta.url, 'stores', {
  write: {
    async 'from Kafka'(place) {
      const { name } = place;
      await count(place, await prepare(name, CLICKS.slice(0, COVERED)));
      return {
        hasNormalKeys: true,
        redis: await dumpRedis(servers.redis, name),
        mysql: await dumpMysql(query, [name]),
        hbase: await dumpHBase(servers.hbase, name),
        topicId: await servers.kafka.client.topicId(name),
      };
    },
  },
  async check(place, { redis, mysql, hbase, hasNormalKeys, topicId }) {
    const { name } = place;
    const families = [...new Set(hbase.map(([, family]) => family))];
    const [settings] = await Promise.all([
      prepare(name, blanked(CLICKS, COVERED)),
      loadRedis(servers.redis, redis),
      loadMysql(query, mysql),
      servers.hbase.client.create(name, families).then(() => loadHBase(servers.hbase, name, hbase)),
    ]);
    if (topicId) exchangeId(place.dir, topicId, await servers.kafka.client.topicId(name));
    const stores = await openStores(settings);
    onTestFinished(() => Promise.all(stores.map((store) => store.close())));
    const expectAllToHold = async (clicks) =>
      expect(await Promise.all(stores.map(totalsIn))).toEqual(
        new Array(3).fill(countPlainly(clicks, hasNormalKeys ? encodeURI : String)),
      );

    await expectAllToHold(CLICKS.slice(0, COVERED));
    await count(place, settings);
    await expectAllToHold(CLICKS);
  },
});
