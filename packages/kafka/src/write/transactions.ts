import { ConfigurationError, type TaskContext } from '@millrace/core';
import { systemClock } from '@millrace/core/connector';
import type { Cluster } from '../connection/cluster.js';
import { Coordinator } from '../connection/coordinator.js';
import { KafkaError } from '../connection/errors.js';
import { byTopic, exchange, nameOf, type TopicPartition } from '../connection/protocol.js';
import { ErrorCode, throwIfRefused } from '../connection/refusal.js';
import {
  type InitProducerIdAnswer,
  listOpenTransactions,
  type MessagePlace,
  outcomeInLog,
  type ProducerIdentity,
} from '../connection/transaction-requests.js';
import type { ProducerStamp } from '../records/batch-writer.js';
import { SEQUENCE_FAULTS, type Sequencer, sequenceAfter } from './sequences.js';
import type { StagedTransaction } from './staged-transaction.js';
import { TransactionalIds } from './transactional-ids.js';

export interface TransactionSettings {
  readonly idPrefix: string;
  readonly timeoutMs: number;
}

interface Named extends ProducerIdentity {
  readonly transactionalId: string;
}

interface OpenTransaction {
  readonly named: Named;
  /** The partitions that have been added to it, by name. */
  readonly partitions: Map<string, TopicPartition & { sequence: number }>;
  readonly beganAt: number;
  readonly cancelReminder: () => void;
  messages: number;
  witness: MessagePlace | undefined;
}

/** The coordinator no longer has the transaction as open. */
const ENDED: ReadonlySet<number> = new Set([
  ErrorCode.INVALID_PRODUCER_EPOCH,
  ErrorCode.INVALID_TXN_STATE,
  ErrorCode.INVALID_PRODUCER_ID_MAPPING,
  ErrorCode.PRODUCER_FENCED,
]);

/** A coordinator is busy for some milliseconds after each change. Longer refusals go to the sink's own retries. */
const BRIEFLY = { timeoutMs: 2000 };

/** One run's transactions: one is open at a time, and takes all writes up to the next checkpoint. */
export class Transactions implements Sequencer {
  readonly #ids: TransactionalIds;
  readonly #coordinators = new WeakMap<Cluster, Map<string, Coordinator>>();
  #open: OpenTransaction | undefined;
  /** Ids that are committed, but that the latest checkpoint may still hold. */
  #committed: string[] = [];
  /** For a prepared transaction, the ids that its checkpoint no longer holds. */
  readonly #outlived = new Map<string, readonly string[]>();

  /** @param requestCheckpoint Is called when the open transaction has used a third of its time. */
  constructor(
    private readonly settings: TransactionSettings,
    task: TaskContext,
    private readonly requestCheckpoint: () => void,
  ) {
    this.#ids = new TransactionalIds(settings.idPrefix, task);
  }

  get idStem(): string {
    return this.#ids.stem;
  }

  get transactionalId(): string | null {
    return this.#open?.named.transactionalId ?? null;
  }

  async enlist(cluster: Cluster, partitions: readonly TopicPartition[]): Promise<void> {
    if (partitions.length === 0) return;
    this.#open ??= await cluster.patiently(() => this.#begin(cluster), BRIEFLY);
    const open = this.#open;
    const added = partitions.filter((partition) => !open.partitions.has(nameOf(partition)));
    if (added.length > 0) await this.#addPartitions(cluster, open, added);
    for (const { topic, partition } of added) {
      open.partitions.set(nameOf({ topic, partition }), { topic, partition, sequence: 0 });
    }
  }

  stampFor(partition: TopicPartition): ProducerStamp | undefined {
    const enlisted = this.#open?.partitions.get(nameOf(partition));
    return this.#open && enlisted && { ...this.#open.named, sequence: enlisted.sequence, isTransactional: true };
  }

