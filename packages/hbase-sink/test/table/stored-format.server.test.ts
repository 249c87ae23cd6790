import { startServer } from '@millrace/testing/servers';
import { onTestFinished } from 'vitest';
import { describeScans, NUMBERS } from '../../../../scripts/stored-format/scans.mjs';
import { hbaseTableFactory } from '../../src/table/index.js';
import { addressOf } from '../support.js';

function intBytes(n) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(n);
  return bytes;
}

describeScans(import.meta.url, {
  async rows({ name }) {
    const server = await startServer('hbase');
    onTestFinished(() => server.client.drop(name).finally(() => server.close()));
    await server.client.create(name, ['f']);
    await server.client.put(
      name,
      NUMBERS.map((n) => ({ row: intBytes(n), family: 'f', qualifier: 'q', value: 'x' })),
    );
    const { zookeeperQuorum, znodeParent } = addressOf(server);
    const create = `CREATE TABLE t (n INT, f ROW<q STRING>) WITH ('connector' = 'hbase-2.2', 'table-name' = '${name}',
      'zookeeper.quorum' = '${zookeeperQuorum}', 'zookeeper.znode.parent' = '${znodeParent}')`;
    return { factory: hbaseTableFactory, create };
  },
});
