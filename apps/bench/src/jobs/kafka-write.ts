// Writes a keyed JSON click for each number. Arguments: BROKERS TOPIC ROWS [DELIVERY CHECKPOINT_DIR].
import { StreamExecutionEnvironment } from '@millrace/core';
import { KafkaSink } from '@millrace/kafka';

const [brokers, topic, rows, delivery, dir] = process.argv.slice(2);
let firstRow = 0;

const sink = new KafkaSink<number>({
  brokers,
  topic,
  ...(delivery === 'exactly-once' && { delivery, transactionalIdPrefix: topic }),
  key(id) {
    firstRow ||= performance.now();
    return `user-${id % 100_000}`;
  },
  value: (id) => `{"id":${id},"action":"CLICK","page":"/item/${id % 1000}","referrer":"https://example.com/search"}`,
});

const env = new StreamExecutionEnvironment(dir ? { checkpoints: { dir, interval: '1s' } } : {});
env.fromSequence(1, Number(rows)).addSink(sink);
await env.execute('kafka-write');
console.error(`figure writeSeconds ${(performance.now() - firstRow) / 1000}`);
