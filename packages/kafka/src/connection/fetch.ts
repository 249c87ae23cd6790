import Decoder from 'kafkajs/src/protocol/decoder.js';
import { byTopic, type Exchange, exchange, type TopicPartition } from './protocol.js';

export interface FetchRequest {
  readonly partitions: readonly (TopicPartition & { readonly fetchOffset: number; readonly fetchBytes: number })[];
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

/** A fetch whose answer leaves the record batches as bytes. */
export function fetchExchange({ partitions, maxBytes, maxWaitMs, committedOnly }: FetchRequest): Exchange<FetchAnswer> {
  const { request } = exchange('Fetch', {
    replicaId: -1,
    isolationLevel: Number(committedOnly),
    maxWaitTime: maxWaitMs,
    minBytes: 1,
    maxBytes,
    topics: byTopic(partitions, ({ fetchOffset, fetchBytes }) => ({ fetchOffset, maxBytes: fetchBytes })),
  });
  return { request, decode };
}

function decode(payload: Buffer): FetchAnswer {
  const decoder = new Decoder(payload);
  const clientSideThrottleTime = decoder.readInt32();
  const errorCode = decoder.readInt16();
  decoder.readInt32(); // session
  const topics = decoder.readArray(() => {
    const topic = decoder.readString();
    return decoder.readArray(() => decodePartition(decoder, topic));
  });
  return { clientSideThrottleTime, errorCode, partitions: topics.flat(), payload };
}

function decodePartition(decoder: Decoder, topic: string): FetchedPartition {
  const int64 = (): number => Number(decoder.readInt64());
  const partition = decoder.readInt32();
  const errorCode = decoder.readInt16();
  const highWatermark = int64();
  const lastStableOffset = int64();
  int64(); // start of the log
  const aborted = decoder.readArray(() => ({ producerId: int64(), firstOffset: int64() }));
  decoder.readInt32(); // preferred replica
  const batches = decoder.readBytes() ?? Buffer.alloc(0);
  return { topic, partition, errorCode, highWatermark, lastStableOffset, aborted, batches };
}
