// Every subtask adds to the same few counters in three stores, whose tables do not exist yet.
import { dataGeneratorSource, StreamExecutionEnvironment } from '@millrace/core';
import { HBaseSink, Increment, Put } from '@millrace/hbase-sink';
import { JdbcSink } from '@millrace/jdbc-mysql-sink';
import { RedisSink } from '@millrace/redis-sink';

const { redis, mysql, hbase, name, dir, parallelism, count, rate, keys } = JSON.parse(process.argv[2]);
const env = new StreamExecutionEnvironment({
  module: import.meta.url,
  parallelism,
  checkpoints: { dir, interval: '100ms' },
  restart: { strategy: 'none' },
});
const delivery = 'exactly-once';
const table = { zookeeperQuorum: hbase, table: `${name}:t`, createTable: { families: ['f'], splitKeys: ['k4'] } };

// Subtasks meet the keys in different orders, as it takes for their transactions to deadlock.
const hits = env.fromSource(dataGeneratorSource((i) => `k${(i * 7) % keys}`, { count, rate })).rebalance();
hits.addSink(new RedisSink({ url: redis, delivery }, (key) => ({ command: 'INCRBY', key: `${name}:${key}`, by: 1 })));
hits.addSink(new HBaseSink({ ...table, delivery }, (key) => new Increment(key).addColumn('f', 'added', 1)));
hits.addSink(
  JdbcSink.sink(
    `INSERT INTO ${name} VALUES (?, 1) ON DUPLICATE KEY UPDATE n = n + VALUES(n)`,
    (statement, key) => statement.setString(1, key),
    { url: mysql, setup: [`CREATE TABLE IF NOT EXISTS ${name} (k VARCHAR(9) PRIMARY KEY, n INT)`] },
    { delivery, commitTable: `${name}_commits` },
  ),
);

// A key's totals change hands at each rescale, and its old subtask's held write must not land over a newer one.
hits
  .map((key) => ({ key, n: 1 }))
  .keyBy(({ key }) => key)
  .sum('n')
  .addSink(
    new HBaseSink({ ...table, delivery: 'after-checkpoint', upsertKey: ({ key }) => key }, ({ key, n }) =>
      new Put(key).addColumn('f', 'total', BigInt(n)),
    ),
  );
await env.execute();
