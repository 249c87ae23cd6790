import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Address,
  type AnyServerName,
  type Endpoint,
  hostAndPort,
  type ServerName,
  urlVariable,
} from './address.js';
import { HBaseJavaClient } from './hbase-client.js';
import { JavaTool } from './java-tool.js';
import { KafkaJavaClient } from './kafka-client.js';
import { type RedisArgument, type RedisCliOptions, redisCli } from './redis-cli.js';
import { AvroJavaClient, RegistryClient } from './registry-clients.js';
import { type SqlRow, sqlShell } from './sql-shell.js';

export interface Server extends Address {
  readonly name: ServerName;
  /** Ends the handle's clients. A private server is also stopped and wiped. */
  close(): Promise<void>;
}

/** Where a server takes TLS, and the certificate (PEM) to trust. It is valid for localhost and 127.0.0.1. */
export interface TlsEndpoint extends Endpoint {
  readonly ca: string;
  readonly caFile: string;
}

export interface RedisServer extends Server {
  /** Runs a command through redis-cli. Replies are those of RESP2, with bigints past 2^53. An error reply rejects. */
  cli<Reply = unknown>(command: readonly RedisArgument[], options?: RedisCliOptions): Promise<Reply>;
}

export interface SingleRedisServer extends RedisServer {
  tls(): TlsEndpoint;
}

/** `nodes` are the sentinels. */
export interface SentinelRedisServer extends RedisServer {
  readonly masterName: string;
  /** The master, as the first sentinel that answers sees it now. */
  master(): Promise<Endpoint>;
}

export interface SqlServer extends Server {
  readonly database: string;
  /** Runs statements through the SQL shell, and returns the rows of them all. */
  query(sql: string): Promise<SqlRow[]>;
  tls(): TlsEndpoint;
}

export interface HBaseServer extends Server {
  /** ZooKeeper, as `host:port`. */
  readonly quorum: string;
  readonly client: HBaseJavaClient;
}

export interface KafkaServer extends Server {
  /** Each as `host:port`. */
  readonly brokers: string[];
  readonly client: KafkaJavaClient;
  tls(): TlsEndpoint;
  /** The listeners that take PLAIN, SCRAM-SHA-256 and SCRAM-SHA-512: `port` in the clear, `tlsPort` over TLS. */
  sasl(): Endpoint & { tlsPort: number; username: string; password: string };
}

/** `nodes` are brokers 1, 2 and 3. */
export interface KafkaClusterServer extends Omit<Server, 'name'> {
  readonly name: 'kafka-cluster';
  /** Each as `host:port`. */
  readonly brokers: string[];
  readonly client: KafkaJavaClient;
  /** The brokers' listeners for OAUTHBEARER, which take any unsigned JWT that has a subject and has not expired. */
  oauthBrokers(): string[];
}

/** `url` is that of its Confluent-compatible API. */
export interface SchemaRegistryServer extends Server {
  readonly client: RegistryClient;
  readonly avro: AvroJavaClient;
}

export interface Servers {
  redis: SingleRedisServer;
  'redis-sentinel': SentinelRedisServer;
  'redis-cluster': RedisServer;
  mysql: SqlServer;
  'mysql-8.4': SqlServer;
  mariadb: SqlServer;
  hbase: HBaseServer;
  kafka: KafkaServer;
  'schema-registry': SchemaRegistryServer;
}

/** A server that runs, as its handle needs to know it. */
export interface Running {
  name: AnyServerName;
  address: Address;
  /** Its data and logs; absent if the address came from the environment. */
  folder?: string;
  /** Collects the handle's JVMs, for whoever closes it. */
  tools: JavaTool[];
}

type AllServers = Servers & Record<'redis-6.2' | 'twemproxy', RedisServer> & { 'kafka-cluster': KafkaClusterServer };
type Features = { [Name in AnyServerName]: (running: Running) => Omit<AllServers[Name], keyof Server> };

