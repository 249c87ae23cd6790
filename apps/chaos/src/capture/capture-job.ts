// Captures some tables into a count of each row in Redis, exactly once, and into a copy in MySQL. Its argument is a
// CaptureConfig as JSON. A count ends at 1 for a row that is there and 0 for any other only if no change is lost or repeated.
import { setTimeout as sleep } from 'node:timers/promises';
import { StreamExecutionEnvironment } from '@millrace/core';
import { JdbcSink } from '@millrace/jdbc-mysql-sink';
import { type MySqlChange, mysqlCdcSource } from '@millrace/mysql-cdc';
import { RedisSink, type RedisWrite } from '@millrace/redis-sink';
import { type CaptureConfig, COUNTS_KEY, type Item } from './capture-workload.js';

const { sourceUrl, targetUrl, redisUrl, checkpointDir, tables }: CaptureConfig = JSON.parse(process.argv[2]);
const PATIENT = { connectTimeout: '30s', requestTimeout: '30s' } as const;
/** Holds the snapshot up, so that it lasts through several faults. */
const SNAPSHOT_ROW_MS = 4;

const env = new StreamExecutionEnvironment({
  checkpoints: { dir: checkpointDir, interval: '100ms' },
  restart: { strategy: 'fixed-delay', delay: '200ms', attempts: 1000 },
  batchSize: 8,
});
const changes = env.fromSource(mysqlCdcSource<Item>({ url: sourceUrl, table: tables, chunkSize: 10 })).uid('capture');

function countsOf({ table, before, after }: MySqlChange<Item>): RedisWrite[] {
  const add = (row: Item | null, by: number): RedisWrite[] =>
    row ? [{ command: 'HINCRBY', key: COUNTS_KEY, field: `${table} ${row.id} ${row.version}`, by }] : [];
  return [...add(before, -1), ...add(after, 1)];
}

changes.addSink(new RedisSink({ url: redisUrl, delivery: 'exactly-once', ...PATIENT }, countsOf)).uid('counts');
changes
  .addSink(
    JdbcSink.table<MySqlChange<Item>>({
      url: targetUrl,
      table: 'copy',
      columns: ['origin', 'id', 'version'],
      primaryKey: ['origin', 'id'],
      toRow: ({ table, before, after }) => ({ origin: table, ...(after ?? before) }),
      isDelete: ({ op }) => op === 'delete',
      // A replay can take a snapshot's rows anew, so a write ahead of the checkpoint might never be taken back.
      delivery: 'after-checkpoint',
      ...PATIENT,
    }),
  )
  .uid('copy');
changes.addSink(({ snapshot }) => (snapshot ? sleep(SNAPSHOT_ROW_MS) : undefined)).uid('brake');

const job = env.executeAsync('capture');
setInterval(() => {
  const { metrics } = job;
  process.send?.({
    checkpoints: metrics.total('numberOfCompletedCheckpoints'),
    isInSnapshot: metrics.total('cdcTablesInSnapshot') > 0,
  });
}, 50).unref();
process.once('disconnect', () => process.exit(1));
await job.result;
process.exit(0);
