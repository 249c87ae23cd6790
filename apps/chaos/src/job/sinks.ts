import { FileSink, lineEncoding, type RichSinkFunction } from '@millrace/core';
import { HBaseSink, Increment, Put } from '@millrace/hbase-sink';
import { JdbcSink } from '@millrace/jdbc-mysql-sink';
import { KafkaSink } from '@millrace/kafka';
import { RedisSink } from '@millrace/redis-sink';
import { type Click, type JobConfig, nameOf, type Output, type StoreName } from '../workload.js';

export interface Total {
  readonly name: string;
  readonly pv: number;
  readonly uv: number;
}

export interface StoreSinks {
  readonly seen: RichSinkFunction<Click>;
  readonly totals: RichSinkFunction<Total>;
  readonly once: RichSinkFunction<Click>;
}

/** A job that starts refuses a store that is slow to answer, and on a crowded machine any may be. */
const PATIENT = { connectTimeout: '30s', requestTimeout: '30s' } as const;
/** Nothing but a checkpoint flushes these in time, so the run depends on that flush. */
const SEEN = { ...PATIENT, delivery: 'at-least-once', flushInterval: '1m', batchSize: 5000 } as const;
const TOTALS = { ...PATIENT, delivery: 'after-checkpoint', upsertKey: (total: Total) => total.name } as const;
/** Small batches make several transactions of one checkpoint, so that a kill can come between them. */
const ONCE = { ...PATIENT, delivery: 'exactly-once', batchSize: 80 } as const;

function redis({ name: run, redisUrl: url }: JobConfig): StoreSinks {
  return {
    seen: new RedisSink<Click>({ url, ...SEEN }, ({ id }) => ({
      command: 'SADD',
      key: nameOf(run, 'seen'),
      member: id,
    })),
    totals: new RedisSink<Total>({ url, ...TOTALS }, ({ name, pv, uv }) => ({
      command: 'HSET',
      key: nameOf(run, 'totals'),
      fields: { [`${name}|pv`]: pv, [`${name}|uv`]: uv },
    })),
    once: new RedisSink<Click>({ url, ...ONCE }, ({ id, page }) => [
      { command: 'HINCRBY', key: nameOf(run, 'once'), field: page, by: 1 },
      { command: 'RPUSH', key: `${nameOf(run, 'once')}:list`, value: id },
    ]),
  };
}

function mysql({ name: run, mysqlUrl: url }: JobConfig): StoreSinks {
  const table = (output: Output, ...columns: string[]) => ({ url, table: nameOf(run, output), columns });
  return {
    seen: JdbcSink.table<Click>({ ...table('seen', 'id', 'page'), primaryKey: ['id'], ...SEEN }),
    totals: JdbcSink.table<Total>({ ...table('totals', 'name', 'pv', 'uv'), primaryKey: ['name'], ...TOTALS }),
    once: JdbcSink.table<Click>({ ...table('once', 'id', 'page'), ...ONCE }),
  };
}

function hbase({ name: run, hbaseQuorum: zookeeperQuorum }: JobConfig): StoreSinks {
  return {
    seen: new HBaseSink<Click>({ zookeeperQuorum, table: nameOf(run, 'seen'), ...SEEN }, ({ id }) =>
      new Put(String(id)).addColumn('f', 'n', 1n),
    ),
    totals: new HBaseSink<Total>({ zookeeperQuorum, table: nameOf(run, 'totals'), ...TOTALS }, ({ name, pv, uv }) =>
      new Put(name).addColumn('f', 'pv', BigInt(pv)).addColumn('f', 'uv', BigInt(uv)),
    ),
    once: new HBaseSink<Click>({ zookeeperQuorum, table: nameOf(run, 'once'), ...ONCE }, ({ page }) =>
      new Increment(page).addColumn('f', 'n', 1),
    ),
  };
}

export const SINKS: Record<StoreName, (config: JobConfig) => StoreSinks> = { redis, mysql, hbase };

export function stagingSinks({
  name: run,
  brokers,
  filesDir,
}: JobConfig): Record<'kafka' | 'files', RichSinkFunction<Click>> {
  const topic = nameOf(run, 'once');
  const line = ({ id }: Click): string => String(id);
  return {
    kafka: new KafkaSink<Click>({ brokers, topic, ...ONCE, transactionalIdPrefix: topic, key: line, value: line }),
    files: new FileSink<Click>({
      path: filesDir,
      format: lineEncoding(line),
      partitionBy: ({ id }) => ({ odd: id % 2 }),
      // Some files close between checkpoints, some at one, and some stay open through several.
      rolling: { maxBytes: 400, maxAge: '1s' },
    }),
  };
}
