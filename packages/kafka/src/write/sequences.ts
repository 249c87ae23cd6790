import type { Logger } from '@millrace/core';
import type { Cluster } from '../connection/cluster.js';
import { exchange, nameOf, type TopicPartition } from '../connection/protocol.js';
import { ErrorCode, throwIfRefused } from '../connection/refusal.js';
import type { InitProducerIdAnswer, ProducerIdentity } from '../connection/transaction-requests.js';
import type { ProducerStamp } from '../records/batch-writer.js';

/** Numbers the batches that a sink writes. It outlives connections, so that a retry repeats the same numbers. */
export interface Sequencer {
  readonly transactionalId: string | null;
  /** Runs before each attempt to write to these partitions. */
  enlist(cluster: Cluster, partitions: readonly TopicPartition[]): Promise<void>;
  /** The stamp for the partition's next batch; undefined to write without one. */
  stampFor(partition: TopicPartition): ProducerStamp | undefined;
  /** The broker has appended `count` records, at `offset` if it tells (-1 if not). */
  appended(partition: TopicPartition, count: number, offset: number): void;
  /** The broker has refused a batch. True if the stamp was at fault, and a new one will do. */
  renew(partition: TopicPartition, errorCode: number): boolean;
}

const MAX_EPOCH = 2 ** 15 - 1;

/** Sequences wrap around at 31 bits. */
export function sequenceAfter(sequence: number, count: number): number {
  return (sequence + count) % 2 ** 31;
}

/** What a broker answers when its record of a producer differs from the producer's own. */
export const SEQUENCE_FAULTS: ReadonlySet<number> = new Set([
  ErrorCode.OUT_OF_ORDER_SEQUENCE_NUMBER,
  ErrorCode.UNKNOWN_PRODUCER_ID,
  ErrorCode.INVALID_PRODUCER_EPOCH,
]);

const NOT_OFFERED: ReadonlySet<number> = new Set([
  ErrorCode.CLUSTER_AUTHORIZATION_FAILED,
  ErrorCode.UNSUPPORTED_VERSION,
  ErrorCode.UNSUPPORTED_FOR_MESSAGE_FORMAT,
]);

/** Idempotent produce outside transactions. Where the broker does not offer it, batches go without a stamp. */
export class IdempotentSequencer implements Sequencer {
  readonly transactionalId = null;
  /** By partition name. Undefined for a partition whose log is in a format that holds no stamps. */
  readonly #stamps = new Map<string, ProducerStamp | undefined>();
  #identity: ProducerIdentity | undefined;

  constructor(
    private isEnabled: boolean,
    private readonly logger: Logger,
  ) {}

  async enlist(cluster: Cluster): Promise<void> {
    if (!this.isEnabled || this.#identity) return;
    const request = exchange<InitProducerIdAnswer>('InitProducerId', { transactionalId: null });
    const broker = await cluster.anyBroker();
    const answer = broker.versionOf(request) === undefined ? undefined : await broker.send(request);
    if (answer && !NOT_OFFERED.has(answer.errorCode)) {
      throwIfRefused(answer.errorCode, 'give the sink a producer id');
      this.#identity = { producerId: Number(answer.producerId), producerEpoch: answer.producerEpoch };
      return;
    }
    this.isEnabled = false;
    this.#warnOfRetries(`${cluster.name} does not offer this client idempotent writes`);
  }

  stampFor(partition: TopicPartition): ProducerStamp | undefined {
    const name = nameOf(partition);
    if (this.#identity && !this.#stamps.has(name)) {
      this.#stamps.set(name, { ...this.#identity, sequence: 0, isTransactional: false });
    }
    return this.#stamps.get(name);
  }

  appended(partition: TopicPartition, count: number): void {
    const stamp = this.stampFor(partition);
    if (stamp) this.#stamps.set(nameOf(partition), { ...stamp, sequence: sequenceAfter(stamp.sequence, count) });
  }

  renew(partition: TopicPartition, errorCode: number): boolean {
    const name = nameOf(partition);
    const stamp = this.#stamps.get(name);
    if (!stamp) return false;
    if (errorCode === ErrorCode.UNSUPPORTED_FOR_MESSAGE_FORMAT) {
      this.#stamps.set(name, undefined);
      this.#warnOfRetries(`${name} is stored in a format without idempotent writes`);
      return true;
    }
    // A fresh epoch that is refused as well would be refused forever.
    const isFresh = stamp.sequence === 0 && stamp.producerEpoch !== this.#identity?.producerEpoch;
    if (!SEQUENCE_FAULTS.has(errorCode) || isFresh || stamp.producerEpoch === MAX_EPOCH) return false;
    if (errorCode === ErrorCode.OUT_OF_ORDER_SEQUENCE_NUMBER) {
      this.logger.warn(`${name} has lost messages that it had acknowledged, as after an unclean leader election.`);
    }
    // A higher epoch starts the count again, and makes the broker refuse any older request that is still on its way.
    this.#stamps.set(name, { ...stamp, producerEpoch: stamp.producerEpoch + 1, sequence: 0 });
    return true;
  }

  #warnOfRetries(cause: string): void {
    this.logger.warn(`${cause}, so a retry may repeat or reorder messages. Set idempotent: false to accept that.`);
  }
}
