import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { pairs, runExample } from './run-example.js';

let kafka;
beforeAll(async () => {
  kafka = await startServer('kafka');
});
afterAll(() => kafka?.close());

it.for(['redis', 'redis-sentinel', 'redis-cluster'])('keeps the prices of 10,000 products in %s', async (name) => {
  const redis = await startServer(name);
  const [topic, hash] = [uniqueName(), uniqueName()];
  onTestFinished(async () => {
    await Promise.all([redis.cli(['DEL', hash]), kafka.client.deleteTopic(topic)]);
    await redis.close();
  });

  await runExample('kafka/product-prices', { kafka: kafka.brokers, redis: redis.url, topic, hash });

  const products = (await kafka.client.consume(topic)).map(({ value }) => JSON.parse(value));
  const stored = pairs(await redis.cli(['HGETALL', hash]));
  expect(Object.keys(stored)).toEqual(Array.from({ length: 10_000 }, (_, i) => String(i + 1)));
  expect(stored).toEqual(Object.fromEntries(products.map(({ id, price }) => [id, String(price)])));
  expect(products.filter(({ price }) => !(price > 0))).toEqual([]);
});
