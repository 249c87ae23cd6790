import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { HBaseServer, KafkaJavaClient, RedisServer, SqlServer } from '@millrace/testing/servers';
import { nameOf, type Output } from '../workload.js';
import { type Tally, tallyOf } from './clicks.js';

/** One run's keys or tables in a store, reached through the store's own client and never through a connector. */
export interface Store {
  create(): Promise<unknown>;
  read(output: Output): Promise<Tally>;
  drop(): Promise<unknown>;
}

export const OUTPUTS: readonly Output[] = ['seen', 'totals', 'once'];

export function redisStore(redis: RedisServer, run: string): Store {
  const pushes = `${nameOf(run, 'once')}:list`;
  const members = async (...command: string[]) => (await redis.cli<string[]>(command)).map((id) => [id, 1] as const);
  const hash = async (key: string) => {
    const flat = await redis.cli<string[]>(['HGETALL', key]);
    return flat.flatMap((field, at) => (at % 2 === 0 ? [[field, Number(flat[at + 1])] as const] : []));
  };
  return {
    create: () => redis.cli(['PING']),
    async read(output) {
      const key = nameOf(run, output);
      if (output === 'seen') return tallyOf(await members('SMEMBERS', key));
      return tallyOf([...(await hash(key)), ...(output === 'once' ? await members('LRANGE', pushes, '0', '-1') : [])]);
    },
    drop: () => redis.cli(['DEL', pushes, ...OUTPUTS.map((output) => nameOf(run, output))]),
  };
}

export function mysqlStore(mysql: SqlServer, run: string): Store {
  const [seen, totals, once] = OUTPUTS.map((output) => nameOf(run, output));
  const queries = {
    seen: `select id, 1 from ${seen}`,
    totals: `select concat(name, '|pv'), pv from ${totals} union all select concat(name, '|uv'), uv from ${totals}`,
    once: `select id, 1 from ${once}`,
  };
  return {
    create: () =>
      mysql.query(`
        create table ${seen} (id int primary key, page varchar(32));
        create table ${totals} (name varchar(64) primary key, pv int, uv int);
        create table ${once} (id int, page varchar(32))`),
    read: async (output) => tallyOf((await mysql.query(queries[output])).map(([name, n]) => [String(name), Number(n)])),
    drop: () => mysql.query(`drop table if exists ${seen}, ${totals}, ${once}`),
  };
}

export function hbaseStore({ client }: HBaseServer, run: string): Store {
  // Two regions each, so that a batch is more than one atomic unit.
  const splits = { seen: '5', totals: '1704067320000', once: '/page/3' };
  return {
    create: () => Promise.all(OUTPUTS.map((output) => client.create(nameOf(run, output), ['f'], [splits[output]]))),
    async read(output) {
      const cells = await client.scan(nameOf(run, output));
      // The exactly-once sink keeps its markers in cells of its own.
      const data = cells.filter(({ qualifier }) => ['n', 'pv', 'uv'].includes(String(qualifier)));
      return tallyOf(
        data.map(({ row, qualifier, value }) => [
          output === 'totals' ? `${row}|${qualifier}` : String(row),
          Number(value.readBigInt64BE()),
        ]),
      );
    },
    drop: () => Promise.all(OUTPUTS.map((output) => client.drop(nameOf(run, output)))),
  };
}

/** The clicks in the output topic, as a consumer of committed messages sees them. */
export async function readTopic(client: KafkaJavaClient, run: string): Promise<Tally> {
  return tallyOf((await client.consume(nameOf(run, 'once'))).map(({ value }) => [String(value), 1]));
}

/** The clicks in the files that have their names. */
export function readFiles(dir: string): Tally {
  const names = readdirSync(dir, { recursive: true, encoding: 'utf8' }).filter((name) =>
    basename(name).startsWith('part-'),
  );
  const lines = names.flatMap((name) => readFileSync(join(dir, name), 'utf8').split('\n').slice(0, -1));
  return tallyOf(lines.map((line) => [line, 1]));
}
