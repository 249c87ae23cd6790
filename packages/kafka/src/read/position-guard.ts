import type { Counter, TaskContext } from '@millrace/core';
import { groupBy } from '@millrace/core/connector';
import type { Cluster } from '../connection/cluster.js';
import { epochEndsExchange } from '../connection/epoch-ends.js';
import { KafkaError } from '../connection/errors.js';
import { EARLIEST, LATEST, listOffsets } from '../connection/offsets.js';
import { NO_EPOCH, nameOf } from '../connection/protocol.js';
import { ErrorCode, refusal, throwIfRefused } from '../connection/refusal.js';
import type { KafkaErrorCode } from '../error-codes.js';
import { continuedAt, DivergenceSearch } from './lineage.js';
import type { SourceSettings } from './options.js';
import type { Partition } from './partition.js';

/** One partition under check, with its metadata as of the check's start. */
interface Check {
  readonly partition: Partition;
  readonly topicId: string | undefined;
  readonly leaderEpoch: number;
  readonly search: DivergenceSearch;
  isRecreated: boolean;
}

/**
 * Checks that a partition's next offset still follows what the job has read: at a start, after a change of leader, and
 * when a broker says that it is out of range. If not, it fails the job or moves the partition, as the user chose.
 */
export class PositionGuard {
  readonly #lost: Counter;
  readonly #rewinds: Counter;

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: SourceSettings<unknown>,
    private readonly context: TaskContext,
  ) {
    this.#lost = context.metrics.counter('kafkaOffsetsLost');
    this.#rewinds = context.metrics.counter('kafkaRewinds');
  }

  /** The partitions must have no messages queued, and no fetch under way. */
  async check(partitions: readonly Partition[]): Promise<void> {
    const checks = partitions.map((partition): Check => {
      const { topicId, leaderEpoch, lineage } = partition;
      const hasOtherId = topicId !== undefined && lineage.topicId !== undefined && topicId !== lineage.topicId;
      const search = new DivergenceSearch(this.settings.verifyLog ? lineage : { topicId, epochs: [] });
      return { partition, topicId, leaderEpoch, search, isRecreated: this.settings.verifyLog && hasOtherId };
    });
    const byLeader = groupBy(checks, ({ partition }) => partition.leader);
    await Promise.all(Array.from(byLeader, ([leader, led]) => this.#findDivergences(leader, led)));
    const [firsts, ends] = await Promise.all([
      listOffsets(this.cluster, partitions, EARLIEST),
      listOffsets(this.cluster, partitions, LATEST),
    ]);
    for (const check of checks) {
      const { name, fetchOffset } = check.partition;
      this.#settle(check, firsts.get(name) ?? fetchOffset, ends.get(name) ?? fetchOffset);
    }
  }

  async #findDivergences(leader: number | undefined, checks: readonly Check[]): Promise<void> {
    if (leader === undefined) throw refusal(ErrorCode.LEADER_NOT_AVAILABLE, `serve ${checks[0].partition.name}`);
    for (;;) {
      const open = new Map<string, Check>();
      const questions = checks.flatMap((check) => {
        const { partition, leaderEpoch, search, isRecreated } = check;
        if (isRecreated || leaderEpoch === NO_EPOCH || search.question === undefined) return [];
        open.set(partition.name, check);
        return { topic: partition.topic, partition: partition.partition, leaderEpoch, epoch: search.question };
      });
      if (questions.length === 0) return;
      const request = epochEndsExchange(questions);
      const broker = this.cluster.broker(leader);
      await broker.ready;
      if (broker.versionOf(request) === undefined) return;
      const answers = new Map((await broker.send(request)).map((answer) => [nameOf(answer), answer]));
      for (const [name, check] of open) {
        const { errorCode = ErrorCode.UNKNOWN_TOPIC_OR_PARTITION, epoch = 0, endOffset = 0 } = answers.get(name) ?? {};
        throwIfRefused(errorCode, `compare the log of ${name} with what the job has read`);
        if (endOffset >= 0) check.search.answer(epoch, endOffset);
        // Epochs only rise in one topic. So without an id this is a new topic, and with one, a leader that is behind.
        else if (check.topicId === undefined) check.isRecreated = true;
        else throw this.#behind(check);
      }
    }
  }

  #behind({ partition, leaderEpoch, search }: Check): KafkaError {
    const message =
      `The leader of ${partition.name} is at epoch ${leaderEpoch}, but the job has read from epoch ${search.question}. ` +
      'If the cluster was restored from a backup with the same offsets, set verifyLog: false for one run.';
    return new KafkaError('KAFKA_REFUSED', message, { retriable: true });
  }

  #settle({ partition, topicId, leaderEpoch, search, isRecreated }: Check, first: number, end: number): void {
    let offset = partition.fetchOffset;
    let { epochs } = search;
    const report = (code: KafkaErrorCode, fault: string, next: number, mayResume = this.settings.resumesAfterLoss) => {
      const message = `Cannot read ${partition.name} from offset ${offset} in ${this.cluster.name}: ${fault}.`;
      if (!mayResume) {
        const fix = "set onOffsetOutOfRange: 'earliest' (in SQL, 'properties.auto.offset.reset' = 'earliest')";
        throw new KafkaError(code, `${message} To resume at offset ${next}, ${fix}.`);
      }
      this.context.logger.warn(`${message} Going on from offset ${next}.`);
      if (next > offset && code === 'KAFKA_OFFSET_OUT_OF_RANGE') this.#lost.inc(next - offset);
      else this.#rewinds.inc();
      offset = next;
    };

    if (isRecreated) {
      // Topics come and go under a pattern, and this is one more that matches.
      const mayResume = this.settings.resumesAfterLoss || this.settings.topics instanceof RegExp;
      report('KAFKA_TOPIC_RECREATED', 'the topic was deleted and created again since', first, mayResume);
      epochs = [];
    } else if (search.agreedEnd < offset) {
      const fault = `offsets ${search.agreedEnd} to ${offset - 1}, which the job has read, were lost in a change of leader`;
      report('KAFKA_LOG_TRUNCATED', fault, search.agreedEnd);
    }
    if (offset < first) {
      const fault = `offsets ${offset} to ${first - 1} have been deleted, by retention or by hand, before the job read them`;
      report('KAFKA_OFFSET_OUT_OF_RANGE', fault, first);
    } else if (offset > end) {
      const fault = `its log ends at ${end}, so the topic was created anew or has lost messages`;
      report('KAFKA_OFFSET_OUT_OF_RANGE', fault, first);
      epochs = [];
    }
    const lineage = { topicId: topicId ?? partition.lineage.topicId, epochs };
    const start = { epoch: leaderEpoch, firstOffset: offset };
    partition.resumeAt(offset, epochs.length > 0 ? lineage : continuedAt(lineage, start), end);
  }
}
