import type { Counter, TaskContext } from '@millrace/core';
import { messageOf, systemClock } from '@millrace/core/connector';
import type { Cluster } from '../connection/cluster.js';
import { isRetriable, KafkaError } from '../connection/errors.js';
import type { TopicMetadata } from '../connection/metadata.js';
import type { SourceSettings } from './options.js';
import type { Partition } from './partition.js';

/** A shorter outage, such as a change of leader, is routine. */
const WARN_AFTER_MS = 1000;

export interface FetchListener {
  /** The partition has new data, a new leader or a new status. */
  changed(partition: Partition): void;
  /** A metadata answer has come. */
  described(topics: ReadonlyMap<string, TopicMetadata>): void;
  failed(error: unknown): void;
}

/** Looks for the leaders of partitions whose fetches failed, until they are read again or the outage is too long. */
export class LeaderFinder {
  readonly #outages = new Map<Partition, { readonly since: number; error: unknown }>();
  /** Partitions whose topic matched the pattern and was deleted. They are no outage, and may come back. */
  readonly #deleted = new Set<Partition>();
  readonly #retries: Counter;
  #searching = false;
  #warned = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: SourceSettings<unknown>,
    private readonly context: TaskContext,
    private readonly listener: FetchListener,
  ) {
    this.#retries = context.metrics.counter('kafkaRetries');
    context.metrics.gauge('sourceHealthy', () => Number(!this.#warned));
  }

  lost(partition: Partition, error: unknown): void {
    this.#deleted.delete(partition);
    partition.leader = undefined;
    partition.watched = false;
    this.#outages.set(partition, { since: this.#outages.get(partition)?.since ?? systemClock.now(), error });
    this.listener.changed(partition);
    if (!this.#searching) this.#search().catch(this.listener.failed);
  }

  /** A fetch for the partition has succeeded. */
  reached(partition: Partition): void {
    this.#deleted.delete(partition);
    if (!this.#outages.delete(partition) || this.#outages.size > 0 || !this.#warned) return;
    this.#warned = false;
    this.context.logger.info(`${this.cluster.name} answers again.`);
  }

  async #search(): Promise<void> {
    this.#searching = true;
    for (let delayMs = 25; ; delayMs = Math.min(2 * delayMs, 1000)) {
      await this.cluster.pause(delayMs);
      const troubled = [...this.#outages.keys(), ...this.#deleted];
      const leaderless = troubled.filter(({ leader, needsFetching }) => leader === undefined && needsFetching);
      if (this.cluster.isClosed || leaderless.length === 0) break;
      this.#retries.inc();
      this.#checkPatience(leaderless);
      try {
        await this.#lookUp(leaderless);
      } catch (error) {
        if (!isRetriable(error)) throw error;
        for (const outage of this.#outages.values()) outage.error = error;
      }
    }
    this.#searching = false;
  }

  async #lookUp(partitions: readonly Partition[]): Promise<void> {
    const topics = await this.cluster.describe([...new Set(partitions.map(({ topic }) => topic))]);
    this.listener.described(topics);
    if (!(this.settings.topics instanceof RegExp) || this.settings.stopAt !== undefined) return;
    // A topic that was created again may have fewer partitions.
    const isGone = ({ topic, partition }: Partition): boolean => !topics.get(topic)?.partitions[partition];
    for (const partition of partitions.filter(isGone)) this.#setAside(partition);
  }

  /** It keeps its offset, and counts as caught up so that it need not hold the watermark back. */
  #setAside(partition: Partition): void {
    if (!this.#outages.delete(partition)) return;
    this.#deleted.add(partition);
    partition.end = partition.fetchOffset;
    partition.watched = true;
    this.listener.changed(partition);
    this.context.logger.warn(`${partition.name} is gone from ${this.cluster.name}. Reading the other topics.`);
  }

  #checkPatience(partitions: readonly Partition[]): void {
    for (const partition of partitions) {
      const outage = this.#outages.get(partition);
      if (!outage) continue;
      const lastedMs = systemClock.now() - outage.since;
      const reason = messageOf(outage.error);
      if (lastedMs >= this.settings.outageTimeoutMs) {
        const message = `Gave up on ${partition.name} after ${lastedMs} ms (outageTimeout). ${reason}`;
        throw new KafkaError('KAFKA_UNREACHABLE', message, { cause: outage.error });
      }
      if (lastedMs < WARN_AFTER_MS || this.#warned) continue;
      this.#warned = true;
      this.context.logger.warn(`Cannot read ${partition.name}, and will keep trying. ${reason}`);
    }
  }
}
