import protocol from 'kafkajs/src/protocol/requests/index.js';

/** A request, and how to read its answer. Error codes in the answer are the caller's to look at. */
export interface Exchange<Answer> {
  readonly request: {
    readonly apiKey: number;
    readonly apiVersion: number;
    readonly apiName: string;
    encode(): Promise<unknown>;
  };
  decode(payload: Buffer): Answer | Promise<Answer>;
}

/** The one version of each request that we send. Every broker from 2.4 on takes them all. */
const VERSIONS = {
  ApiVersions: 2,
  Metadata: 6,
  ListOffsets: 3,
  Fetch: 11,
  Produce: 7,
  GroupCoordinator: 2,
  OffsetFetch: 4,
  OffsetCommit: 5,
  CreateTopics: 3,
} as const;

/** Builds a request with kafkajs's encoder and decoder, but without its parser, which throws at the first error code. */
export function exchange<Answer>(api: keyof typeof VERSIONS, fields: object = {}): Exchange<Answer> {
  const { request, response } = protocol.requests[api].protocol({ version: VERSIONS[api] })(fields);
  return { request, decode: response.decode as Exchange<Answer>['decode'] };
}

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** Names a partition in messages, and its split in checkpoints. */
export function nameOf({ topic, partition }: TopicPartition): string {
  return `${topic}[${partition}]`;
}

/** Nests partitions under their topics as requests do, keeping their order. */
export function byTopic<P extends TopicPartition, Fields>(
  partitions: readonly P[],
  fieldsOf: (partition: P) => Fields,
): { topic: string; partitions: (Fields & { partition: number })[] }[] {
  const topics: ReturnType<typeof byTopic<P, Fields>> = [];
  for (const each of partitions) {
    if (topics.at(-1)?.topic !== each.topic) topics.push({ topic: each.topic, partitions: [] });
    topics[topics.length - 1].partitions.push({ partition: each.partition, ...fieldsOf(each) });
  }
  return topics;
}
