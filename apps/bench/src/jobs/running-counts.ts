// Keeps each page's running count in a Redis hash. Arguments: BROKERS TOPIC PARTITIONS MESSAGES_EACH URL HASH CHECKPOINT_DIR.
import { json, StreamExecutionEnvironment, shape, string } from '@millrace/core';
import { kafkaSource } from '@millrace/kafka';
import { RedisCommand, RedisCommandDescription, RedisSink } from '@millrace/redis-sink';

const [brokers, topic, partitions, messagesEach, url, key, dir] = process.argv.slice(2);
const ends = Object.fromEntries(Array.from({ length: Number(partitions) }, (_, i) => [i, Number(messagesEach)]));
const format = json(shape({ page: string() }));

const env = new StreamExecutionEnvironment({ checkpoints: { dir, interval: '1s' } });
env
  .fromSource(kafkaSource({ brokers, topic, format, stopAt: { offsets: { [topic]: ends } } }))
  .map(({ page }) => ({ page, views: 1 }))
  .keyBy(({ page }) => page)
  .reduce((sum, { page, views }) => ({ page, views: sum.views + views }))
  .addSink(
    new RedisSink<{ page: string; views: number }>(
      { url, flushInterval: 0 },
      {
        getCommandDescription: () => new RedisCommandDescription(RedisCommand.HSET, key),
        getKeyFromData: ({ page }) => page,
        getValueFromData: ({ views }) => views,
      },
    ),
  );
await env.execute('running-counts');
