// Makes users' actions at a steady rate, and keeps the time of each user's last one in Redis.
import { dataGeneratorSource, StreamExecutionEnvironment } from '@millrace/core';
import { RedisSink } from '@millrace/redis-sink';
import { addressOf, parameters } from '../parameters.js';

const below = (limit: number): number => Math.floor(Math.random() * limit);

// As on a real site, an action arrives up to five seconds after it happened.
const generator = dataGeneratorSource(() => ({ userId: 1001 + below(5), timestamp: Date.now() - below(5000) }), {
  count: parameters.getInt('count', 10),
  rate: parameters.getNumber('rate', 4),
});

const env = new StreamExecutionEnvironment();
const actions = env.fromSource(generator);
actions.map(({ userId, timestamp }) => `user ${userId} acted at ${timestamp}`).print();
actions
  // SET alone keeps the action that arrives last. The right one is the action that happened last.
  .keyBy((action) => action.userId)
  .maxBy('timestamp')
  .addSink(
    new RedisSink({ url: addressOf('redis') }, ({ userId, timestamp }) => ({
      command: 'SET',
      key: userId,
      value: timestamp,
    })),
  );
await env.execute('last action');
