import type { WriteFailure } from '@millrace/core';
import { systemClock } from '@millrace/core/connector';
import type { Cluster } from '../connection/cluster.js';
import { KafkaError } from '../connection/errors.js';
import type { PartitionMetadata } from '../connection/metadata.js';
import { nameOf, type TopicPartition } from '../connection/protocol.js';
import { type KafkaWrite, sizeOfWrite } from './kafka-write.js';
import { PartitionQueue } from './partition-queue.js';
import { Partitioner } from './partitioner.js';

interface Topic {
  readonly partitioner: Partitioner;
  readonly partitions: readonly PartitionMetadata[];
  describedAt: number;
}

/** Keys move to new partitions after this long, as with Java's `metadata.max.age.ms`. */
const METADATA_MAX_AGE_MS = 300_000;

/** What a sink knows of its topics. It chooses each write's partition, and knows each partition's leader. */
export class TopicDirectory {
  readonly #topics = new Map<string, Topic>();

  leaderOf({ topic, partition }: TopicPartition): number | undefined {
    return this.#topics.get(topic)?.partitions[partition]?.leader;
  }

  leadersOf(topic: string): (number | undefined)[] {
    return [...new Set(this.#topics.get(topic)?.partitions.map(({ leader }) => leader))];
  }

  /** Makes the next `describe` ask again, as a failure may mean that leaders have changed. */
  expire(): void {
    for (const topic of this.#topics.values()) topic.describedAt = -Infinity;
  }

  /** Brings the topics up to date where they are old or in `doubted`. Returns an error for each that does not exist. */
  async describe(cluster: Cluster, names: Iterable<string>, doubted?: Set<string>): Promise<Map<string, KafkaError>> {
    const now = systemClock.now();
    const ageOf = (name: string): number => now - (this.#topics.get(name)?.describedAt ?? -Infinity);
    const stale = [...names].filter((name) => doubted?.has(name) || ageOf(name) > METADATA_MAX_AGE_MS);
    const missing = new Map<string, KafkaError>();
    if (stale.length === 0) return missing;
    const described = await cluster.describe(stale);
    for (const name of stale) {
      const known = this.#topics.get(name);
      const partitions = described.get(name)?.partitions;
      if (partitions) {
        this.#topics.set(name, { partitioner: known?.partitioner ?? new Partitioner(), partitions, describedAt: now });
        continue;
      }
      const error = await cluster.missingTopic(name);
      // A broker that has just started may not know the topic yet.
      if (known || error.retriable) throw new KafkaError('KAFKA_TOPIC_NOT_FOUND', error.message, { retriable: true });
      missing.set(name, error);
    }
    return missing;
  }

  /** Sorts writes into a queue for each partition. Those that have no partition go to `failures`. */
  async route(cluster: Cluster, writes: readonly KafkaWrite[], failures: WriteFailure[]): Promise<PartitionQueue[]> {
    const names = new Set<string>();
    // A partition that we do not know may just have been added.
    const doubted = new Set<string>();
    for (const { topic, partition } of writes) {
      names.add(topic);
      if (partition !== undefined && !this.#topics.get(topic)?.partitions[partition]) doubted.add(topic);
    }
    const missing = await this.describe(cluster, names, doubted);

    const queues = new Map<string, PartitionQueue[]>(Array.from(names, (name) => [name, []]));
    for (let index = 0; index < writes.length; index++) {
      const write = writes[index];
      const { topic, key } = write;
      const known = this.#topics.get(topic);
      if (!known) {
        failures.push({ index, error: missing.get(topic) });
        continue;
      }
      const { partitions, partitioner } = known;
      const size = sizeOfWrite(write);
      const partition =
        write.partition ??
        (key === null ? partitioner.withoutKey(size, partitions) : partitioner.forKey(key, partitions.length));
      if (partition >= partitions.length) {
        const message = `There is no ${nameOf({ topic, partition })}: the last partition is ${partitions.length - 1}.`;
        failures.push({ index, error: new KafkaError('KAFKA_REFUSED', message) });
        continue;
      }
      const ofTopic = queues.get(topic) as PartitionQueue[];
      ofTopic[partition] ??= new PartitionQueue(topic, partition, writes, failures);
      ofTopic[partition].add(index, size);
    }
    // `flat` leaves out the holes.
    return [...queues.values()].flat();
  }
}
