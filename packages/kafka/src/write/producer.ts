import type { WriteFailure } from '@millrace/core';
import { groupBy, systemClock } from '@millrace/core/connector';
import { Cluster, type Leaders } from '../connection/cluster.js';
import { ErrorCode, refusal } from '../connection/error-codes.js';
import { isRetriable, KafkaError } from '../connection/errors.js';
import type { ConnectionSettings } from '../connection/options.js';
import { produceExchange } from '../connection/produce.js';
import { nameOf } from '../connection/protocol.js';
import { COMPRESSIONS, type Compression, loadCodec } from '../records/compression.js';
import { type KafkaWrite, sizeOfWrite } from './kafka-write.js';
import { PartitionQueue } from './partition-queue.js';
import { Partitioner } from './partitioner.js';

export interface ProducerSettings {
  readonly connection: ConnectionSettings;
  readonly compression: Compression;
  /** -1 for all replicas in sync. */
  readonly acks: number;
}

interface Topic {
  readonly partitioner: Partitioner;
  readonly leaders: Leaders;
  readonly describedAt: number;
}

/** New partitions come into use after this long, as with Java's `metadata.max.age.ms`. */
const METADATA_MAX_AGE_MS = 300_000;

/** Writes to a cluster until something fails. The sink then replaces it, and so learns of new leaders. */
export class Producer {
  readonly #cluster: Cluster;
  readonly #topics = new Map<string, Topic>();

  /** @param seenTopics Those that earlier producers found. A broker that has just started may not know them yet. */
  constructor(
    private readonly settings: ProducerSettings,
    private readonly seenTopics: Set<string>,
  ) {
    this.#cluster = new Cluster(settings.connection);
  }

  /** At a first start, checks that the topic exists, and that its leaders can be reached at the addresses they give. */
  async connect(topic: string | undefined): Promise<void> {
    await Promise.all([this.#cluster.anyBroker(), loadCodec(this.settings.compression, 'compressor')]);
    if (topic === undefined || this.seenTopics.has(topic)) return;
    const missing = await this.#describe([topic]);
    if (missing.has(topic)) throw missing.get(topic);
    const leaders = [...new Set(this.#topics.get(topic)?.leaders)].filter((leader) => leader !== undefined);
    await Promise.all(leaders.map((leader) => this.#cluster.broker(leader).ready));
  }

  async write(writes: readonly KafkaWrite[]): Promise<WriteFailure[]> {
    const names = new Set<string>();
    for (const { topic } of writes) names.add(topic);
    const missing = await this.#describe([...names]);
    const failures: WriteFailure[] = [];
    const byLeader = groupBy(this.#route(writes, missing, failures), (queue) => queue.leader);
    await Promise.all(Array.from(byLeader, ([leader, queues]) => this.#drain(leader, queues)));
    return failures;
  }

  close(): void {
    this.#cluster.close();
  }

  /** Brings the topics' metadata up to date, and returns an error for each that is missing. */
  async #describe(names: readonly string[]): Promise<Map<string, KafkaError>> {
    const now = systemClock.now();
    const stale = names.filter((name) => now - (this.#topics.get(name)?.describedAt ?? 0) > METADATA_MAX_AGE_MS);
    const missing = new Map<string, KafkaError>();
    if (stale.length === 0) return missing;
    const described = await this.#cluster.describe(stale);
    for (const name of stale) {
      const leaders = described.get(name);
      if (leaders) {
        const partitioner = this.#topics.get(name)?.partitioner ?? new Partitioner();
        this.#topics.set(name, { partitioner, leaders, describedAt: now });
        this.seenTopics.add(name);
        continue;
      }
      this.#topics.delete(name);
      const { message } = await this.#cluster.missingTopic(name);
      missing.set(name, new KafkaError('KAFKA_TOPIC_NOT_FOUND', message, { retriable: this.seenTopics.has(name) }));
    }
    return missing;
  }

  #route(writes: readonly KafkaWrite[], missing: Map<string, KafkaError>, failures: WriteFailure[]): PartitionQueue[] {
    const queues = new Map<string, PartitionQueue[]>();
    for (let index = 0; index < writes.length; index++) {
      const write = writes[index];
      const { topic, key } = write;
      const known = this.#topics.get(topic);
      if (!known) {
        failures.push({ index, error: missing.get(topic) });
        continue;
      }
      const { leaders, partitioner } = known;
      const size = sizeOfWrite(write);
      const partition =
        write.partition ??
        (key === null ? partitioner.withoutKey(size, leaders) : partitioner.forKey(key, leaders.length));
      if (partition >= leaders.length) {
        const message = `There is no ${nameOf({ topic, partition })}: the last partition is ${leaders.length - 1}.`;
        failures.push({ index, error: new KafkaError('KAFKA_REFUSED', message) });
        continue;
      }
      let ofTopic = queues.get(topic);
      if (!ofTopic) {
        ofTopic = [];
        queues.set(topic, ofTopic);
      }
      ofTopic[partition] ??= new PartitionQueue(topic, partition, leaders[partition], writes, failures);
      ofTopic[partition].add(index, size);
    }
    // `flat` leaves out the holes.
    return [...queues.values()].flat();
  }

  /** A request takes one batch for each partition, so this goes in rounds. */
  async #drain(leader: number | undefined, queues: readonly PartitionQueue[]): Promise<void> {
    try {
      if (leader === undefined) throw refusal(ErrorCode.LEADER_NOT_AVAILABLE, `write to ${nameOf(queues[0])}`);
      for (let left = queues; left.length > 0; left = left.filter((queue) => !queue.isEmpty)) {
        await this.#send(leader, left);
      }
    } catch (error) {
      if (!isRetriable(error)) throw error;
      for (const queue of queues) queue.failRest(error);
    }
  }

  async #send(leader: number, queues: readonly PartitionQueue[]): Promise<void> {
    const { compression, acks, connection } = this.settings;
    const compress = await loadCodec(compression, 'compressor');
    const batches = queues.map((queue) => {
      const bytes = queue.nextBatch().finish(COMPRESSIONS.indexOf(compression), compress);
      return { topic: queue.topic, partition: queue.partition, bytes };
    });
    const answer = await this.#cluster.broker(leader).send(produceExchange(batches, acks, connection.requestTimeoutMs));
    const codes = new Map(
      answer.topics.flatMap(({ topicName: topic, partitions }) =>
        partitions.map(({ partition, errorCode }) => [nameOf({ topic, partition }), errorCode] as const),
      ),
    );
    for (const queue of queues) queue.answered(codes.get(nameOf(queue)) ?? ErrorCode.UNKNOWN_TOPIC_OR_PARTITION);
  }
}
