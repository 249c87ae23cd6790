// Keeps each page's running count in a Redis hash, with kafkajs and ioredis: one HSET for each batch, which it does not
// wait for. It keeps no state across a crash. Arguments: BROKERS TOPIC PARTITIONS MESSAGES_EACH URL HASH.
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';

// The copies that the connectors pin.
const { Kafka, logLevel } = createRequire(import.meta.resolve('@millrace/kafka/package.json'))('kafkajs');
const { Redis } = createRequire(import.meta.resolve('@millrace/redis-sink/package.json'))('ioredis');

const [brokers, topic, partitions, messagesEach, url, hash] = process.argv.slice(2);
const redis = new Redis(url);
const consumer = new Kafka({ brokers: brokers.split(','), logLevel: logLevel.NOTHING }).consumer({
  groupId: randomUUID(),
  maxWaitTimeInMs: 500,
  heartbeatInterval: 20_000,
  sessionTimeout: 120_000,
});
await consumer.connect();
await consumer.subscribe({ topics: [topic], fromBeginning: true });

const views = new Map();
let left = Number(partitions) * Number(messagesEach);
await new Promise((done, fail) => {
  consumer.on(consumer.events.CRASH, ({ payload }) => fail(payload.error));
  consumer.run({
    autoCommit: false,
    eachBatch({ batch: { messages } }) {
      const changed = new Map();
      for (const message of messages) {
        const { page } = JSON.parse(message.value.toString());
        const count = (views.get(page) ?? 0) + 1;
        views.set(page, count);
        changed.set(page, count);
      }
      left -= messages.length;
      redis.hset(hash, changed).then(left === 0 ? done : undefined, fail);
    },
  });
});
await Promise.all([consumer.disconnect(), redis.quit()]);
