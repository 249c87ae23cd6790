import { groupBy } from '@millrace/core/connector';
import type { Cluster } from './cluster.js';
import { Coordinator } from './coordinator.js';
import { byTopic, type Exchange, exchange, nameOf, type TopicPartition } from './protocol.js';
import { ErrorCode, refusal, throwIfRefused } from './refusal.js';

export interface LedPartition extends TopicPartition {
  readonly leader: number | undefined;
}

/** Offsets by partition name. A partition that has none is left out. */
export type Offsets = Map<string, number>;

/** What `listOffsets` takes in place of a time. */
export const EARLIEST = -2;
export const LATEST = -1;

interface OffsetsAnswer {
  errorCode?: number;
  responses: { topic: string; partitions: { partition: number; errorCode: number; offset?: string }[] }[];
}

/** The first offset at or after a time. With `committedOnly`, the log ends where the oldest open transaction begins. */
export async function listOffsets(
  cluster: Cluster,
  partitions: readonly LedPartition[],
  timestamp: number,
  committedOnly = false,
): Promise<Offsets> {
  const answers = Array.from(
    groupBy(partitions, (partition) => partition.leader),
    async ([leader, led]) => {
      if (leader === undefined) throw refusal(ErrorCode.LEADER_NOT_AVAILABLE, `list the offsets of ${nameOf(led[0])}`);
      const fields = { topics: byTopic(led, () => ({ timestamp })), isolationLevel: Number(committedOnly) };
      const answer = await cluster.broker(leader).send(exchange<OffsetsAnswer>('ListOffsets', fields));
      return [...offsetsIn(answer, 'list the offsets')];
    },
  );
  return new Map((await Promise.all(answers)).flat());
}

/** The offsets that a consumer group keeps on the brokers. We store them as an outsider, and never join the group. */
export class GroupOffsets {
  readonly #coordinator: Coordinator;

  constructor(
    cluster: Cluster,
    private readonly groupId: string,
  ) {
    this.#coordinator = new Coordinator(cluster, 'group', groupId);
  }

  fetch(partitions: readonly TopicPartition[]): Promise<Offsets> {
    const fields = { groupId: this.groupId, topics: byTopic(partitions, () => ({})) };
    return this.#ask(exchange('OffsetFetch', fields), `tell group "${this.groupId}" its offsets`);
  }

  async commit(offsets: readonly (TopicPartition & { offset: number })[]): Promise<void> {
    const topics = byTopic(offsets, ({ offset }) => ({ offset }));
    const fields = { groupId: this.groupId, groupGenerationId: -1, memberId: '', topics };
    await this.#ask(exchange('OffsetCommit', fields), `commit for group "${this.groupId}" the offsets`);
  }

  #ask(request: Exchange<OffsetsAnswer>, action: string): Promise<Offsets> {
    return this.#coordinator.ask(request, (answer) => offsetsIn(answer, action));
  }
}

function offsetsIn({ errorCode = ErrorCode.NONE, responses }: OffsetsAnswer, action: string): Offsets {
  throwIfRefused(errorCode, action);
  const offsets: Offsets = new Map();
  for (const { topic, partitions } of responses) {
    for (const { partition, errorCode, offset } of partitions) {
      const name = nameOf({ topic, partition });
      throwIfRefused(errorCode, `${action} of ${name}`);
      if (Number(offset) >= 0) offsets.set(name, Number(offset));
    }
  }
  return offsets;
}