/** What each kind of handle has beyond its address. The port offsets are those of the script. */
export const FEATURES: Features = {
  redis: (running) => ({ cli: cliOf(running), tls: () => tlsOf(running, 1) }),
  'redis-sentinel': sentinelFeatures,
  'redis-cluster': (running) => ({ cli: cliOf(running, () => firstAnswer(running.address, pinged(running))) }),
  mysql: sqlFeatures,
  'mysql-8.4': sqlFeatures,
  'redis-6.2': (running) => ({ cli: cliOf(running) }),
  twemproxy: (running) => ({ cli: cliOf(running) }),
  mariadb: sqlFeatures,
  hbase: ({ address, tools }) => {
    const quorum = address.nodes.map(hostAndPort).join(',');
    const tool = new JavaTool('hbase', [quorum, `/${address.path || 'hbase'}`]);
    tools.push(tool);
    return { quorum, client: new HBaseJavaClient(tool) };
  },
  kafka: (running) => {
    const { host, port } = running.address;
    const sasl = () => {
      ownFolder(running, 'SASL');
      return { host, port: port + 1, tlsPort: port + 4, username: 'millrace', password: 'millrace' };
    };
    return { ...kafkaFeatures(running), tls: () => tlsOf(running, 3), sasl };
  },
  'schema-registry': ({ address, tools }) => {
    const tool = new JavaTool('schema-registry', []);
    tools.push(tool);
    return { client: new RegistryClient(address.url), avro: new AvroJavaClient(tool) };
  },
  'kafka-cluster': (running) => ({
    ...kafkaFeatures(running),
    oauthBrokers: () => running.address.nodes.map(({ host, port }) => hostAndPort({ host, port: port + 3 })),
  }),
};

function kafkaFeatures({ address, tools }: Running): Pick<KafkaServer, 'brokers' | 'client'> {
  const brokers = address.nodes.map(hostAndPort);
  const tool = new JavaTool('kafka', [brokers.join(',')]);
  tools.push(tool);
  return { brokers, client: new KafkaJavaClient(tool) };
}

function sqlFeatures(running: Running): Omit<SqlServer, keyof Server> {
  const { address } = running;
  return { database: address.path, query: (sql) => sqlShell(address, sql), tls: () => tlsOf(running, 0) };
}

function sentinelFeatures(running: Running): Omit<SentinelRedisServer, keyof Server> {
  const { address } = running;
  const master = () =>
    firstAnswer(address, async (node) => {
      const reply = await redisCli(address, ['SENTINEL', 'GET-MASTER-ADDR-BY-NAME', address.path], { node });
      const [host, port] = reply as string[];
      return { host, port: Number(port) };
    });
  return { masterName: address.path, master, cli: cliOf(running, master) };
}

function cliOf({ address }: Running, defaultNode?: () => Promise<Endpoint>): RedisServer['cli'] {
  return async <Reply>(command: readonly RedisArgument[], options: RedisCliOptions = {}) =>
    (await redisCli(address, command, { ...options, node: options.node ?? (await defaultNode?.()) })) as Reply;
}

function pinged({ address }: Running): (node: Endpoint) => Promise<Endpoint> {
  return (node) => redisCli(address, ['PING'], { node }).then(() => node);
}

/** Tests kill nodes, so any one of them may be the one that is left to ask. */
async function firstAnswer<T>({ nodes }: Address, ask: (node: Endpoint) => Promise<T>): Promise<T> {
  let failure: unknown;
  for (const node of nodes) {
    try {
      return await ask(node);
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

function tlsOf(running: Running, portOffset: number): TlsEndpoint {
  const caFile = join(ownFolder(running, 'TLS'), 'cert.pem');
  const { host, port } = running.address;
  return { host, port: port + portOffset, caFile, ca: readFileSync(caFile, 'utf8') };
}

function ownFolder({ name, folder }: Running, feature: string): string {
  if (folder) return folder;
  throw new Error(`${feature} is set up only on a ${name} that was started here, and ${urlVariable(name)} is set.`);
}
