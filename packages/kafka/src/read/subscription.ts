import { ConfigurationError, type SourceContext } from '@millrace/core';
import type { Cluster } from '../connection/cluster.js';
import { KafkaError } from '../connection/errors.js';
import type { TopicMetadata } from '../connection/metadata.js';
import { EARLIEST, GroupOffsets, LATEST, type LedPartition, listOffsets, type Offsets } from '../connection/offsets.js';
import { nameOf } from '../connection/protocol.js';
import { ownerOf } from './assignment.js';
import type { Lineage } from './lineage.js';
import type { KafkaOffsets, SourceSettings } from './options.js';
import { Partition } from './partition.js';

type Topics = ReadonlyMap<string, TopicMetadata>;

/** Finds this subtask's partitions, and the offsets at which each starts and stops. */
export class Subscription {
  readonly #known = new Set<string>();

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: SourceSettings<unknown>,
    private readonly context: SourceContext<number>,
  ) {}

  /** The partitions at a start. Until they are passed to `adopt`, this may be called again. */
  async initial(): Promise<Partition[]> {
    const topics = await this.describe();
    await this.#checkPresent(topics);
    // A partition that a checkpoint lacks was added after it, and all its messages are new.
    return this.#claim(topics, this.context.restored.size > 0 ? 'earliest' : this.settings.startFrom);
  }

  /** This subtask's partitions of these topics that have not been adopted yet. */
  discover(topics: Topics): Promise<Partition[]> {
    return this.#claim(topics, 'earliest');
  }

  adopt({ name }: Partition): void {
    this.#known.add(name);
  }

  /** The metadata of all topics that the source reads. For a pattern, the broker lists every topic that it has. */
  async describe(): Promise<Topics> {
    const { topics } = this.settings;
    if (!(topics instanceof RegExp)) return this.cluster.describe(topics);
    const whole = new RegExp(`^(?:${topics.source})$`, topics.flags.replace(/[gy]/g, ''));
    return new Map([...(await this.cluster.describe())].filter(([topic]) => whole.test(topic)));
  }

  async #checkPresent(found: Topics): Promise<void> {
    const { topics, partitions = [], startFrom, stopAt, discoveryIntervalMs } = this.settings;
    if (!(topics instanceof RegExp)) {
      for (const topic of topics) {
        if (!found.has(topic)) throw await this.cluster.missingTopic(topic);
        for (const partition of partitions) this.#checkNamed('partitions', found, topic, partition);
      }
    } else if (found.size === 0) {
      const message = `${this.cluster.name} has no topic whose whole name matches ${topics}.`;
      // With no offset to save, any other start would skip what is written while the job is down.
      if (discoveryIntervalMs === 0 || startFrom !== 'earliest') throw new KafkaError('KAFKA_TOPIC_NOT_FOUND', message);
      this.context.logger.warn(`${message} Waiting for one.`);
    }
    for (const [option, place] of Object.entries({ startFrom, stopAt })) {
      if (typeof place !== 'object' || !('offsets' in place)) continue;
      for (const [topic, offsets] of Object.entries(place.offsets)) {
        for (const partition of Object.keys(offsets)) this.#checkNamed(option, found, topic, Number(partition));
      }
    }
  }

  #checkNamed(option: string, found: Topics, topic: string, partition: number): void {
    const count = found.get(topic)?.partitions.length;
    if (count !== undefined && partition < count) return;
    const fault = count === undefined ? 'the source reads no such topic' : `the last partition is ${count - 1}`;
    throw new ConfigurationError(`kafkaSource's ${option} names ${nameOf({ topic, partition })}, but ${fault}.`);
  }

  async #claim(topics: Topics, startFrom: SourceSettings<unknown>['startFrom']): Promise<Partition[]> {
    const { subtaskIndex, parallelism, restored, restoredLineages } = this.context;
    const { stopAt, committedOnly, partitions: chosen } = this.settings;
    const claimed = [...topics]
      .flatMap(([topic, metadata]) =>
        metadata.partitions.map(({ leader }, partition) => ({ topic, partition, leader, metadata })),
      )
      .filter((each) => ownerOf(each, parallelism) === subtaskIndex && !this.#known.has(nameOf(each)))
      .filter(({ partition }) => chosen?.includes(partition) ?? true);
    if (claimed.length === 0) return [];

    const starts = await this.#resolve(claimed, startFrom, 'earliest');
    const stops = stopAt === undefined ? undefined : await this.#resolve(claimed, stopAt, 'latest');
    const ends = await listOffsets(this.cluster, claimed, LATEST, committedOnly);
    return claimed.map((each) => {
      const name = nameOf(each);
      const start = restored.get(name) ?? starts.get(name);
      if (start === undefined) {
        throw new KafkaError(
          'KAFKA_NO_COMMITTED_OFFSET',
          `Group "${this.settings.groupId}" has no offset for ${name}. Set startFrom to 'committed-or-earliest' or 'committed-or-latest'.`,
        );
      }
      const lineage = restoredLineages?.get(name) as Lineage | undefined;
      const stop = stops?.get(name) ?? Infinity;
      const partition = new Partition(each, { start, stop, end: ends.get(name) ?? start, lineage });
      partition.follow(each.metadata);
      partition.needsCheck = true;
      return partition;
    });
  }

  /** Gives real offsets, never "latest", which would mean another offset after a restore. */
  async #resolve(
    partitions: readonly LedPartition[],
    place: SourceSettings<unknown>['startFrom'],
    edge: 'earliest' | 'latest',
  ): Promise<Offsets> {
    const list = (time: number) => listOffsets(this.cluster, partitions, time, this.settings.committedOnly);
    // The edge is asked for first: a message that arrives between the two requests is then not jumped over.
    const orElse = async (fallback: 'earliest' | 'latest', find: () => Offsets | Promise<Offsets>): Promise<Offsets> =>
      new Map([...(await list(fallback === 'earliest' ? EARLIEST : LATEST)), ...(await find())]);
    const committed = () => new GroupOffsets(this.cluster, this.settings.groupId as string).fetch(partitions);

    if (typeof place === 'object') {
      if ('timestamp' in place) return orElse('latest', () => list(Number(place.timestamp)));
      return orElse(edge, () => givenOffsets(place));
    }
    if (place === 'earliest' || place === 'latest') return list(place === 'earliest' ? EARLIEST : LATEST);
    if (place === 'committed') return edge === 'earliest' ? committed() : orElse('latest', committed);
    return orElse(place === 'committed-or-earliest' ? 'earliest' : 'latest', committed);
  }
}

function givenOffsets({ offsets }: Extract<KafkaOffsets, { offsets: unknown }>): Offsets {
  return new Map(
    Object.entries(offsets).flatMap(([topic, table]) =>
      Object.entries(table).map(([partition, offset]) => [nameOf({ topic, partition: Number(partition) }), offset]),
    ),
  );
}
