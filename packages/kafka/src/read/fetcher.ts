import type { Counter, Histogram, TaskContext } from '@millrace/core';
import { groupBy, systemClock } from '@millrace/core/connector';
import type { Cluster } from '../connection/cluster.js';
import { isRetriable, KafkaError } from '../connection/errors.js';
import { type FetchAnswer, type FetchedPartition, fetchExchange } from '../connection/fetch.js';
import type { TopicMetadata } from '../connection/metadata.js';
import { nameOf } from '../connection/protocol.js';
import { ErrorCode, refusal, throwIfRefused } from '../connection/refusal.js';
import { type ScannedBatches, scanBatches } from '../records/batch-scanner.js';
import { type FetchListener, LeaderFinder } from './leader-finder.js';
import type { SourceSettings } from './options.js';
import type { Partition } from './partition.js';
import type { PositionGuard } from './position-guard.js';

/** A broker holds a fetch this long while there is nothing to read, and answers as soon as there is. */
const LONG_POLL_MS = 500;
/** How often quiet partitions are looked at while a long poll would keep a busy one waiting. */
const SHORT_POLL_MS = 50;
const MAX_PARTITION_BYTES = 2 ** 20;
const MIN_PARTITION_BYTES = 2 ** 14;
/** A partition may have this many fetches' worth waiting, so that one slow answer does not leave the job idle. */
const FETCHES_AHEAD = 3;

/**
 * Keeps one fetch under way to each leader while the job works, and pauses when the job falls behind. It joins no
 * group, so nothing is rebalanced, and no heartbeat can be missed.
 */
