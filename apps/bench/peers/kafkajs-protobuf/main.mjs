// Reads Protobuf clicks with kafkajs's eachBatch and protobufjs, and prints a digest of every field.
// Arguments: BROKERS TOPIC MESSAGES SCHEMA.
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';

// The copies that our packages use.
const { Kafka, logLevel } = createRequire(import.meta.resolve('@millrace/kafka/package.json'))('kafkajs');
const protobuf = createRequire(import.meta.resolve('@millrace/protobuf/package.json'))('protobufjs');

const [brokers, topic, messages, schema] = process.argv.slice(2);
const Click = protobuf.parse(schema).root.lookupType('Click');
const consumer = new Kafka({ brokers: brokers.split(','), logLevel: logLevel.NOTHING }).consumer({
  groupId: randomUUID(),
  maxBytesPerPartition: 2 ** 17,
  maxWaitTimeInMs: 10,
  heartbeatInterval: 20_000,
  sessionTimeout: 120_000,
});
await consumer.connect();
await consumer.subscribe({ topics: [topic], fromBeginning: true });

const ending = (text) => text.length * text.charCodeAt(text.length - 1);
let count = 0;
let digest = 0;
let first = 0;
await new Promise((done, fail) => {
  consumer.on(consumer.events.CRASH, ({ payload }) => fail(payload.error));
  const stalled = setTimeout(() => fail(new Error(`Only ${count} of ${messages} messages came.`)), 60_000).unref();
  consumer.run({
    autoCommit: false,
    eachBatch({ batch }) {
      first ||= performance.now();
      for (const { value } of batch.messages) {
        const { userId, timestamp, page, referrer, price, position } = Click.decode(value);
        digest +=
          userId.toNumber() +
          (timestamp.toNumber() % 1_000_000) +
          ending(page) +
          ending(referrer) +
          4 * price +
          position;
      }
      stalled.refresh();
      count += batch.messages.length;
      if (count === Number(messages)) done();
    },
  });
});
console.error(`figure readSeconds ${(performance.now() - first) / 1000}`);
console.log(count, digest);
await consumer.disconnect();
