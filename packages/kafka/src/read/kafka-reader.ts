import type { SourceBatch, SourceContext, SourceReader } from '@millrace/core';
import { Cluster } from '../connection/cluster.js';
import { isRetriable } from '../connection/errors.js';
import type { TopicMetadata } from '../connection/metadata.js';
import { LATEST, listOffsets } from '../connection/offsets.js';
import { Fetcher } from './fetcher.js';
import type { Lineage } from './lineage.js';
import { MessageDecoder } from './message-decoder.js';
import { OffsetCommitter } from './offset-committer.js';
import type { SourceSettings } from './options.js';
import type { Partition } from './partition.js';
import { PositionGuard } from './position-guard.js';
import { Subscription } from './subscription.js';

type Batch<T> = SourceBatch<T, number>;

/** How often the lag is brought up to date for partitions that back-pressure keeps us from fetching. */
const LAG_INTERVAL_MS = 1000;
const NEW_LEADER_MS = 2000;

/** One subtask's reader. It serves its partitions in turn, so that their watermarks stay close. */
export class KafkaReader<T> implements SourceReader<T, number> {
  readonly splits = new Map<string, number>();
  readonly #settings: SourceSettings<T>;
  readonly #context: SourceContext<number>;
  readonly #cluster: Cluster;
  readonly #decoder: MessageDecoder<T>;
  readonly #guard: PositionGuard;
  readonly #subscription: Subscription;
  readonly #fetcher: Fetcher;
  readonly #committer: OffsetCommitter | undefined;
  /** Every partition, with the status that the engine last heard; `'new'` if it has not heard of it. */
  readonly #told = new Map<Partition, Batch<T>['status'] | 'new'>();
  readonly #toldLineages = new Map<Partition, Lineage>();
  readonly #changed = new Set<Partition>();
  /** The partitions that have data, in the order of their turns. */
  readonly #turns = new Set<Partition>();
  #finished = 0;
  #isDiscovering = false;
  #failure: { readonly error: unknown } | undefined;
  #wake: (() => void) | undefined;

  static async open<T>(settings: SourceSettings<T>, context: SourceContext<number>): Promise<KafkaReader<T>> {
    context.signal.throwIfAborted();
    const reader = new KafkaReader(settings, context);
    const cancel = (): void => reader.#cluster.close();
    context.signal.addEventListener('abort', cancel);
    try {
      await reader.#start();
      return reader;
    } catch (error) {
      await reader.close();
      throw error;
    } finally {
      context.signal.removeEventListener('abort', cancel);
    }
  }

