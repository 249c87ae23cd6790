import { coreError, messageOf } from '../base/errors.js';
import type { OutputTag } from '../base/output-tag.js';
import type { SectionChange, Sections, SnapshotRequest } from '../checkpoint/snapshot.js';
import type { RejectedRecord, Source, SourceBatch, SourceReader } from '../source/source.js';
import { SubtaskSection } from '../state/subtask-section.js';
import type { WatermarkSpec } from '../time/watermark-strategy.js';
import { Operator, type OperatorContext } from './operator.js';
import { type SavedTime, type SplitTime, Watermarker } from './watermarker.js';

export interface SourceSpec<T> {
  readonly source: Source<T>;
  readonly watermarks: WatermarkSpec<T>;
  readonly watermarkInterval: number;
  rejectedTag?: OutputTag<RejectedRecord>;
  /** Rejected records are skipped, and the source itself warns of them. */
  reportsRejected?: boolean;
}

type SavedSplit = [id: string, position: unknown, watermark: number, isOwned: boolean, lineage?: unknown];
type Saved = [time: SavedTime, splits: SavedSplit[]];

interface Split<T> {
  position: unknown;
  lineage: unknown;
  /** Undefined once the split has finished. */
  time: SplitTime<T> | undefined;
}

/** Holds a source's reader. The executor reads from it, and hands each batch back in a turn. */
export class SourceOperator<T = unknown> extends Operator<never, T> {
  readonly #spec: SourceSpec<T>;
  readonly #watermarker: Watermarker<T>;
  readonly #section: SubtaskSection<Saved>;
  readonly #splits = new Map<string, Split<T>>();
  /** Restored splits that this subtask does not read. */
  readonly #unclaimed = new Map<string, SavedSplit>();
  #savedTimes: SavedTime[] = [];
  #reader: SourceReader<T> | undefined;
  #lastSnapshot: ReadonlyMap<string, unknown> = new Map();
  #lastSnapshotId = 0;
  /** Rejected records that no side output took. */
  #skipped = 0;

  constructor(context: OperatorContext, spec: SourceSpec<T>) {
    super(context);
    this.#spec = spec;
    this.#watermarker = new Watermarker(this, context, spec.watermarks, spec.watermarkInterval);
    this.#section = new SubtaskSection(context.serializer, context.task.subtaskIndex);
  }

  override async open(restored: Sections | undefined): Promise<void> {
    const { task, batchSize } = this.context;
    for (const [time, splits] of this.#section.restore(restored).values()) {
      this.#savedTimes.push(time);
      // The subtask that read a split knows its position best.
      for (const split of splits) if (split[3] || !this.#unclaimed.has(split[0])) this.#unclaimed.set(split[0], split);
    }
    // What is left of a finished job is its sinks' last writes. Its input need not exist any more.
    if (this.#savedTimes.length > 0 && this.#savedTimes.every(([watermark]) => watermark === Infinity)) return;
    const positions = new Map(Array.from(this.#unclaimed, ([id, [, position]]) => [id, position]));
    const restoredLineages = new Map(Array.from(this.#unclaimed, ([id, [, , , , lineage]]) => [id, lineage]));
    const reader = await this.#spec.source.open({ ...task, restored: positions, restoredLineages, batchSize });
    if (task.signal.aborted) return reader.close?.();
    this.#reader = reader;
    for (const [id, position] of reader.splits) this.#claim(id, position);
  }

  override start(): void {
    this.#watermarker.start(this.#savedTimes);
  }

  read(): SourceBatch<T> | undefined | Promise<SourceBatch<T> | undefined> {
    return this.#reader?.read();
  }

  accept({ split: id, records, timestamps, position, lineage, status, rejected }: SourceBatch<T>): void {
    const split = this.#splits.get(id) ?? this.#claim(id, position);
    if (rejected) for (const record of rejected) this.#reject(record);
    const hasEnded = status === 'finished' || status === 'removed';
    if (records.length > 0 || !hasEnded) {
      split.time ??= this.#watermarker.addSplit();
      this.#watermarker.hear(split.time, records.length > 0, status === 'caught-up');
      this.#watermarker.emit(split.time, records, timestamps, 0, records.length);
    }
    split.position = position;
    split.lineage = lineage ?? split.lineage;
    if (!hasEnded) return;
    if (split.time) this.#watermarker.removeSplit(split.time);
    split.time = undefined;
    if (status === 'removed') this.#splits.delete(id);
  }

  /** Sends the last watermark, which closes every event-time window. */
  endInput(): void {
    this.#watermarker.end();
  }

  /** The input has been read, but its time is to go on in a later run. */
  standAside(): void {
    this.#watermarker.standAside();
  }

  protected processRecords(): void {}

  override nextProcessingTime(): number {
    return this.#watermarker.nextTick;
  }

  override onProcessingTime(): void {
    this.#watermarker.tick();
  }

  override snapshot({ checkpointId, full }: SnapshotRequest): SectionChange[] {
    const owned = Array.from(
      this.#splits,
      ([id, { position, time, lineage }]): SavedSplit => [id, position, time?.watermark ?? -Infinity, true, lineage],
    );
    const kept = Array.from(
      this.#unclaimed.values(),
      ([id, position, watermark, , lineage]): SavedSplit => [id, position, watermark, false, lineage],
    );
    this.#lastSnapshotId = checkpointId;
    this.#lastSnapshot = new Map(owned.map(([id, position]) => [id, position]));
    return this.#section.snapshot([this.#watermarker.save(), [...owned, ...kept]], full);
  }

  /** On Flink the word may come after the next snapshot, whose positions are not final yet. */
  override async notifyCheckpointComplete(checkpointId: number): Promise<void> {
    if (checkpointId < this.#lastSnapshotId) return;
    try {
      await this.#reader?.notifyCheckpointComplete?.(this.#lastSnapshot);
    } catch (error) {
      const { logger, operatorName } = this.context.task;
      logger.warn(`"${operatorName}" could not report checkpoint ${checkpointId} to its server: ${messageOf(error)}`);
    }
  }

  override close(): void | Promise<void> {
    const { logger, operatorName } = this.context.task;
    if (this.#skipped > 0)
      logger.warn(
        `"${operatorName}" skipped ${this.#skipped} unreadable ${this.#skipped === 1 ? 'record' : 'records'} in all.`,
      );
    return this.#reader?.close?.();
  }

  #claim(id: string, position: unknown): Split<T> {
    const [, , watermark, , lineage] = this.#unclaimed.get(id) ?? [];
    const split = { position, lineage, time: this.#watermarker.addSplit(watermark) };
    this.#unclaimed.delete(id);
    this.#splits.set(id, split);
    return split;
  }

  #reject(record: RejectedRecord): void {
    const { rejectedTag, reportsRejected } = this.#spec;
    const { logger, operatorName } = this.context.task;
    if (!rejectedTag && !reportsRejected) {
      const fix = 'To skip such records and go on, call sideOutputRejected(tag) on the source.';
      throw coreError('REJECTED_RECORD', `${record.place}: ${record.reason.replace(/\.$/, '')}. ${fix}`);
    }
    this.context.task.metrics.counter('numRecordsRejected').inc();
    const side = rejectedTag && this.output.side(rejectedTag.id);
    if (side) side.emit(record, Number.NaN);
    else if (!reportsRejected && this.#skipped++ === 0) {
      logger.warn(
        `"${operatorName}" skipped an unreadable record. ${record.place}: ${record.reason.replace(/\.$/, '')}. To keep such ` +
          "records, read the source's getSideOutput(tag).",
      );
    }
  }
}
