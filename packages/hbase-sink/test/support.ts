import { StreamExecutionEnvironment } from '@millrace/core';
import { startProxy, startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll } from 'vitest';
import { HBaseClient, HBaseSink } from '../src/index.js';

export const PATIENCE = { timeout: 60_000, interval: 20 };

export const addressOf = (server) => ({ zookeeperQuorum: server.quorum, znodeParent: new URL(server.url).pathname });

/** A relay in front of the region server of `table`, and the option that sends a client through it. */
export async function regionProxy(server, table) {
  const [{ server: advertised }] = await server.client.regions(table);
  const [host, port] = advertised.split(':');
  const proxy = await startProxy({ host, port: Number(port) });
  const addressMap = { [advertised]: `${proxy.host}:${proxy.port}` };
  return Object.assign(proxy, { addressMap });
}

/** The shared HBase, and one table for the tests of a file. Creating a table takes seconds, so they share it. */
export function useTable(layout) {
  const tables = [];
  const fixture = {
    table: uniqueName('sink'),
    /** A name for another table, which is dropped at the end. */
    another(name = uniqueName('sink')) {
      tables.push(name);
      return name;
    },
    /** What Java reads of the rows with this prefix, as `{ row: { 'family:qualifier': value } }`, without the prefix. */
    async read(prefix, decode = String) {
      const rows = {};
      for (const { row, family, qualifier, value } of await fixture.java.scan(fixture.table, { prefix })) {
        const key = String(row).slice(prefix.length);
        rows[key] = { ...rows[key], [`${family}:${qualifier}`]: decode(value) };
      }
      return rows;
    },
  };
  beforeAll(async () => {
    const server = await startServer('hbase');
    const options = { ...addressOf(server), table: fixture.another(fixture.table) };
    Object.assign(fixture, { server, java: server.client, options, client: new HBaseClient(options) });
    // The second call only starts the JVM meanwhile.
    await Promise.all([fixture.client.createTable(layout), server.client.exists(fixture.table)]);
  });
  afterAll(async () => {
    await fixture.client?.close();
    await Promise.all(tables.map((table) => fixture.java.drop(table)));
    await fixture.server?.close();
  });
  return fixture;
}

/** Starts a job that sends the records to an HBaseSink. By default, the records are the mutations. */
export function startJob(records, options, toMutations = (mutations) => mutations) {
  const env = new StreamExecutionEnvironment({ logger: { info() {}, warn() {} } });
  const sink = new HBaseSink({ retry: { delay: 20, maxDelay: 200 }, ...options }, toMutations);
  env.fromIterable(records).addSink(sink);
  return env.executeAsync('hbase');
}

export async function write(records, options, toMutations) {
  return (await startJob(records, options, toMutations).result).metrics;
}

export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const padded = (i) => String(i).padStart(6, '0');
export const asLong = (bytes) => bytes.readBigInt64BE();

export async function collect(rows) {
  const all = [];
  for await (const row of rows) all.push(row);
  return all;
}
