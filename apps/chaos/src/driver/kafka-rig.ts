import { type FaultProxy, type KafkaJavaClient, startProxy, startServer } from '@millrace/testing/servers';
import { until } from './until.js';

/** What the faults do to a server's traffic. */
export type Harness = Pick<FaultProxy, 'connections' | 'dropReply' | 'stall' | 'resume'>;

/** The one broker of a run, or its three. */
export interface KafkaRig {
  readonly brokers: string[];
  readonly client: KafkaJavaClient;
  /** Acts on the traffic of all brokers. */
  readonly proxy: Harness;
  /** For each broker's port, its proxy's. */
  readonly detours: Record<number, number>;
  /** The settings under which a topic keeps every acknowledged message through the faults. */
  readonly topicConfig: Record<string, string>;
  restart(): Promise<void>;
  /** Kills the broker that leads a partition, runs `meanwhile`, and brings the broker back in sync. */
  withoutLeader(topics: readonly string[], partition: number, meanwhile: () => Promise<void>): Promise<void>;
}

function together(proxies: readonly FaultProxy[]): Harness {
  return {
    connections: () => proxies.reduce((sum, proxy) => sum + proxy.connections(), 0),
    async dropReply(match) {
      const sprung = new AbortController();
      await Promise.any(proxies.map((proxy) => proxy.dropReply(match, sprung.signal)));
      sprung.abort();
    },
    stall() {
      for (const proxy of proxies) proxy.stall();
    },
    resume() {
      for (const proxy of proxies) proxy.resume();
    },
  };
}

export async function setUpKafka(
  brokers: 1 | 3,
  isPrivate: boolean,
  defer: (undo: () => unknown) => void,
): Promise<KafkaRig> {
  const cluster = brokers === 3 ? await startServer('kafka-cluster', { private: true }) : undefined;
  const own = cluster ?? (isPrivate ? await startServer('kafka', { private: true }) : undefined);
  const server = own ?? (await startServer('kafka'));
  defer(() => server.close());
  const proxies = await Promise.all(server.nodes.map((node) => startProxy(node)));
  defer(() => Promise.all(proxies.map((proxy) => proxy.close())));
  const { client } = server;

  async function untilInSync(topics: readonly string[]): Promise<void> {
    const isInSync = async (topic: string): Promise<boolean> =>
      (await client.leaders(topic)).every(({ inSync }) => inSync.length === brokers);
    for (const topic of topics) await until(() => isInSync(topic), 200);
  }

  return {
    brokers: server.brokers,
    client,
    proxy: together(proxies),
    detours: Object.fromEntries(server.nodes.map(({ port }, i) => [port, proxies[i].port])),
    topicConfig: cluster ? { 'min.insync.replicas': '2' } : {},
    async restart() {
      if (!own) throw new Error('The shared Kafka cannot be restarted.');
      await own.restart();
    },
    async withoutLeader(topics, partition, meanwhile) {
      if (!cluster) throw new Error('Killing a leader takes three brokers.');
      await untilInSync(topics);
      const node = cluster.nodes[(await client.leaders(topics[0]))[partition].leader - 1];
      await cluster.killNode(node);
      await meanwhile();
      await cluster.startNode(node);
      await untilInSync(topics);
    },
  };
}