export class Fetcher {
  /** In the order that they were last served. A broker fills a fetch from the front, so none starves. */
  readonly #partitions = new Set<Partition>();
  readonly #largestBatch = new Map<Partition, number>();
  readonly #busyLeaders = new Set<number>();
  /** Leaders that were asked so lately that their quiet partitions can wait. */
  readonly #resting = new Map<number, () => void>();
  readonly #leaders: LeaderFinder;
  readonly #bytes: Counter;
  readonly #latency: Histogram;
  /** The bytes of all answers that some partition still has a part of. */
  #heldBytes = 0;
  #pumpQueued = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: SourceSettings<unknown>,
    context: TaskContext,
    private readonly guard: PositionGuard,
    private readonly listener: FetchListener,
  ) {
    this.#leaders = new LeaderFinder(cluster, settings, context, listener);
    this.#bytes = context.metrics.counter('kafkaBytesFetched');
    this.#latency = context.metrics.histogram('kafkaFetchLatencyMs');
  }

  add(partition: Partition): void {
    this.#partitions.add(partition);
    this.#wake();
  }

  /** Moves each partition to the leader that a metadata answer names. */
  follow(topics: ReadonlyMap<string, TopicMetadata>): void {
    for (const partition of this.#partitions) {
      const topic = topics.get(partition.topic);
      if (!topic || !partition.follow(topic)) continue;
      if (partition.leader === undefined && partition.needsFetching) {
        this.#leaders.lost(partition, refusal(ErrorCode.LEADER_NOT_AVAILABLE, `serve ${partition.name}`));
      }
      this.listener.changed(partition);
      this.#wake();
    }
  }

  close(): void {
    for (const cancel of this.#resting.values()) cancel();
  }

  #wake(): void {
    if (this.#pumpQueued) return;
    this.#pumpQueued = true;
    queueMicrotask(() => {
      this.#pumpQueued = false;
      if (!this.cluster.isClosed) this.#pump();
    });
  }

  /** Starts every fetch that there is room for. */
  #pump(): void {
    const { bufferBytes } = this.settings;
    const unfinished = [...this.#partitions].filter((partition) => partition.needsFetching);
    const even = Math.floor(bufferBytes / 4 / unfinished.length);
    const share = Math.max(MIN_PARTITION_BYTES, Math.min(even, MAX_PARTITION_BYTES));
    const hasRoom = (partition: Partition): boolean =>
      this.#heldBytes < bufferBytes && partition.bufferedBytes < FETCHES_AHEAD * share;

    for (const [leader, led] of groupBy(unfinished, (partition) => partition.leader)) {
      if (leader === undefined) continue;
      const unchecked = led.filter(({ needsCheck, isBusy, hasData }) => needsCheck && !isBusy && !hasData);
      if (unchecked.length > 0) this.#check(unchecked).catch(this.listener.failed);
      if (this.#busyLeaders.has(leader)) continue;
      for (const partition of led) {
        if (hasRoom(partition) || !partition.watched) continue;
        partition.watched = false;
        this.listener.changed(partition);
      }
      const wanted = led.filter((partition) => !partition.needsCheck && !partition.isBusy && hasRoom(partition));
      if (wanted.length === 0) continue;
      const allQuiet = wanted.every(({ watched, fetchOffset, end }) => watched && fetchOffset >= end);
      const othersWait = wanted.length < led.length;
      if (allQuiet && othersWait && !this.#rest(leader)) continue;
      const mayWait = !othersWait && wanted.every(({ watched }) => watched);
      this.#fetch(leader, wanted, share, mayWait ? LONG_POLL_MS : 0).catch(this.listener.failed);
    }
  }

  /** Begins a pause between short polls. False if one is still running. */
  #rest(leader: number): boolean {
    if (this.#resting.has(leader)) return false;
    const cancel = systemClock.schedule(SHORT_POLL_MS, () => {
      this.#resting.delete(leader);
      this.#wake();
    });
    this.#resting.set(leader, cancel);
    return true;
  }

  async #check(partitions: readonly Partition[]): Promise<void> {
    for (const partition of partitions) {
      partition.isBusy = true;
      // Metadata that arrives during the check asks for another.
      partition.needsCheck = false;
    }
    try {
      await this.guard.check(partitions);
    } catch (error) {
      if (!isRetriable(error)) throw error;
      for (const partition of partitions) {
        partition.needsCheck = true;
        this.#leaders.lost(partition, error);
      }
    }
    for (const partition of partitions) {
      partition.isBusy = false;
      this.listener.changed(partition);
    }
    this.#wake();
  }

  async #fetch(leader: number, wanted: readonly Partition[], share: number, maxWaitMs: number): Promise<void> {
    const { bufferBytes, committedOnly } = this.settings;
    const partitions = wanted.map((each) => {
      const { topic, topicId, partition, leaderEpoch, fetchOffset } = each;
      const fetchBytes = Math.max(share, this.#largestBatch.get(each) ?? 0);
      return { topic, topicId, partition, leaderEpoch, fetchOffset, fetchBytes };
    });
    const maxBytes = Math.min(Math.floor(bufferBytes / 4), 2 ** 30);
    const request = fetchExchange({ partitions, maxBytes, maxWaitMs, committedOnly });
    const sentAt = systemClock.now();
    this.#busyLeaders.add(leader);
    for (const partition of wanted) partition.isBusy = true;
    try {
      const broker = this.cluster.broker(leader, 'fetch');
      const answer = await broker.send(request, maxWaitMs);
      throwIfRefused(answer.errorCode, 'fetch');
      if (maxWaitMs === 0) this.#latency.update(systemClock.now() - sentAt);
      await this.#receive(answer, wanted, () => broker.recycle(answer.payload));
    } catch (error) {
      if (!isRetriable(error)) throw error;
      for (const partition of wanted) this.#leaders.lost(partition, error);
    }
    for (const partition of wanted) partition.isBusy = false;
    this.#busyLeaders.delete(leader);
    this.#wake();
  }

  async #receive(
    { partitions, payload }: FetchAnswer,
    wanted: readonly Partition[],
    recycle: () => void,
  ): Promise<void> {
    const byName = new Map(wanted.map((partition) => [partition.name, partition]));
    const answers = partitions.flatMap((fetched) => {
      const partition = byName.get(nameOf(fetched));
      return partition ? [{ partition, fetched }] : [];
    });
    const served = answers.filter(({ fetched }) => fetched.errorCode === ErrorCode.NONE);
    const scans = await Promise.all(
      served.map(({ partition, fetched }) => scanBatches(partition.name, fetched.batches, fetched.aborted)),
    );
    // All at one go, or a partition could still pass for caught up while its neighbour's records are read.
    const release = this.#hold(payload, scans.filter(({ nextOffset }) => nextOffset !== undefined).length, recycle);
    for (const [i, { partition, fetched }] of served.entries()) this.#accept(partition, fetched, scans[i], release);

    const refused = answers.filter(({ fetched }) => fetched.errorCode !== ErrorCode.NONE);
    for (const { partition, fetched } of refused) {
      const error = refusal(fetched.errorCode, `fetch ${partition.name}`);
      if (fetched.errorCode === ErrorCode.CORRUPT_MESSAGE) throw new KafkaError('KAFKA_CORRUPT_DATA', error.message);
      if (fetched.errorCode === ErrorCode.OFFSET_OUT_OF_RANGE) partition.needsCheck = true;
      else if (!error.retriable) throw error;
      this.#leaders.lost(partition, error);
    }
  }

  #accept(partition: Partition, fetched: FetchedPartition, scan: ScannedBatches, release: () => void): void {
    partition.end = this.settings.committedOnly ? fetched.lastStableOffset : fetched.highWatermark;
    // The leader may have changed while the fetch was under way.
    partition.watched = !partition.needsCheck;
    if (partition.leader !== undefined) this.#leaders.reached(partition);
    this.listener.changed(partition);
    const { batches, nextOffset, largestBatchBytes, epochs } = scan;
    if (nextOffset === undefined) return;
    partition.append({ batches, nextOffset, epochs, size: fetched.batches.length, release });
    // A batch above the partition's limit is sent only if the partition is first in the fetch.
    this.#largestBatch.set(partition, largestBatchBytes);
    this.#partitions.delete(partition);
    this.#partitions.add(partition);
  }

  /** Counts an answer as held until each of the chunks in it has been released. */
  #hold({ length }: Buffer, chunks: number, recycle: () => void): () => void {
    let left = chunks;
    this.#bytes.inc(length);
    if (left > 0) this.#heldBytes += length;
    return () => {
      if (--left === 0) {
        this.#heldBytes -= length;
        recycle();
      }
      this.#wake();
    };
  }
}
