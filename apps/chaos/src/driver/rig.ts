import { type Server, startProxy, startServer, uniqueName } from '@millrace/testing/servers';
import { type JobConfig, nameOf, STORES, type StoreName } from '../workload.js';
import { type Harness, type KafkaRig, setUpKafka } from './kafka-rig.js';
import { hbaseStore, mysqlStore, redisStore, type Store } from './stores.js';

export const SERVERS = [...STORES, 'kafka'] as const;
export type ServerName = (typeof SERVERS)[number];
export const PARTITIONS = 3;

/** The servers of one run, with its topic and tables made, and a proxy in front of each. */
export interface Rig {
  readonly stores: Record<StoreName, Store>;
  readonly kafka: KafkaRig;
  readonly proxies: Record<ServerName, Harness>;
  readonly addresses: Omit<JobConfig, 'checkpointDir' | 'filesDir'>;
  produce(messages: readonly { partition: number; value: string }[]): Promise<unknown>;
  /** Kills a private server with SIGKILL, and starts it again. */
  restart(name: ServerName): Promise<void>;
}

/** `defer` gets each thing to undo, to be run in the reverse order. */
export async function setUpRig(isPrivate: boolean, brokers: 1 | 3, defer: (undo: () => unknown) => void): Promise<Rig> {
  const name = uniqueName('chaos');
  const start = async <Name extends StoreName>(server: Name) => {
    const handle = await startServer(server, { private: isPrivate });
    defer(() => handle.close());
    return handle;
  };
  const [redis, mysql, hbase, kafka] = await Promise.all([
    start('redis'),
    start('mysql'),
    start('hbase'),
    setUpKafka(brokers, isPrivate, defer),
  ]);
  const servers = { redis, mysql, hbase, kafka };

  const stores = { redis: redisStore(redis, name), mysql: mysqlStore(mysql, name), hbase: hbaseStore(hbase, name) };
  const topics = [name, nameOf(name, 'once')];
  await Promise.all([
    ...topics.map((topic) => kafka.client.createTopic(topic, { partitions: PARTITIONS, config: kafka.topicConfig })),
    ...STORES.map((store) => stores[store].create()),
  ]);
  if (!isPrivate) {
    defer(() =>
      Promise.all([
        ...topics.map((topic) => kafka.client.deleteTopic(topic)),
        ...STORES.map((store) => stores[store].drop()),
      ]),
    );
  }

  const proxies = { kafka: kafka.proxy } as Record<ServerName, Harness>;
  const detours = { ...kafka.detours };
  for (const store of STORES) {
    const { host, port } = servers[store];
    const dataPort = store === 'hbase' ? regionServerPort(hbase) : port;
    const proxy = await startProxy({ host, port: dataPort });
    proxies[store] = proxy;
    detours[dataPort] = proxy.port;
    defer(() => proxy.close());
  }

  return {
    stores,
    kafka,
    proxies,
    addresses: {
      name,
      detours,
      brokers: kafka.brokers,
      redisUrl: redis.url,
      // In the clear, so that the proxy can tell a commit from other requests.
      mysqlUrl: `${mysql.url}?sslMode=DISABLED`,
      hbaseQuorum: hbase.quorum,
    },
    produce: (messages) => kafka.client.produce(name, messages),
    restart: (server) => (servers[server] as { restart(): Promise<void> }).restart(),
  };
}

/** A test server's is two above its ZooKeeper's. Any other server is taken to use HBase's default. */
function regionServerPort(hbase: Server): number {
  return hbase.port === 2181 ? 16_020 : hbase.port + 2;
}
