import { byTopic, type Exchange, type TopicPartition, wireExchange } from './protocol.js';

export interface EpochQuestion extends TopicPartition {
  /** The leader's present epoch, as far as we know. */
  readonly leaderEpoch: number;
  /** The epoch whose end is wanted. */
  readonly epoch: number;
}

export interface EpochEnd extends TopicPartition {
  readonly errorCode: number;
  /** The latest epoch in the leader's log that is no later than the one asked about. */
  readonly epoch: number;
  /** The offset after that epoch's last message; -1 if the log has not reached the epoch that was asked about. */
  readonly endOffset: number;
}

/** Asks a leader where in its log the messages of earlier leaders end. */
export function epochEndsExchange(questions: readonly EpochQuestion[]): Exchange<EpochEnd[]> {
  return wireExchange({
    apiName: 'OffsetForLeaderEpoch',
    apiKey: 23,
    versions: [3, 3],
    flexibleFrom: 4,
    write(out) {
      out.int32(-1); // a consumer, not a replica
      out.structs(
        byTopic(questions, (question) => question),
        ({ topic, partitions }) => {
          out.string(topic);
          out.structs(partitions, (each) => out.int32(each.partition).int32(each.leaderEpoch).int32(each.epoch));
        },
      );
    },
    read(wire) {
      wire.int32(); // throttle time
      const topics = wire.structs(() => {
        const topic = wire.string();
        return wire.structs(() => ({
          topic,
          errorCode: wire.int16(),
          partition: wire.int32(),
          epoch: wire.int32(),
          endOffset: wire.int64(),
        }));
      });
      return topics.flat();
    },
  });
}
