// Gives the Redis sink a commands container of one's own, which sends each batch as a transaction.
import { StreamExecutionEnvironment } from '@millrace/core';
import { type RedisCommandsContainer, type RedisRequest, RedisSink } from '@millrace/redis-sink';
import { Redis } from 'ioredis';
import { addressOf } from '../parameters.js';

/** A reader sees all of a batch or none of it, and the key `batches` tells how many there have been. */
class TransactionContainer implements RedisCommandsContainer {
  readonly #redis: Redis;

  constructor(url: string) {
    // The sink retries, with a new container, so the driver must not.
    this.#redis = new Redis(url, { lazyConnect: true, retryStrategy: () => null, protocol: 2 });
    this.#redis.on('error', () => {}); // the calls reject too
  }

  open(): Promise<void> {
    return this.#redis.connect();
  }

  async execute(requests: readonly RedisRequest[]): Promise<unknown[]> {
    const transaction = this.#redis.multi();
    for (const { name, args } of requests) transaction.call(name, [...args]);
    const replies = (await transaction.incr('batches').exec()) ?? [];
    // An error stays in its request's place, so that the sink learns which write Redis refused.
    return replies.slice(0, -1).map(([error, reply]) => error ?? reply);
  }

  close(): void {
    this.#redis.disconnect();
  }
}

const url = addressOf('redis');
const options = { container: () => new TransactionContainer(url), batchSize: 100 };

const env = new StreamExecutionEnvironment();
env.fromSequence(1, 250).addSink(new RedisSink(options, (n) => ({ command: 'SET', key: `square:${n}`, value: n * n })));
await env.execute('squares');
