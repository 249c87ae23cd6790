import { quoteTable } from '@millrace/jdbc-mysql-sink';
import {
  type HBaseServer,
  type RedisServer,
  type Server,
  type SqlServer,
  startServer,
} from '@millrace/testing/servers';
import type { Store } from './catalog.js';

const SHOWN = 10;

/** A server that started empty, so all that it holds is the example's. */
interface LocalServer {
  readonly server: Server;
  readonly address: string;
  /** Reads it through the store's own client. */
  contents?(): Promise<string[]>;
}

async function redisContents({ cli }: RedisServer): Promise<string[]> {
  const lines: string[] = [];
  const keys = await cli<string[]>(['KEYS', '*']);
  for (const key of keys.sort()) {
    if ((await cli(['TYPE', key])) === 'hash') {
      const items = await cli<string[]>(['HGETALL', key]);
      for (let i = 0; i < items.length; i += 2) lines.push(`${key} ${items[i]} = ${items[i + 1]}`);
    } else if (lines.length < SHOWN) {
      const [value, ttl] = await Promise.all([cli(['GET', key]), cli<number>(['TTL', key])]);
      lines.push(`${key} = ${value}${ttl > 0 ? ` (expires in ${ttl} s)` : ''}`);
    } else lines.push(key);
  }
  return lines;
}

async function mysqlContents(mysql: SqlServer, table = 'pvuv_result'): Promise<string[]> {
  return (await mysql.query(`SELECT type, value FROM ${quoteTable(table)}`)).map((row) => row.join(' = '));
}

async function hbaseContents({ client }: HBaseServer, table = 'database:pvuv_result'): Promise<string[]> {
  const cells = await client.scan(table);
  return cells.map(({ row, family, qualifier, value }) => `${row} ${family}:${qualifier} = ${value.readInt32BE()}`);
}

async function start(store: Store, table: string | undefined): Promise<LocalServer> {
  const own = { private: true } as const;
  switch (store) {
    case 'kafka': {
      const server = await startServer(store, own);
      return { server, address: server.brokers.join(',') };
    }
    case 'redis': {
      const server = await startServer(store, own);
      return { server, address: server.url, contents: () => redisContents(server) };
    }
    case 'mysql': {
      const server = await startServer(store, own);
      return { server, address: server.url, contents: () => mysqlContents(server, table) };
    }
    case 'hbase': {
      const server = await startServer(store, own);
      return { server, address: server.quorum, contents: () => hbaseContents(server, table) };
    }
  }
}

/** Starts servers, runs the example with their addresses in the environment, shows what it wrote, and stops them. */
export async function withLocalServers(
  stores: readonly Store[],
  table: string | undefined,
  run: () => Promise<unknown>,
): Promise<void> {
  const started = new Map<Store, LocalServer>();
  try {
    for (const store of stores) {
      console.error(`Starting ${store}. The first run downloads it.`);
      const local = await start(store, table);
      started.set(store, local);
      process.env[`EXAMPLE_${store.toUpperCase()}`] = local.address;
    }
    await run();
    for (const [store, { contents }] of started) {
      const lines = await contents?.();
      if (!lines) continue;
      const rest = lines.length > SHOWN ? [`and ${lines.length - SHOWN} more`] : [];
      console.log([`In ${store}:`, ...lines.slice(0, SHOWN), ...rest].join('\n  '));
    }
  } finally {
    await Promise.all(Array.from(started.values(), ({ server }) => server.close()));
  }
}
