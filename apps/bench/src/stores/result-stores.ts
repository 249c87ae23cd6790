import { isDeepStrictEqual } from 'node:util';
import { startServer } from '@millrace/testing/servers';
import type { SuiteContext } from '../frame/suite.js';

const NAME = 'totals';

async function startAll(defer: SuiteContext['defer']) {
  const kept = <S extends { close(): unknown }>(server: S): S => {
    defer(() => server.close());
    return server;
  };
  const [redis, mysql, hbase] = await Promise.all([
    startServer('redis', { private: true }).then(kept),
    startServer('mysql', { private: true }).then(kept),
    startServer('hbase', { private: true }).then(kept),
  ]);
  return { redis, mysql, hbase };
}

/** One count. The site's page is empty. */
type Cell = readonly [window: string, page: string, type: string, value: string];

/** The peers' `DATE PAGE PV UV`, sorted. */
function asLines(cells: readonly Cell[]): string[] {
  const rows = new Map<string, Record<string, string>>();
  for (const [window, page, type, value] of cells) {
    const row = `${window} ${page || '*'}`;
    rows.set(row, { ...rows.get(row), [type]: value });
  }
  return Array.from(rows, ([row, { pv, uv }]) => `${row} ${pv} ${uv}`).sort();
}

/** The three stores that the PV/UV application writes to, read back through their own clients. */
export class ResultStores {
  private constructor(private readonly servers: Awaited<ReturnType<typeof startAll>>) {}

  static async start(defer: SuiteContext['defer']): Promise<ResultStores> {
    return new ResultStores(await startAll(defer));
  }

  get flags(): string[] {
    const { redis, mysql, hbase } = this.servers;
    return [
      ...['--redis', redis.url, '--redis-prefix', NAME],
      ...['--mysql', mysql.url, '--mysql-table', NAME],
      ...['--hbase', hbase.quorum, '--hbase-table', NAME],
    ];
  }

  /** Leaves the tables in place, as they would be from one run of a job to the next. */
  async empty(): Promise<void> {
    const { redis, mysql, hbase } = this.servers;
    await redis.cli(['FLUSHALL', 'SYNC']);
    if ((await mysql.query(`SHOW TABLES LIKE '${NAME}'`)).length > 0) await mysql.query(`TRUNCATE ${NAME}`);
    await hbase.client.drop(NAME);
    await hbase.client.create(NAME, ['f']);
  }

  /** Rejects unless all three hold the same totals. */
  async readAgreed(): Promise<string[]> {
    const [redis, mysql, hbase] = (await Promise.all([this.#redis(), this.#mysql(), this.#hbase()])).map(asLines);
    if (isDeepStrictEqual(redis, mysql) && isDeepStrictEqual(redis, hbase)) return redis;
    throw new Error(
      `the stores disagree: Redis has ${redis.length} totals, MySQL ${mysql.length}, HBase ${hbase.length}`,
    );
  }

  async #redis(): Promise<Cell[]> {
    const { redis } = this.servers;
    const cells: Cell[] = [];
    for (const key of await redis.cli<string[]>(['KEYS', `${NAME}:*`])) {
      const [, window, type] = key.split(':');
      const flat = await redis.cli<string[]>(type ? ['ZRANGE', key, 0, -1, 'WITHSCORES'] : ['HGETALL', key]);
      for (let i = 0; i < flat.length; i += 2) {
        cells.push(type ? [window, flat[i], type, flat[i + 1]] : [window, '', flat[i], flat[i + 1]]);
      }
    }
    return cells;
  }

  async #mysql(): Promise<Cell[]> {
    const rows = await this.servers.mysql.query(`SELECT window_label, CONVERT(page, CHAR), type, value FROM ${NAME}`);
    return rows as unknown as Cell[];
  }

  async #hbase(): Promise<Cell[]> {
    return (await this.servers.hbase.client.scan(NAME)).map(({ row, qualifier, value }) => {
      const [window, page = ''] = String(row).split('|');
      return [window, page, String(qualifier), String(value.readBigInt64BE())];
    });
  }
}
