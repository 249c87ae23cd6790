import type { Address } from '@millrace/core/connector';
import { type Exchange, NO_EPOCH, wireExchange } from './protocol.js';

export interface PartitionMetadata {
  /** Undefined while it has none. */
  readonly leader: number | undefined;
  /** Rises with each change of leader. `NO_EPOCH` if the broker does not tell. */
  readonly leaderEpoch: number;
}

export interface TopicMetadata {
  /** Differs between two topics of one name. Undefined before Kafka 2.8. */
  readonly topicId: string | undefined;
  /** Indexed by partition. */
  readonly partitions: readonly PartitionMetadata[];
}

export interface MetadataAnswer {
  readonly brokers: readonly (Address & { readonly nodeId: number })[];
  readonly controllerId: number;
  readonly topics: readonly (TopicMetadata & {
    readonly errorCode: number;
    readonly topic: string;
    readonly isInternal: boolean;
  })[];
}

/** Asks about the named topics, or about all. It creates none. */
export function metadataExchange(topics: readonly string[] | undefined): Exchange<MetadataAnswer> {
  return wireExchange({
    apiName: 'Metadata',
    apiKey: 3,
    versions: [4, 10],
    flexibleFrom: 9,
    write(out, version) {
      out.structs(topics, (topic) => (version >= 10 ? out.uuid() : out).string(topic));
      out.int8(0); // create missing topics
      if (version >= 8) out.int8(0).int8(0); // list authorized operations
    },
    read(wire, version) {
      wire.int32(); // throttle time
      const brokers = wire.structs(() => {
        const broker = { nodeId: wire.int32(), host: wire.string(), port: wire.int32() };
        wire.string(); // rack
        return broker;
      });
      wire.string(); // cluster id
      const controllerId = wire.int32();
      const described = wire.structs(() => {
        const errorCode = wire.int16();
        const topic = wire.string();
        const topicId = version >= 10 ? wire.uuid() : undefined;
        const isInternal = wire.boolean();
        const partitions = wire.structs(() => {
          wire.int16(); // error, which the leader shows as well
          const index = wire.int32();
          const leader = wire.int32();
          const leaderEpoch = version >= 7 ? wire.int32() : NO_EPOCH;
          // All replicas, those in sync, and those offline.
          for (let lists = version >= 5 ? 3 : 2; lists > 0; lists--) wire.array(() => wire.int32());
          // Brokers before 2.4 gave wrong epochs while partitions were being reassigned.
          return { index, leader: leader < 0 ? undefined : leader, leaderEpoch: version >= 9 ? leaderEpoch : NO_EPOCH };
        });
        if (version >= 8) wire.int32(); // authorized operations
        return { errorCode, topic, topicId, isInternal, partitions: partitions.sort((a, b) => a.index - b.index) };
      });
      return { brokers, controllerId, topics: described };
    },
  });
}
