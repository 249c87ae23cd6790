import Encoder from 'kafkajs/src/protocol/encoder.js';
import { byTopic, type Exchange, exchange, type TopicPartition } from './protocol.js';

export interface ProduceAnswer {
  readonly topics: readonly {
    readonly topicName: string;
    readonly partitions: readonly {
      readonly partition: number;
      readonly errorCode: number;
      readonly baseOffset: string;
    }[];
  }[];
}

/** A produce request for record batches that are already encoded, one for each partition. */
export function produceExchange(
  batches: readonly (TopicPartition & { readonly bytes: Buffer })[],
  acks: number,
  timeoutMs: number,
  transactionalId: string | null,
): Exchange<ProduceAnswer> {
  const encode = async (): Promise<Encoder> => {
    const topics = byTopic(batches, ({ bytes }) => ({ bytes }));
    const encoder = new Encoder(
      batches.reduce(
        (size, { topic, bytes }) => size + topic.length + bytes.length + 14,
        12 + (transactionalId?.length ?? 0),
      ),
    );
    encoder.writeString(transactionalId).writeInt16(acks).writeInt32(timeoutMs).writeInt32(topics.length);
    for (const { topic, partitions } of topics) {
      encoder.writeString(topic).writeInt32(partitions.length);
      for (const { partition, bytes } of partitions) encoder.writeInt32(partition).writeBytes(bytes);
    }
    return encoder;
  };
  const known = exchange<ProduceAnswer>('Produce', { acks, topicData: [] });
  return {
    ...known,
    at(version) {
      const { request, decode } = known.at(version);
      return { request: { ...request, encode }, decode };
    },
  };
}