  private constructor(settings: SourceSettings<T>, context: SourceContext<number>) {
    const cluster = new Cluster(settings.connection);
    this.#settings = settings;
    this.#context = context;
    this.#cluster = cluster;
    this.#decoder = new MessageDecoder(settings, context);
    this.#guard = new PositionGuard(cluster, settings, context);
    this.#subscription = new Subscription(cluster, settings, context);
    this.#fetcher = new Fetcher(cluster, settings, context, this.#guard, {
      changed: (partition) => this.#notice(partition),
      described: (topics) => this.#apply(topics),
      failed: (error) => this.#fail(error),
    });
    const { groupId, commitOffsets } = settings;
    this.#committer =
      groupId && commitOffsets
        ? new OffsetCommitter(cluster, groupId, context, settings.connection.connectTimeoutMs)
        : undefined;
  }

  read(): Batch<T> | undefined | Promise<Batch<T> | undefined> {
    if (this.#failure) throw this.#failure.error;
    if (this.#decoder.waiting) return this.#decoder.waiting.then(() => this.read());
    const batch = this.#news() ?? this.#nextTurn();
    if (batch || (this.#settings.stopAt !== undefined && this.#finished === this.#told.size)) return batch;
    return new Promise<void>((resolve) => {
      this.#wake = resolve;
    }).then(() => this.read());
  }

  notifyCheckpointComplete(positions: ReadonlyMap<string, number>): void {
    this.#committer?.commit(
      [...this.#told.keys()].flatMap(({ topic, partition, name }) => {
        const offset = positions.get(name);
        return offset === undefined ? [] : [{ topic, partition, offset }];
      }),
    );
  }

  async close(): Promise<void> {
    this.#wake = undefined;
    // The last checkpoint's commit is worth a short wait.
    await Promise.race([this.#committer?.settled(), this.#cluster.pause(this.#settings.connection.connectTimeoutMs)]);
    this.#cluster.close();
    this.#fetcher.close();
    await this.#decoder.close();
  }

  async #start(): Promise<void> {
    await this.#decoder.open();
    const find = async (): Promise<Partition[]> => {
      const found = await this.#subscription.initial();
      await this.#guard.check(found);
      return found;
    };
    for (const partition of await this.#cluster.patiently(find, { logger: this.#context.logger })) {
      partition.needsCheck = false;
      this.#subscription.adopt(partition);
      this.splits.set(partition.name, partition.position);
      this.#add(partition, undefined);
    }
    const { topics, discoveryIntervalMs, refreshIntervalMs } = this.#settings;
    this.#repeat(LAG_INTERVAL_MS, () => this.#refreshLag());
    this.#repeat(refreshIntervalMs, () => this.#refreshMetadata());
    if (topics instanceof RegExp) {
      this.#repeat(discoveryIntervalMs, async () => this.#apply(await this.#subscription.describe()));
    }
  }

  async #refreshMetadata(): Promise<void> {
    const { topics } = this.#settings;
    const names = topics instanceof RegExp ? [...new Set(Array.from(this.#told.keys(), ({ topic }) => topic))] : topics;
    if (names.length > 0) this.#apply(await this.#cluster.describe(names));
  }

  /** Every metadata answer counts, whoever asked: it may name new leaders and new partitions. */
  #apply(topics: ReadonlyMap<string, TopicMetadata>): void {
    this.#fetcher.follow(topics);
    if (this.#settings.discoveryIntervalMs === 0 || this.#isDiscovering) return;
    this.#isDiscovering = true;
    this.#discover(topics)
      .catch((error) => isRetriable(error) || this.#fail(error))
      .finally(() => {
        this.#isDiscovering = false;
      });
  }

  async #discover(topics: ReadonlyMap<string, TopicMetadata>): Promise<void> {
    // A new partition's leader needs a moment, and until it is read, the watermark moves on without it.
    const patience = { timeoutMs: Math.min(this.#settings.refreshIntervalMs, NEW_LEADER_MS) };
    for (const partition of await this.#cluster.patiently(() => this.#subscription.discover(topics), patience)) {
      this.#subscription.adopt(partition);
      this.#context.logger.info(`Found the new partition ${partition.name}.`);
      this.#add(partition, 'new');
    }
  }

  #add(partition: Partition, told: 'new' | undefined): void {
    const labels = { topic: partition.topic, partition: String(partition.partition) };
    this.#context.metrics.gauge('pendingRecords', () => partition.lag, labels);
    this.#told.set(partition, told);
    this.#fetcher.add(partition);
    this.#notice(partition);
  }

  /**
   * A change of status goes out ahead of all records. Otherwise a partition that has just got a backlog would still
   * count as idle while its neighbours' records move the watermark past its own.
   */
  #news(): Batch<T> | undefined {
    for (const partition of this.#changed) {
      this.#changed.delete(partition);
      const { name: split, position, status, hasData } = partition;
      if (hasData) this.#turns.add(partition);
      if (status === this.#told.get(partition)) continue;
      return this.#tell(partition, { split, records: [], position, status });
    }
    return undefined;
  }

  #nextTurn(): Batch<T> | undefined {
    const [partition] = this.#turns;
    if (!partition) return undefined;
    this.#turns.delete(partition);
    const batch = this.#decoder.take(partition, this.#context.batchSize);
    if (partition.hasData) this.#turns.add(partition);
    return this.#tell(partition, batch);
  }

  #tell(partition: Partition, batch: Batch<T>): Batch<T> {
    this.#told.set(partition, batch.status);
    if (batch.status === 'finished') this.#finished++;
    const { lineage } = partition;
    if (lineage === this.#toldLineages.get(partition)) return batch;
    this.#toldLineages.set(partition, lineage);
    return { ...batch, lineage };
  }

  #notice(partition: Partition): void {
    this.#changed.add(partition);
    this.#wake?.();
    this.#wake = undefined;
  }

  #fail(error: unknown): void {
    if (this.#cluster.isClosed) return;
    this.#failure ??= { error };
    this.#wake?.();
  }

  async #refreshLag(): Promise<void> {
    const paused = [...this.#told.keys()].filter((each) => !each.watched && each.leader !== undefined);
    const ends = await listOffsets(this.#cluster, paused, LATEST, this.#settings.committedOnly);
    for (const partition of paused) if (!partition.watched) partition.end = ends.get(partition.name) ?? partition.end;
  }

  /** Runs a chore until `close`; never, if the interval is 0. A passing failure is left to the next round. */
  #repeat(intervalMs: number, chore: () => Promise<void>): void {
    if (intervalMs === 0 || this.#cluster.isClosed) return;
    this.#cluster
      .pause(intervalMs)
      .then(chore)
      .catch((error) => isRetriable(error) || this.#fail(error))
      .then(() => this.#repeat(intervalMs, chore));
  }
}
