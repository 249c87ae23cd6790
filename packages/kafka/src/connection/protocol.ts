import protocol from 'kafkajs/src/protocol/requests/index.js';
import { WireReader, WireWriter } from './wire.js';

/** A request in one version, and how to read its answer. Error codes in the answer are the caller's to look at. */
export interface VersionedExchange<Answer> {
  readonly request: {
    readonly apiKey: number;
    readonly apiVersion: number;
    readonly apiName: string;
    encode(): Promise<unknown>;
  };
  decode(payload: Buffer): Answer | Promise<Answer>;
}

/** A request in every version that we can send. A connection picks the highest that its broker takes. */
export interface Exchange<Answer> {
  readonly apiName: string;
  readonly apiKey: number;
  readonly versions: readonly [lowest: number, highest: number];
  at(version: number): VersionedExchange<Answer>;
}

/** The requests for which kafkajs's encoders and decoders are new enough. */
const KAFKAJS_APIS = {
  // Every server takes version 0, and later ones add nothing that we use.
  ApiVersions: { apiKey: 18, versions: [0, 0] },
  ListOffsets: { apiKey: 2, versions: [1, 3] },
  Produce: { apiKey: 0, versions: [3, 7] },
  GroupCoordinator: { apiKey: 10, versions: [0, 2] },
  OffsetFetch: { apiKey: 9, versions: [1, 4] },
  OffsetCommit: { apiKey: 8, versions: [2, 5] },
  CreateTopics: { apiKey: 19, versions: [2, 3] },
  InitProducerId: { apiKey: 22, versions: [0, 1] },
  AddPartitionsToTxn: { apiKey: 24, versions: [0, 1] },
  EndTxn: { apiKey: 26, versions: [0, 1] },
} as const;

/** Builds a request with kafkajs's encoder and decoder, but without its parser, which throws at the first error code. */
export function exchange<Answer>(apiName: keyof typeof KAFKAJS_APIS, fields: object = {}): Exchange<Answer> {
  return {
    apiName,
    ...KAFKAJS_APIS[apiName],
    at(version) {
      const { request, response } = protocol.requests[apiName].protocol({ version })(fields);
      return { request, decode: response.decode as VersionedExchange<Answer>['decode'] };
    },
  };
}

interface WireApi<Answer> extends Omit<Exchange<Answer>, 'at'> {
  readonly flexibleFrom: number;
  write(out: WireWriter, version: number): void;
  read(wire: WireReader, version: number, payload: Buffer): Answer;
}

/** Builds a request that kafkajs lacks, or has only in versions without leader epochs and topic ids. */
export function wireExchange<Answer>(api: WireApi<Answer>): Exchange<Answer> {
  const { apiName, apiKey, versions } = api;
  const at = (apiVersion: number): VersionedExchange<Answer> => {
    const isFlexible = apiVersion >= api.flexibleFrom;
    const encode = async (): Promise<unknown> => {
      const out = new WireWriter(isFlexible);
      api.write(out, apiVersion);
      return out.finish();
    };
    return {
      request: { apiName, apiKey, apiVersion, encode },
      decode: (payload) => api.read(new WireReader(payload, isFlexible), apiVersion, payload),
    };
  };
  return { apiName, apiKey, versions, at };
}

/** Stands for an unknown leader epoch or producer epoch. */
export const NO_EPOCH = -1;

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
