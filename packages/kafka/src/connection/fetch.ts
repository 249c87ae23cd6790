import { byTopic, type Exchange, type TopicPartition, wireExchange } from './protocol.js';
import type { WireReader } from './wire.js';

export interface PartitionToFetch extends TopicPartition {
  readonly topicId: string | undefined;
  /** The broker refuses the fetch if it is at another epoch, so a change of leader cannot go unnoticed. */
  readonly leaderEpoch: number;
  readonly fetchOffset: number;
  readonly fetchBytes: number;
}

export interface FetchRequest {
  readonly partitions: readonly PartitionToFetch[];
  readonly maxBytes: number;
  /** How long the broker may wait for a first record. */
  readonly maxWaitMs: number;
  readonly committedOnly: boolean;
}

export interface AbortedTransaction {
  readonly producerId: number;
  readonly firstOffset: number;
}

export interface FetchedPartition extends TopicPartition {
  readonly errorCode: number;
  readonly highWatermark: number;
  readonly lastStableOffset: number;
  readonly aborted: readonly AbortedTransaction[];
  /** Record batches as the log holds them. The last may be cut off. */
  readonly batches: Buffer;
}

export interface FetchAnswer {
  /** kafkajs holds the connection's next request back for this long. */
  readonly clientSideThrottleTime: number;
  readonly errorCode: number;
  readonly partitions: readonly FetchedPartition[];
  /** The whole answer, of which every partition's `batches` is a view. */
  readonly payload: Buffer;
}

/** From this version on a fetch names topics by id, so a new topic cannot answer for a deleted one of its name. */
const BY_ID = 13;
/** Before this version a broker throttles by delaying its answer, and the client need not wait as well. */
const CLIENT_THROTTLES = 8;

/** A fetch whose answer leaves the record batches as bytes. */
export function fetchExchange({ partitions, maxBytes, maxWaitMs, committedOnly }: FetchRequest): Exchange<FetchAnswer> {
  const topics = byTopic(partitions, (partition) => partition);
  const hasIds = partitions.every(({ topicId }) => topicId !== undefined);
  return wireExchange({
    apiName: 'Fetch',
    apiKey: 1,
    versions: [4, hasIds ? BY_ID : 11],
    flexibleFrom: 12,
    write(out, version) {
      out.int32(-1).int32(maxWaitMs).int32(1).int32(maxBytes).int8(Number(committedOnly));
      if (version >= 7) out.int32(0).int32(-1); // no session
      out.structs(topics, (topic) => {
        if (version >= BY_ID) out.uuid(topic.partitions[0].topicId);
        else out.string(topic.topic);
        out.structs(topic.partitions, ({ partition, leaderEpoch, fetchOffset, fetchBytes }) => {
          out.int32(partition);
          if (version >= 9) out.int32(leaderEpoch);
          out.int64(fetchOffset);
          if (version >= 12) out.int32(-1); // last fetched epoch
          if (version >= 5) out.int64(-1); // start of a follower's log
          out.int32(fetchBytes);
        });
      });
      if (version >= 7) out.size(0); // topics to forget
      if (version >= 11) out.string(''); // rack
    },
    read(wire, version, payload) {
      const throttleMs = wire.int32();
      const errorCode = version >= 7 ? wire.int16() : 0;
      if (version >= 7) wire.int32(); // session
      const names = new Map(partitions.map(({ topicId, topic }) => [topicId, topic]));
      const fetched = wire.structs(() => {
        const topic = version >= BY_ID ? (names.get(wire.uuid()) ?? '') : wire.string();
        return wire.structs(() => readPartition(wire, version, topic));
      });
      const clientSideThrottleTime = version >= CLIENT_THROTTLES ? throttleMs : 0;
      return { clientSideThrottleTime, errorCode, partitions: fetched.flat(), payload };
    },
  });
}

function readPartition(wire: WireReader, version: number, topic: string): FetchedPartition {
  const partition = wire.int32();
  const errorCode = wire.int16();
  const highWatermark = wire.int64();
  const lastStableOffset = wire.int64();
  if (version >= 5) wire.int64(); // start of the log
  const aborted = wire.structs(() => ({ producerId: wire.int64(), firstOffset: wire.int64() }));
  if (version >= 11) wire.int32(); // preferred replica
  return {
    topic,
    partition,
    errorCode,
    highWatermark,
    // A server without transactions may not keep a last stable offset.
    lastStableOffset: lastStableOffset < 0 ? highWatermark : lastStableOffset,
    aborted,
    batches: wire.bytes(),
  };
}
