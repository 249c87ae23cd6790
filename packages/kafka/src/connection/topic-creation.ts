import type { Cluster } from './cluster.js';
import { LATEST, listOffsets } from './offsets.js';
import { exchange } from './protocol.js';
import { ErrorCode, refusal, throwIfRefused } from './refusal.js';

export interface NewTopic {
  readonly topic: string;
  /** -1 leaves a number to the broker. */
  readonly numPartitions: number;
  readonly replicationFactor: number;
  readonly configEntries: readonly { name: string; value: string }[];
}

interface CreateTopicsAnswer {
  topicErrors: { errorCode: number; errorMessage: string | null }[];
}

/** Resolves, with whether the topic is new, once all its partitions are served. */
export async function ensureTopic(cluster: Cluster, wanted: NewTopic, timeoutMs: number): Promise<boolean> {
  const { topic } = wanted;
  // Looking first lets a user who may not create topics through.
  const created = !(await cluster.describe([topic])).has(topic) && (await create(cluster, wanted, timeoutMs));
  await cluster.patiently(async () => {
    const metadata = (await cluster.describe([topic])).get(topic);
    if (!metadata) throw refusal(ErrorCode.UNKNOWN_TOPIC_OR_PARTITION, `serve the new topic "${topic}"`);
    const partitions = metadata.partitions.map(({ leader }, partition) => ({ topic, partition, leader }));
    await listOffsets(cluster, partitions, LATEST);
  });
  return created;
}

async function create(cluster: Cluster, wanted: NewTopic, timeout: number): Promise<boolean> {
  const known = exchange<CreateTopicsAnswer>('CreateTopics', { topics: [wanted], timeout });
  // Version 4 has the layout of kafkajs's version 3, and adds the broker's defaults.
  const { topicErrors } = await cluster.controller().send({
    ...known,
    versions: [known.versions[0], 4],
    at(apiVersion) {
      const { request, decode } = known.at(Math.min(apiVersion, 3));
      return { request: { ...request, apiVersion }, decode };
    },
  });
  const [{ errorCode, errorMessage }] = topicErrors;
  if (errorCode === ErrorCode.TOPIC_ALREADY_EXISTS) return false;
  throwIfRefused(errorCode, `create topic "${wanted.topic}"`, errorMessage);
  return true;
}
