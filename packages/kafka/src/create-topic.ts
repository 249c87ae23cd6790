import { checkInteger, checkOptionNames } from '@millrace/core/connector';
import {
  CONNECTION_OPTION_NAMES,
  checkTopicName,
  connectionSettings,
  type KafkaConnectionOptions,
} from './connection/options.js';

export interface CreateTopicOptions extends KafkaConnectionOptions {
  readonly topic: string;
  /** Default: the broker's `num.partitions`. */
  readonly partitions?: number;
  /** Default: the broker's `default.replication.factor`. */
  readonly replicationFactor?: number;
  /** The topic's own settings, such as `{ 'cleanup.policy': 'compact' }`. */
  readonly config?: Readonly<Record<string, string | number | boolean>>;
}

const OPTION_NAMES = [...CONNECTION_OPTION_NAMES, 'topic', 'partitions', 'replicationFactor', 'config'];

/** Creates a topic, and resolves once it can be written and read. One that exists is left as it is, and gives false. */
export async function createTopic(options: CreateTopicOptions): Promise<boolean> {
  checkOptionNames('createTopic', options, OPTION_NAMES);
  const settings = connectionSettings('createTopic', options);
  const count = (name: 'partitions' | 'replicationFactor'): number =>
    options[name] === undefined ? -1 : checkInteger(`createTopic's ${name}`, options[name]);
  const wanted = {
    topic: checkTopicName("createTopic's topic", options.topic),
    numPartitions: count('partitions'),
    replicationFactor: count('replicationFactor'),
    configEntries: Object.entries(options.config ?? {}).map(([name, value]) => ({ name, value: String(value) })),
  };
  const { Cluster } = await import('./connection/cluster.js');
  const { ensureTopic } = await import('./connection/topic-creation.js');
  const cluster = new Cluster(settings);
  try {
    return await ensureTopic(cluster, wanted, settings.requestTimeoutMs);
  } finally {
    cluster.close();
  }
}
