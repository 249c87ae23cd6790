import type { TableOptions } from '@millrace/sql';
import type { HBaseConnectionOptions } from '../connection/options.js';

export const CONNECTION_OPTIONS = [
  'zookeeper.quorum',
  'zookeeper.znode.parent',
  'properties.hbase.zookeeper.quorum',
  'properties.hbase.zookeeper.property.clientPort',
  'properties.zookeeper.znode.parent',
  'properties.hbase.rpc.timeout',
  'properties.hbase.security.authentication',
];

/** As in Flink, a property outranks the option of the same meaning. */
export function connectionOf(options: TableOptions): HBaseConnectionOptions {
  options.choice('properties.hbase.security.authentication', ['simple']);
  const quorum = options.get('properties.hbase.zookeeper.quorum') ?? options.require('zookeeper.quorum');
  const port = options.integer('properties.hbase.zookeeper.property.clientPort', 1);
  const withPort = (server: string): string =>
    port === undefined || /:\d+$/.test(server) ? server : `${server}:${port}`;
  return {
    zookeeperQuorum: quorum.split(',').map((server) => withPort(server.trim())),
    znodeParent: options.get('properties.zookeeper.znode.parent') ?? options.get('zookeeper.znode.parent'),
    table: options.require('table-name'),
    requestTimeout: options.integer('properties.hbase.rpc.timeout', 1),
  };
}