  appended({ topic, partition }: TopicPartition, count: number, offset: number): void {
    const open = this.#open;
    const enlisted = open?.partitions.get(nameOf({ topic, partition }));
    if (!open || !enlisted) return;
    enlisted.sequence = sequenceAfter(enlisted.sequence, count);
    open.messages += count;
    // The latest is the last that retention deletes.
    if (offset >= 0) open.witness = { topic, partition, offset };
  }

  /** A transaction cannot start its count again, as that would leave a gap or a repeat. */
  renew(_: TopicPartition, errorCode: number): boolean {
    if (ENDED.has(errorCode) || SEQUENCE_FAULTS.has(errorCode)) throw this.#aborted(errorCode);
    return false;
  }

  /** Ends the writing to the open transaction, if there is one. */
  async prepare(cluster: Cluster): Promise<StagedTransaction[]> {
    const open = this.#open;
    if (!open) return [];
    // A time-out that is found now fails the checkpoint and loses nothing. Found at the commit, it is a loss.
    const isOld = systemClock.now() - open.beganAt > this.settings.timeoutMs / 2;
    if (isOld) await this.#addPartitions(cluster, open, [...open.partitions.values()]);
    open.cancelReminder();
    this.#open = undefined;
    this.#outlived.set(open.named.transactionalId, this.#committed);
    this.#committed = [];
    return [{ ...open.named, messages: open.messages, witness: open.witness }];
  }

  /**
   * False if the coordinator has aborted or forgotten the transaction. With `untilVisible`, it waits for the markers
   * that let consumers see the messages, which the coordinator writes after it has answered.
   */
  async commit(cluster: Cluster, transaction: StagedTransaction, untilVisible: boolean): Promise<boolean> {
    const { transactionalId } = transaction;
    if (!(await this.#end(cluster, transaction, true))) return false;
    if (untilVisible) await this.#end(cluster, transaction, true);
    const outlived = this.#outlived.get(transactionalId);
    if (!outlived) return true;
    this.#outlived.delete(transactionalId);
    for (const id of outlived) this.#ids.release(id);
    this.#committed.push(transactionalId);
    return true;
  }

  async describeLoss(cluster: Cluster, transaction: StagedTransaction): Promise<string | undefined> {
    const { transactionalId, messages, witness } = transaction;
    const outcome = witness ? await outcomeInLog(cluster, transaction, witness) : 'unknown';
    if (outcome === 'committed' || messages === 0) return undefined;
    const what = `transaction ${transactionalId}, with ${messages} messages`;
    return outcome === 'aborted'
      ? `Kafka has aborted ${what}, as it does when one stays open for longer than transactionTimeout.`
      : `Kafka no longer knows ${what}, and the log cannot show whether it was committed or timed out.`;
  }

  async findAbandoned(cluster: Cluster, earlierStems: readonly string[]): Promise<string[]> {
    return this.#ids.abandoned(await listOpenTransactions(cluster), earlierStems);
  }

  /** Taking an id over aborts its open transaction, and fences the producer that had it. */
  async abort(cluster: Cluster, transactionalId: string): Promise<void> {
    await cluster.patiently(async () => this.#identityIn(await this.#init(cluster, transactionalId)), BRIEFLY);
  }

  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  /** Aborts what no checkpoint covers, so that it does not hold consumers back until the next start. */
  async abortOpen(cluster: Cluster): Promise<void> {
    const open = this.#open;
    this.#open = undefined;
    open?.cancelReminder();
    if (open) await this.#end(cluster, open.named, false);
  }

  async #begin(cluster: Cluster): Promise<OpenTransaction> {
    // If no answer comes, the id is given up: the request could arrive later, and abort a transaction of that id.
    const transactionalId = this.#ids.take();
    const answer = await this.#init(cluster, transactionalId);
    if (answer.errorCode !== ErrorCode.NONE) {
      this.#ids.release(transactionalId);
      this.#coordinators.get(cluster)?.delete(transactionalId);
    }
    return {
      named: { transactionalId, ...this.#identityIn(answer) },
      partitions: new Map(),
      beganAt: systemClock.now(),
      cancelReminder: systemClock.schedule(this.settings.timeoutMs / 3, this.requestCheckpoint),
      messages: 0,
      witness: undefined,
    };
  }

  #init(cluster: Cluster, transactionalId: string): Promise<InitProducerIdAnswer> {
    const fields = { transactionalId, transactionTimeout: this.settings.timeoutMs };
    const request = exchange<InitProducerIdAnswer>('InitProducerId', fields);
    return this.#coordinatorOf(cluster, transactionalId).ask(request, (answer) => answer);
  }

  #identityIn({ errorCode, producerId, producerEpoch }: InitProducerIdAnswer): ProducerIdentity {
    if (errorCode === ErrorCode.INVALID_TRANSACTION_TIMEOUT) {
      throw new ConfigurationError(
        `KafkaSink's transactionTimeout of ${this.settings.timeoutMs} ms is more than the brokers allow. ` +
          'Lower it, or raise their transaction.max.timeout.ms.',
      );
    }
    throwIfRefused(errorCode, `begin a transaction with the prefix "${this.settings.idPrefix}"`);
    return { producerId: Number(producerId), producerEpoch };
  }

  async #addPartitions(cluster: Cluster, open: OpenTransaction, added: readonly TopicPartition[]): Promise<void> {
    const topics = byTopic(added, () => ({})).map(({ topic, partitions }) => ({
      topic,
      partitions: partitions.map(({ partition }) => partition),
    }));
    type Answer = { errors: { topic: string; partitionErrors: { partition: number; errorCode: number }[] }[] };
    const request = exchange<Answer>('AddPartitionsToTxn', { ...open.named, topics });
    const check = ({ errors }: Answer): void => {
      for (const { topic, partitionErrors } of errors) {
        for (const { partition, errorCode } of partitionErrors) {
          if (ENDED.has(errorCode)) throw this.#aborted(errorCode);
          // Another partition's error is the cause of that one.
          if (errorCode === ErrorCode.OPERATION_NOT_ATTEMPTED) continue;
          throwIfRefused(errorCode, `add ${nameOf({ topic, partition })} to a transaction`);
        }
      }
    };
    const coordinator = this.#coordinatorOf(cluster, open.named.transactionalId);
    await cluster.patiently(() => coordinator.ask(request, check), BRIEFLY);
  }

