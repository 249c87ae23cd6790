import type { SourceBatch } from '@millrace/core';
import type { LedPartition } from '../connection/offsets.js';
import { nameOf } from '../connection/protocol.js';
import { type RecordBatch, RecordCursor } from '../records/record-cursor.js';

/** What one fetch brought for one partition. */
export interface Chunk {
  readonly batches: readonly RecordBatch[];
  /** Where the next chunk begins. It lies past any markers and aborted records at the end of this one. */
  readonly nextOffset: number;
  readonly size: number;
  /** Called once nothing refers to the chunk's bytes any more. */
  release(): void;
}

/** One partition being read: a queue that the fetcher fills from `fetchOffset` and the reader drains at `position`. */
export class Partition {
  readonly topic: string;
  readonly partition: number;
  readonly name: string;
  readonly cursor: RecordCursor;
  /** Undefined while it has to be looked up. */
  leader: number | undefined;
  /** The next offset for the job. */
  position: number;
  fetchOffset: number;
  /** The first offset not to read. */
  readonly stop: number;
  /** Where the readable log ended, when we last heard. */
  end: number;
  /** Fetches have been following it without a gap, so `end` is current. */
  watched = false;
  bufferedBytes = 0;
  /** The batch that `cursor` is in. */
  batch: RecordBatch | undefined;

  readonly #chunks: Chunk[] = [];
  #nextBatch = 0;

  constructor({ topic, partition, leader }: LedPartition, start: number, stop: number, end: number) {
    this.topic = topic;
    this.partition = partition;
    this.name = nameOf(this);
    this.cursor = new RecordCursor(this.name);
    this.leader = leader;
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
  }

  /** Goes on at another offset, once what is queued has been read. */
  jumpTo(offset: number): void {
    if (this.hasData) this.append({ batches: [], nextOffset: offset, size: 0, release: () => {} });
    else this.position = this.fetchOffset = offset;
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
