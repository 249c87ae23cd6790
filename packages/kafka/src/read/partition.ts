import type { SourceBatch } from '@millrace/core';
import type { TopicMetadata } from '../connection/metadata.js';
import { NO_EPOCH, nameOf, type TopicPartition } from '../connection/protocol.js';
import { type RecordBatch, RecordCursor } from '../records/record-cursor.js';
import { continuedAt, type EpochStart, type Lineage } from './lineage.js';

/** What one fetch brought for one partition. */
export interface Chunk {
  readonly batches: readonly RecordBatch[];
  /** Where the next chunk begins. It lies past any markers and aborted records at the end of this one. */
  readonly nextOffset: number;
  readonly epochs: readonly EpochStart[];
  readonly size: number;
  /** Called once nothing refers to the chunk's bytes any more. */
  release(): void;
}

export interface PartitionRange {
  readonly start: number;
  readonly stop: number;
  readonly end: number;
  /** What the checkpoint holds beside `start`. */
  readonly lineage: Lineage | undefined;
}

/** One partition being read: a queue that the fetcher fills from `fetchOffset` and the reader drains at `position`. */
export class Partition {
  readonly topic: string;
  readonly partition: number;
  readonly name: string;
  readonly cursor: RecordCursor;
  /** Undefined while it has to be looked up. */
  leader: number | undefined;
  leaderEpoch = NO_EPOCH;
  /** The id that the cluster now gives the topic. */
  topicId: string | undefined;
  /** The log that `position` and `fetchOffset` count in. */
  lineage: Lineage;
  /** The log may have changed, so nothing is fetched until the position has been checked against it. */
  needsCheck = false;
  /** A fetch or a check is under way. */
  isBusy = false;
  /** The next offset for the job. */
  position: number;
  fetchOffset: number;
  /** The first offset not to read. */
  stop: number;
  /** Where the readable log ended, when we last heard. */
  end: number;
  /** Fetches have been following it without a gap, so `end` is current. */
  watched = false;
  bufferedBytes = 0;
  /** The batch that `cursor` is in. */
  batch: RecordBatch | undefined;

  readonly #chunks: Chunk[] = [];
  #nextBatch = 0;
  #formerTopicId: string | undefined;

  constructor({ topic, partition }: TopicPartition, { start, stop, end, lineage }: PartitionRange) {
    this.topic = topic;
    this.partition = partition;
    this.name = nameOf(this);
    this.cursor = new RecordCursor(this.name);
    this.lineage = lineage ?? { topicId: undefined, epochs: [] };
    this.position = this.fetchOffset = start;
    this.stop = stop;
    this.end = end;
  }

  get hasData(): boolean {
    return this.#chunks.length > 0;
  }

  get needsFetching(): boolean {
    return this.fetchOffset < this.stop;
  }

  get status(): SourceBatch<unknown>['status'] {
    if (this.position >= this.stop) return 'finished';
    return this.watched && !this.hasData && this.position >= this.end ? 'caught-up' : undefined;
  }

  get lag(): number {
    return Math.max(0, Math.min(this.end, this.stop) - this.position);
  }

  append(chunk: Chunk): void {
    this.#chunks.push(chunk);
    this.bufferedBytes += chunk.size;
    this.fetchOffset = chunk.nextOffset;
    this.lineage = chunk.epochs.reduce(continuedAt, this.lineage);
  }

  /** Takes the leader from a metadata answer, unless that answer is older than one before. True if anything changed. */
  follow({ topicId, partitions }: TopicMetadata): boolean {
    const described = partitions[this.partition];
    if (!described) return false;
    const { leader, leaderEpoch } = described;
    const isSameTopic = topicId === this.topicId;
    const isStale = isSameTopic ? leaderEpoch < this.leaderEpoch : topicId === this.#formerTopicId;
    // Without an id, a lower epoch may be that of a new topic.
    if (isStale && topicId !== undefined) return false;
    if (isSameTopic && leader === this.leader && leaderEpoch === this.leaderEpoch) return false;
    if (!isSameTopic || leaderEpoch !== this.leaderEpoch) this.needsCheck = true;
    if (topicId !== undefined && topicId !== this.lineage.topicId) this.#formerTopicId = this.lineage.topicId;
    this.topicId = topicId;
    this.leader = leader;
    this.leaderEpoch = leaderEpoch;
    this.watched = false;
    return true;
  }

  /** Continues at a checked offset of a log that ends at `end`. Nothing may be queued. */
  resumeAt(offset: number, lineage: Lineage, end: number): void {
    this.position = this.fetchOffset = offset;
    this.lineage = lineage;
    // A bounded read would wait forever for messages that the log has lost.
    if (this.stop <= this.end) this.stop = Math.min(this.stop, end);
    this.end = Math.min(this.end, end);
  }

  /** Moves `cursor` to a batch with unread records, and `position` past all that has none. False if there is none. */
  advance(): boolean {
    if (this.cursor.remaining > 0 && this.position < this.stop) return true;
    if (this.batch) this.position = Math.min(this.batch.nextOffset, this.stop);
    this.batch = undefined;
    this.cursor.close();
    while (this.hasData) {
      const [chunk] = this.#chunks;
      if (this.#nextBatch < chunk.batches.length && this.position < this.stop) {
        this.batch = chunk.batches[this.#nextBatch++];
        this.cursor.open(this.batch);
        return true;
      }
      this.position = Math.min(chunk.nextOffset, this.stop);
      this.#chunks.shift();
      this.#nextBatch = 0;
      this.bufferedBytes -= chunk.size;
      chunk.release();
    }
    return false;
  }
}