  /** Repeating it is harmless, and succeeds only once the first has been carried out in full. */
  #end(cluster: Cluster, named: Named, transactionResult: boolean): Promise<boolean> {
    const request = exchange<{ errorCode: number }>('EndTxn', { ...named, transactionResult });
    const check = ({ errorCode }: { errorCode: number }): boolean => {
      if (ENDED.has(errorCode)) return false;
      throwIfRefused(errorCode, `end transaction ${named.transactionalId}`);
      return true;
    };
    const coordinator = this.#coordinatorOf(cluster, named.transactionalId);
    return cluster.patiently(() => coordinator.ask(request, check), BRIEFLY);
  }

  #coordinatorOf(cluster: Cluster, transactionalId: string): Coordinator {
    const known = this.#coordinators.get(cluster) ?? new Map<string, Coordinator>();
    const coordinator = known.get(transactionalId) ?? new Coordinator(cluster, 'transaction', transactionalId);
    this.#coordinators.set(cluster, known.set(transactionalId, coordinator));
    return coordinator;
  }

  #aborted(errorCode: number): KafkaError {
    return new KafkaError(
      'KAFKA_TRANSACTION_ABORTED',
      `Kafka no longer accepts transaction ${this.transactionalId} (error ${errorCode}). No checkpoint covers it, so a restart loses nothing. ` +
        `See that checkpoints complete within transactionTimeout (${this.settings.timeoutMs} ms), and that no other job has the same transactionalIdPrefix.`,
    );
  }
}
