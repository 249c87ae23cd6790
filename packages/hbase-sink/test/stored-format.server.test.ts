import { startServer } from '@millrace/testing/servers';
import { onTestFinished } from 'vitest';
import { dumpHBase, loadHBase } from '../../../scripts/stored-format/dumps.mjs';
import { describeHeldWrites } from '../../../scripts/stored-format/held-writes.mjs';
import { Delete, HBaseSink, Increment, Put } from '../src/index.js';
import { addressOf } from './support.js';

const COMMITS = 'millrace_commits';

const mutationsOf = (prefix, n) => [
  new Increment(`${prefix}total ${n % 2}`).addColumn('f', 'n', n + 1),
  new Put(`${prefix}row ${n}`, { ttl: '1h' })
    .addColumn('f', 'a', Buffer.of(0, 255, n))
    .addColumn('f', 'b', `访客 ${n}`),
  // The later put is the older one.
  ...[200, 100].map((timestamp) => new Put(`${prefix}stamped ${n}`, { timestamp }).addColumn('f', 't', `${timestamp}`)),
  n % 2 === 0 ? new Delete(`${prefix}row ${n - 3}`) : new Delete(`${prefix}row ${n - 3}`).addColumns('f', 'a'),
];

/** The commit table is the default one, which all writers share. Its rows begin with the name of their table. */
async function store(table) {
  const server = await startServer('hbase');
  onTestFinished(() => server.client.drop(table).finally(() => server.close()));
  await server.client.create(table, ['f']);
  const sink = (lane, options) =>
    new HBaseSink({ ...addressOf(server), table, ...options }, (n) => mutationsOf(`${lane}/`, n));
  return {
    sink,
    async read(lane) {
      const cells = await dumpHBase(server, table, `${lane}/`);
      return cells
        .filter(([, , qualifier]) => qualifier.length === 1)
        .map(([row, ...rest]) => [row.slice(lane.length), ...rest]);
    },
    dump: async () => ({ data: await dumpHBase(server, table), commits: await dumpHBase(server, COMMITS, table) }),
    async load({ data, commits }) {
      await server.client.create(COMMITS, ['c']).catch(async (error) => {
        if (!(await server.client.exists(COMMITS))) throw error;
      });
      await Promise.all([loadHBase(server, table, data), loadHBase(server, COMMITS, commits)]);
    },
  };
}

describeHeldWrites(import.meta.url, 'held-writes', { mutations: store });
