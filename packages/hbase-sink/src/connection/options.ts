import { userInfo } from 'node:os';
import { ConfigurationError, type Duration, toMillis } from '@millrace/core';
import { type Address, formatAddress, parseAddress, show } from '@millrace/core/connector';

/** Where a table is. The sink, the look-up and the client all take these. */
export interface HBaseConnectionOptions {
  /** ZooKeeper's servers, as `'zk1:2181,zk2:2181'` or an array. The port defaults to 2181. */
  readonly zookeeperQuorum: string | readonly string[];
  /** HBase's `zookeeper.znode.parent`. Default `'/hbase'`. */
  readonly znodeParent?: string;
  /** `'name'` or `'namespace:name'`. */
  readonly table: string;
  /** The name that HBase's simple authentication sees. Default: the user of this process. */
  readonly username?: string;
  /** How long ZooKeeper may take to answer, and a server to accept a connection. Default 5 s. */
  readonly connectTimeout?: Duration;
  /** The deadline of one request. Default 30 s. */
  readonly requestTimeout?: Duration;
  /** Where to connect in place of an address that a server advertises, as in `{ 'hbase:16020': 'localhost:26020' }`. */
  readonly addressMap?: Readonly<Record<string, string>>;
}

/** `requestTimeout` is not among them, as core lists it for sinks and look-ups. */
export const CONNECTION_OPTION_NAMES = [
  'zookeeperQuorum',
  'znodeParent',
  'table',
  'username',
  'connectTimeout',
  'addressMap',
] as const;

export interface TableName {
  readonly namespace: string;
  readonly qualifier: string;
  /** As `hbase:meta` spells it, which is without the namespace `default`. */
  readonly text: string;
}

export interface ClusterSettings {
  readonly quorum: readonly Address[];
  readonly znodeParent: string;
  readonly user: string;
  readonly connectTimeoutMs: number;
  readonly requestTimeoutMs: number;
  readonly addressMap: ReadonlyMap<string, Address>;
}

export interface Settings extends ClusterSettings {
  readonly table: TableName;
  /** Names the store in errors. */
  readonly store: string;
}

const ZOOKEEPER_PORT = 2181;
const TABLE_NAME = /^(?:([\p{L}\p{N}_]+):)?([\p{L}\p{N}_][\p{L}\p{N}_.-]*)$/u;

export function parseTableName(name: string, what: string): TableName {
  const [, namespace = 'default', qualifier] = (typeof name === 'string' && TABLE_NAME.exec(name)) || [];
  if (qualifier) return { namespace, qualifier, text: namespace === 'default' ? qualifier : name };
  throw new ConfigurationError(
    `${what} must be 'name' or 'namespace:name', of letters, digits and underscores ` +
      `(the name may also have - and . inside), but is ${show(name)}.`,
  );
}

function parseQuorum(quorum: string | readonly string[], what: string): Address[] {
  const entries = typeof quorum === 'string' ? quorum.split(',') : Array.isArray(quorum) ? quorum : [];
  const servers = entries.map((entry) => parseAddress(String(entry).trim(), ZOOKEEPER_PORT));
  if (servers.length > 0 && servers.every((server) => server !== undefined)) return servers;
  // The value stays out of the message, as a URL given by mistake may hold a password.
  throw new ConfigurationError(
    `${what} must list ZooKeeper's servers as 'host:port,host:port', with no scheme. A path belongs in znodeParent.`,
  );
}

function processUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return 'millrace';
  }
}

/** Checks the values of the connection options. `owner` names their taker in errors. */
export function toSettings(owner: string, options: HBaseConnectionOptions): Settings {
  const quorum = parseQuorum(options?.zookeeperQuorum, `${owner}'s zookeeperQuorum`);
  const { znodeParent = '/hbase', username: user = processUser(), addressMap = {} } = options;
  const refuse = (name: string, expected: string, value: unknown): never => {
    throw new ConfigurationError(`${owner}'s ${name} must be ${expected}, but is ${show(value)}.`);
  };
  if (typeof znodeParent !== 'string' || !znodeParent.startsWith('/')) {
    refuse('znodeParent', "a path such as '/hbase'", znodeParent);
  }
  if (typeof user !== 'string' || !user) refuse('username', 'a name', user);
  if (typeof addressMap !== 'object' || !addressMap) refuse('addressMap', 'an object', addressMap);
  const mapped = (text: string): Address => parseAddress(text) ?? refuse('addressMap', 'of host:port', text);
  return {
    quorum,
    znodeParent: znodeParent.replace(/\/+$/, ''),
    user,
    addressMap: new Map(Object.entries(addressMap).map(([from, to]) => [formatAddress(mapped(from)), mapped(to)])),
    connectTimeoutMs: toMillis(options.connectTimeout ?? '5s', `${owner}'s connectTimeout`, 1),
    requestTimeoutMs: toMillis(options.requestTimeout ?? '30s', `${owner}'s requestTimeout`, 1),
    table: parseTableName(options.table, `${owner}'s table`),
    store: `HBase at ${quorum.map(formatAddress).join(',')}`,
  };
}
