import type { SectionChange } from '../../checkpoint/snapshot.js';
import { keyIdOf } from '../../keys/key.js';
import type { Batch } from '../../operators/batch.js';
import { LateRecords } from '../../operators/late-records.js';
import { Operator, type OperatorContext } from '../../operators/operator.js';
import { missingTimestamp } from '../../time/timestamps.js';
import type { Aggregation } from '../aggregation.js';
import type { BuiltInAggregate } from '../built-in-aggregate.js';
import { CellFields } from './cell-fields.js';
import type { Chunk } from './chunk.js';
import { ChunkWriter } from './chunk-writer.js';
import type { WindowKeys } from './key-numbers.js';

/** Past this many pairs of a key and a window, their numbering starts again. */
const MOST_KEYS = 1 << 20;
/** Where keys are limited, so are the numbers, to this many beyond twice the limit. */
const SPARE_KEYS = 4096;
/**
 * A message to another thread costs as much as hundreds of records do. After a batch so large that more are likely to
 * follow at once, entries therefore gather for a moment.
 */
const LARGE_BATCH = 512;
const GATHERING_MS = 5;
const MOST_GATHERED_WORDS = 1 << 15;

/**
 * The first step of the fast path for tumbling event-time windows. It works out each record's key, window and counted
 * value, and sends those in chunks to the `ShardOperator` that owns the value. It has no state to save.
 *
 * A watermark is held back to the end of its batch, unless it makes a record late.
 */
export class SplitOperator extends Operator<unknown, Chunk> {
  readonly #aggregation: Aggregation<BuiltInAggregate>;
  readonly #fields: CellFields;
  readonly #writer: ChunkWriter;
  readonly #late: LateRecords;
  readonly #mostKeys: number;
  /** Of the latest record's window. */
  #keys: WindowKeys | undefined;
  /** Whether the receivers need that window's records themselves. */
  #attaches = false;
  /** When the first of the windows closes whose keys have numbers. */
  #firstClosing = Infinity;
  #forwarded = -Infinity;
  /** If so, the receivers' watermarks may be ahead of this one. */
  #hasBeenIdle = false;
  #gathersUntil = Infinity;

  constructor(context: OperatorContext, aggregation: Aggregation<BuiltInAggregate>) {
    super(context);
    const { limit, fields, window } = aggregation;
    this.#aggregation = aggregation;
    this.#fields = new CellFields(fields);
    // Receivers that hear of the same keys admit the same ones, so the limit holds for the job and not for each.
    this.#writer = new ChunkWriter(context, limit !== undefined);
    this.#late = new LateRecords(context, window.lateTag);
    this.#mostKeys = Math.min(MOST_KEYS, 2 * (limit?.maxKeys ?? Infinity) + SPARE_KEYS);
  }

  override processBatch(batch: Batch): void {
    super.processBatch(batch, 0);
    const { receivers, time } = this.context;
    if (receivers > 1 && batch.size >= LARGE_BATCH) {
      this.#gathersUntil = Math.min(this.#gathersUntil, time.now + GATHERING_MS);
    }
    const isUrgent = this.#firstClosing <= this.watermark || this.#writer.size >= MOST_GATHERED_WORDS;
    if (isUrgent || this.#gathersUntil === Infinity) this.#forward();
  }

  protected override processWatermark(time: number): void {
    this.watermark = time;
    if (this.#keys !== undefined && this.#keys.window.maxTimestamp() <= time) this.#keys = undefined;
  }

  protected processRecords({ values, timestamps }: Batch, from: number, to: number): void {
    const { keyOf } = this.#aggregation.window;
    const { split } = this.#fields;
    const writer = this.#writer;
    let i = from;
    try {
      for (; i < to; i++) {
        const record = values[i];
        const time = timestamps[i];
        const key = keyOf(record);
        let keys = this.#keys;
        if (keys === undefined || !(time >= keys.window.start && time < keys.window.end)) {
          // A bad key fails the job even if its record is late.
          keyIdOf(key);
          keys = this.#enterWindow(record, time);
          if (keys === undefined) continue;
        }
        writer.add(keys.get(key) ?? writer.keys.add(keys, key), split?.idOf(record), this.#attaches);
        if (this.#attaches) writer.attach(record, time);
      }
    } catch (error) {
      throw this.failure(error, { record: values[i] });
    }
  }

  override setIdle(idle: boolean): void {
    this.#hasBeenIdle ||= idle;
    if (idle) {
      this.#restart();
      this.#forward();
    }
    super.setIdle(idle);
  }

  override nextProcessingTime(): number {
    return this.#gathersUntil;
  }

  override onProcessingTime(): void {
    this.#forward();
  }

  override snapshot(): SectionChange[] {
    this.#forward();
    return [];
  }

  override finish(): void {
    this.#forward();
  }

  /** Undefined for a record that is surely late, which has then been dealt with. */
  #enterWindow(record: unknown, time: number): WindowKeys | undefined {
    if (!Number.isFinite(time)) throw missingTimestamp('The window');
    const { assigner, lateTag } = this.#aggregation.window;
    const [window] = assigner.assignWindows(record, time);
    const closing = window.maxTimestamp();
    const isBehind = closing <= this.watermark;
    const isAlone = this.context.task.parallelism === 1;
    if (isBehind && (isAlone ? lateTag !== undefined : closing > this.#forwarded)) this.#forward();
    if (isBehind && isAlone) {
      this.#late.add(record, time);
      return undefined;
    }
    // With several senders, what is late depends on the slowest, which only the receiver knows.
    const mayBeLate = !isAlone && (isBehind || this.#hasBeenIdle);
    this.#attaches = this.#fields.hasParts || (mayBeLate && lateTag !== undefined);
    if (!isBehind) this.#firstClosing = Math.min(this.#firstClosing, closing);
    this.#keys = this.#writer.keys.of(window);
    return this.#keys;
  }

  #forward(): void {
    if (this.#firstClosing <= this.watermark || this.#writer.keys.size > this.#mostKeys) this.#restart();
    else this.#writer.flush();
    if (this.watermark > this.#forwarded) this.output.watermark(this.watermark);
    this.#forwarded = this.watermark;
    this.#gathersUntil = Infinity;
  }

  #restart(): void {
    this.#writer.restart();
    this.#keys = undefined;
    this.#firstClosing = Infinity;
  }
}
