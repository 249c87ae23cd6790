import type { Counter, TaskContext } from '@millrace/core';
import type { Cluster } from '../connection/cluster.js';
import { KafkaError } from '../connection/errors.js';
import { EARLIEST, LATEST, listOffsets } from '../connection/offsets.js';
import type { Partition } from './partition.js';

/** Notices that the next offset to fetch is not in the log, and fails the job or moves on as the user chose. */
export class OffsetGuard {
  readonly #lost: Counter;

  constructor(
    private readonly cluster: Cluster,
    private readonly skipDeleted: boolean,
    private readonly context: TaskContext,
  ) {
    this.#lost = context.metrics.counter('kafkaOffsetsLost');
  }

  async check(partitions: readonly Partition[]): Promise<void> {
    const [firsts, ends] = await Promise.all([
      listOffsets(this.cluster, partitions, EARLIEST),
      listOffsets(this.cluster, partitions, LATEST),
    ]);
    for (const partition of partitions) {
      const { name, fetchOffset } = partition;
      const first = firsts.get(name) ?? fetchOffset;
      const end = ends.get(name) ?? fetchOffset;
      if (fetchOffset >= first && fetchOffset <= end) continue;

      const fault =
        fetchOffset < first
          ? `offsets ${fetchOffset} to ${first - 1} have been deleted, by retention or by hand, before the job read them`
          : `its log ends at ${end}, so the topic was created anew or has lost messages`;
      const message = `Cannot read ${name} from offset ${fetchOffset} in ${this.cluster.name}: ${fault}.`;
      if (!this.skipDeleted) {
        const fix = `To go on from offset ${first}, set onOffsetOutOfRange: 'earliest'.`;
        throw new KafkaError('KAFKA_OFFSET_OUT_OF_RANGE', `${message} ${fix}`);
      }
      this.context.logger.warn(`${message} Going on from offset ${first}.`);
      this.#lost.inc(Math.max(0, first - fetchOffset));
      partition.jumpTo(first);
    }
  }
}
