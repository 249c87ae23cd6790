import type { Logger, WriteFailure } from '@millrace/core';
import { groupBy } from '@millrace/core/connector';
import type { BrokerConnection } from '../connection/broker-connection.js';
import { Cluster } from '../connection/cluster.js';
import { isRetriable } from '../connection/errors.js';
import { produceExchange } from '../connection/produce.js';
import { nameOf } from '../connection/protocol.js';
import { ErrorCode, refusal } from '../connection/refusal.js';
import { COMPRESSIONS, loadCodec } from '../records/compression.js';
import type { KafkaWrite } from './kafka-write.js';
import type { PartitionQueue } from './partition-queue.js';
import { IdempotentSequencer, type Sequencer } from './sequences.js';
import type { SinkSettings } from './sink-options.js';
import { TopicDirectory } from './topic-directory.js';

/** The progress of one batch of the sink, which lasts through all attempts to write it. */
interface Flush {
  readonly writes: readonly KafkaWrite[];
  readonly queues: readonly PartitionQueue[];
  readonly failures: WriteFailure[];
}

/** A broker takes 100 MiB by default. */
const MAX_REQUEST_BYTES = 2 ** 25;
/** Azure Event Hubs closes the connection at a request of more than about 1 MB. */
const MAX_EVENT_HUBS_REQUEST_BYTES = 1_000_000;
/** Generous for a partition's part of a request, with its topic's name. */
const BATCH_OVERHEAD_BYTES = 300;
/** Event Hubs shows itself by lacking these versions of Fetch, as Kafka itself does only before 1.1. */
const NEWER_FETCH = { apiKey: 1, versions: [7, Infinity] } as const;

/** One run of a sink's writing. Connections come and go, while sequences and a half-written flush stay. */
export class Producer {
  readonly #topics = new TopicDirectory();
  readonly #idempotence: Sequencer;
  #cluster: Cluster;
  #flush: Flush | undefined;

  constructor(
    private readonly settings: SinkSettings,
    private readonly logger: Logger,
  ) {
    this.#cluster = new Cluster(settings.connection);
    this.#idempotence = new IdempotentSequencer(settings.idempotent, logger);
  }

  /** The present connections. */
  get cluster(): Cluster {
    return this.#cluster;
  }

  /** Checks that the topic exists, and waits until its leaders can be reached at the addresses they give. */
  async start(topic: string | undefined): Promise<void> {
    const cluster = this.#cluster;
    await Promise.all([cluster.anyBroker(), loadCodec(this.settings.compression, 'compressor')]);
    if (topic === undefined) return;
    const reachLeaders = async (): Promise<void> => {
      this.#topics.expire();
      const missing = await this.#topics.describe(cluster, [topic]);
      if (missing.has(topic)) throw missing.get(topic);
      const leaders = this.#topics.leadersOf(topic).filter((leader) => leader !== undefined);
      await Promise.all(leaders.map((leader) => cluster.broker(leader).ready));
    };
    await cluster.patiently(reachLeaders, { logger: this.logger });
  }

  /** Follows `disconnect`. Connections are made as they are needed. */
  reconnect(): Cluster {
    if (this.#cluster.isClosed) this.#cluster = new Cluster(this.settings.connection, this.#cluster.brokers);
    return this.#cluster;
  }

  /**
   * Returns the writes that were refused. After it has thrown, a call with the same array sends only what has not been
   * acknowledged, in the same batches.
   */
  async write(writes: readonly KafkaWrite[], sequencer = this.#idempotence): Promise<WriteFailure[]> {
    const cluster = this.#cluster;
    if (this.#flush?.writes !== writes) {
      const failures: WriteFailure[] = [];
      this.#flush = { writes, failures, queues: await this.#topics.route(cluster, writes, failures) };
    }
    const { failures } = this.#flush;
    const queues = this.#flush.queues.filter((queue) => !queue.isEmpty);
    await this.#topics.describe(cluster, new Set(queues.map(({ topic }) => topic)));
    await sequencer.enlist(cluster, queues);
    const byLeader = groupBy(queues, (queue) => this.#topics.leaderOf(queue));
    // One leader's failure must not close the connections on which the others are about to answer.
    const outcomes = await Promise.allSettled(
      Array.from(byLeader, ([leader, led]) => this.#drain(cluster, leader, led, sequencer)),
    );
    throwWorst(outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : [])));
    this.#flush = undefined;
    return failures;
  }

  disconnect(): void {
    this.#cluster.close();
    this.#topics.expire();
  }

  /** A request takes one batch for each partition, so this goes in rounds. */
  async #drain(
    cluster: Cluster,
    leader: number | undefined,
    queues: readonly PartitionQueue[],
    sequencer: Sequencer,
  ): Promise<void> {
    if (leader === undefined) throw refusal(ErrorCode.LEADER_NOT_AVAILABLE, `write to ${nameOf(queues[0])}`);
    const broker = cluster.broker(leader);
    await broker.ready;
    for (let left = queues; left.length > 0; left = left.filter((queue) => !queue.isEmpty)) {
      await this.#send(broker, left, sequencer);
    }
  }

  /** Sends a batch of as many queues as fit in one request. */
  async #send(broker: BrokerConnection, queues: readonly PartitionQueue[], sequencer: Sequencer): Promise<void> {
    const { compression, acks, connection } = this.settings;
    const compress = await loadCodec(compression, 'compressor');
    const codec = COMPRESSIONS.indexOf(compression);
    const isEventHubs = broker.versionOf(NEWER_FETCH) === undefined;
    const maxBytes = isEventHubs ? MAX_EVENT_HUBS_REQUEST_BYTES : MAX_REQUEST_BYTES;
    const batches: { topic: string; partition: number; bytes: Buffer; queue: PartitionQueue }[] = [];
    let size = 0;
    for (const queue of queues) {
      const bytes = queue.batch((batch) => batch.finish(codec, compress, sequencer.stampFor(queue)));
      size += bytes.length + BATCH_OVERHEAD_BYTES;
      if (size > maxBytes && batches.length > 0) break;
      if (size > maxBytes && isEventHubs) return queue.refused(ErrorCode.MESSAGE_TOO_LARGE);
      batches.push({ topic: queue.topic, partition: queue.partition, bytes, queue });
    }

    const answer = await broker.send(
      produceExchange(batches, acks, connection.requestTimeoutMs, sequencer.transactionalId),
    );
    const verdicts = new Map(
      answer.topics.flatMap(({ topicName: topic, partitions }) =>
        partitions.map((verdict) => [nameOf({ topic, partition: verdict.partition }), verdict] as const),
      ),
    );
    const errors: unknown[] = [];
    for (const { queue } of batches) {
      const { errorCode = ErrorCode.UNKNOWN_TOPIC_OR_PARTITION, baseOffset = -1 } = verdicts.get(nameOf(queue)) ?? {};
      try {
        if (errorCode === ErrorCode.NONE || errorCode === ErrorCode.DUPLICATE_SEQUENCE_NUMBER) {
          sequencer.appended(queue, queue.appended(), Number(baseOffset));
        } else if (sequencer.renew(queue, errorCode)) queue.discard();
        else queue.refused(errorCode);
      } catch (error) {
        errors.push(error);
      }
    }
    throwWorst(errors);
  }
}

/** An error that no retry can mend goes before the others. */
function throwWorst(errors: readonly unknown[]): void {
  if (errors.length > 0) throw errors.find((error) => !isRetriable(error)) ?? errors[0];
}
