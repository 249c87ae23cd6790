import { Header, readInt64 } from '../records/layout.js';
import type { Cluster } from './cluster.js';
import { isRetriable, KafkaError } from './errors.js';
import { fetchExchange } from './fetch.js';
import { type TopicPartition, wireExchange } from './protocol.js';
import { ErrorCode, refusal, throwIfRefused } from './refusal.js';

/** How the brokers know a producer. */
export interface ProducerIdentity {
  readonly producerId: number;
  readonly producerEpoch: number;
}

export interface InitProducerIdAnswer {
  readonly errorCode: number;
  readonly producerId: string;
  readonly producerEpoch: number;
}

/** Where a message was written. */
export interface MessagePlace extends TopicPartition {
  readonly offset: number;
}

const LIST_OPEN = wireExchange({
  apiName: 'ListTransactions',
  apiKey: 66,
  versions: [0, 0],
  flexibleFrom: 0,
  write: (out) => void out.size(1).string('Ongoing').size(0),
  read(wire) {
    wire.int32(); // throttle time
    const errorCode = wire.int16();
    wire.array(() => wire.string()); // unknown states
    const ids = wire.structs(() => {
      const id = wire.string();
      wire.int64(); // producer id
      wire.string(); // state
      return id;
    });
    return { errorCode, ids };
  },
});

/** The ids of all open transactions that this client may see. Each broker knows only those that it coordinates. */
export async function listOpenTransactions(cluster: Cluster): Promise<string[]> {
  await cluster.describe([]);
  const answers = await Promise.all(Array.from(cluster.brokers.keys(), (id) => cluster.broker(id).send(LIST_OPEN)));
  for (const { errorCode } of answers) throwIfRefused(errorCode, 'list transactions');
  return [...new Set(answers.flatMap(({ ids }) => ids))];
}

/**
 * How a transaction ended, as the log shows by one of its messages. Its coordinator forgets that when the id is used
 * again or expires. It is unknown if the message has been deleted, or the client may not read it.
 */
export async function outcomeInLog(
  cluster: Cluster,
  { producerId, producerEpoch }: ProducerIdentity,
  { topic, partition, offset }: MessagePlace,
): Promise<'committed' | 'aborted' | 'unknown'> {
  const action = `tell whether ${topic}[${partition}]@${offset} was committed`;
  try {
    const metadata = (await cluster.describe([topic])).get(topic);
    if (!metadata?.partitions[partition]) return 'unknown';
    const { leader, leaderEpoch } = metadata.partitions[partition];
    if (leader === undefined) throw refusal(ErrorCode.LEADER_NOT_AVAILABLE, action);
    const partitions = [
      { topic, topicId: metadata.topicId, partition, leaderEpoch, fetchOffset: offset, fetchBytes: 1 },
    ];
    const answer = await cluster
      .broker(leader)
      .send(fetchExchange({ partitions, maxBytes: 1, maxWaitMs: 0, committedOnly: true }));
    throwIfRefused(answer.errorCode, action);
    const [{ errorCode, highWatermark, lastStableOffset, aborted, batches }] = answer.partitions;
    throwIfRefused(errorCode, action);
    if (lastStableOffset <= offset && offset < highWatermark) {
      throw new KafkaError('KAFKA_REFUSED', `Kafka cannot ${action} while an earlier transaction is open.`, {
        retriable: true,
      });
    }
    const isOurs =
      batches.length >= Header.SIZE &&
      readInt64(batches, Header.BASE_OFFSET) === offset &&
      readInt64(batches, Header.PRODUCER_ID) === producerId &&
      batches.readInt16BE(Header.PRODUCER_EPOCH) === producerEpoch;
    if (!isOurs) return 'unknown';
    return aborted.some((it) => it.producerId === producerId && it.firstOffset <= offset) ? 'aborted' : 'committed';
  } catch (error) {
    if (error instanceof KafkaError && error.code === 'KAFKA_REFUSED' && !isRetriable(error)) return 'unknown';
    throw error;
  }
}
