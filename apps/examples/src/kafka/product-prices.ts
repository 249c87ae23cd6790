// Sends products to Kafka as JSON, reads them back, and keeps each one's price in a Redis hash.
import { id, integer, json, StreamExecutionEnvironment, shape } from '@millrace/core';
import { createTopic, KafkaSink, kafkaSource } from '@millrace/kafka';
import { RedisSink } from '@millrace/redis-sink';
import { addressOf, parameters } from '../parameters.js';

const kafka = { brokers: addressOf('kafka'), topic: parameters.get('topic', 'products') };
// The URL's scheme says whether it is one server, the sentinels of one, or a cluster. The job is the same.
const redis = { url: addressOf('redis') };
const hash = parameters.get('hash', 'product_prices');

await createTopic({ ...kafka, partitions: 3 });

const shop = new StreamExecutionEnvironment();
shop
  .fromSequence(1, parameters.getInt('count', 10_000))
  // A price is a positive number of cents.
  .map((n) => ({ id: n, code: `P-${n}`, name: `Product ${n}`, price: 1 + Math.floor(Math.random() * 99_999) }))
  // With a key, a product stays in one partition, so that its newest price is also the last to be read.
  .addSink(new KafkaSink({ ...kafka, key: (product) => String(product.id) }));
await shop.execute('send products');

// Only these two fields are decoded, and neither loses a digit past 2^53.
const Product = shape({ id: id(), price: integer() });

const env = new StreamExecutionEnvironment();
env
  .fromSource(kafkaSource({ ...kafka, format: json(Product), stopAt: 'latest' })) // without stopAt, it follows the topic
  .addSink(new RedisSink(redis, ({ id, price }) => ({ command: 'HSET', key: hash, field: id, value: price })));
await env.execute('product prices');
