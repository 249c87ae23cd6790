import type { SectionChange } from '../../checkpoint/snapshot.js';
import { type Key, type KeyId, keyIdOf } from '../../keys/key.js';
import type { Batch } from '../../operators/batch.js';
import { Operator, type OperatorContext, type Retained } from '../../operators/operator.js';
import type { TimeWindow } from '../../time/window.js';
import { EventTimeTrigger } from '../../windowing/triggers/event-time-trigger.js';
import { PLAIN_CLOCK, type WindowClock } from '../../windowing/window-clock.js';
import type { Aggregation } from '../aggregation.js';
import type { BuiltInAggregate } from '../built-in-aggregate.js';
import { detach } from '../detach.js';
import type { PartialRow } from '../partial-row.js';
import { ROLLUP_ROUTE, type Routed, routeOf } from '../route.js';
import { RowAggregate } from '../row-aggregate.js';
import type { Slicing } from './slicing.js';

/** Past this many, what has been combined is sent on. */
const MAX_HELD = 1 << 16;

interface HeldSlice {
  readonly slice: TimeWindow;
  /** No window of the slice fires before this watermark. */
  readonly deadline: number;
  readonly byKey: Map<KeyId, PartialRow>;
}

/**
 * Comes before the shuffle to a `SlicedAggregator`, and combines each key's records in a slice until that ends, so that
 * a hot key or the rollup is not one subtask's work. A snapshot sends everything on, so it has no state to save.
 *
 * Records pass singly where there is no shuffle, and if they may be late, which only the receiver can judge.
 */
export class CombineOperator extends Operator<unknown, Routed | PartialRow> {
  readonly #aggregation: Aggregation<BuiltInAggregate>;
  readonly #slicing: Slicing;
  readonly #clock: WindowClock;
  readonly #row: RowAggregate;
  /** By the slice's start. */
  readonly #held = new Map<number, HeldSlice>();
  #heldCount = 0;
  #firstClosing = Infinity;
  #latest: HeldSlice | undefined;
  #combines: boolean;

  constructor(context: OperatorContext, aggregation: Aggregation<BuiltInAggregate>, slicing: Slicing) {
    super(context);
    this.#aggregation = aggregation;
    this.#slicing = slicing;
    this.#row = new RowAggregate(aggregation);
    const { clock = PLAIN_CLOCK, trigger } = aggregation.window;
    const isParallel = context.task.parallelism > 1 || context.receivers > 1;
    this.#clock = clock;
    this.#combines = isParallel && trigger.constructor === EventTimeTrigger && !aggregation.staysWithKey;
  }

  protected processRecords({ values, timestamps }: Batch, from: number, to: number): void {
    const { window, rollup } = this.#aggregation;
    let i = from;
    try {
      for (; i < to; i++) {
        const record = values[i];
        const route = routeOf(window.keyOf(record));
        const held = this.#combines ? this.#sliceAt(this.#clock.timeOf(record, timestamps[i])) : undefined;
        if (held) this.#combine(held, route, record);
        else {
          // The key selector may go on using its array.
          this.output.emit({ route: Array.isArray(route) ? route.slice() : route, record }, timestamps[i]);
          if (rollup) this.output.emit({ route: ROLLUP_ROUTE, record }, timestamps[i]);
        }
      }
    } catch (error) {
      throw this.failure(error, { record: values[i] });
    }
    if (this.#heldCount > MAX_HELD) this.#sendUpTo(Infinity);
  }

  protected override processWatermark(time: number): void {
    if (time >= this.#firstClosing) this.#sendUpTo(time);
    super.processWatermark(time);
  }

  override setIdle(idle: boolean): void {
    if (idle) this.#sendUpTo(Infinity);
    // From now on the receivers may be ahead of this subtask's watermark, and want any record for their side output.
    if (idle && this.#aggregation.window.lateTag) this.#combines = false;
    super.setIdle(idle);
  }

  override snapshot(): SectionChange[] {
    this.#sendUpTo(Infinity);
    return [];
  }

  override retained(): Retained {
    return { stateEntries: this.#heldCount, timers: 0 };
  }

  /** Undefined if the slice has ended, or the record has no timestamp. */
  #sliceAt(time: number): HeldSlice | undefined {
    const latest = this.#latest;
    if (latest && time >= latest.slice.start && time < latest.slice.end) return latest;
    if (!Number.isFinite(time)) return undefined;
    const slice = this.#slicing.sliceAt(time);
    const deadline = this.#clock.deadlineOf(slice.end);
    if (deadline <= this.watermark) return undefined;
    this.#latest = this.#held.get(slice.start) ?? { slice, deadline, byKey: new Map() };
    this.#held.set(slice.start, this.#latest);
    this.#firstClosing = Math.min(this.#firstClosing, deadline);
    return this.#latest;
  }

  #combine({ byKey }: HeldSlice, route: Key, record: unknown): void {
    const id = keyIdOf(route);
    let combined = byKey.get(id);
    if (!combined) {
      combined = this.#start(detach(route));
      byKey.set(id === route ? (combined.route as KeyId) : id, combined);
      this.#heldCount++;
    }
    this.#row.add(record, combined.parts);
    combined.records++;
  }

  #start(route: Key): PartialRow {
    return { route, parts: this.#row.createAccumulator(), records: 0, due: Infinity, isLast: false };
  }

  #sendUpTo(watermark: number): void {
    this.#latest = undefined;
    this.#firstClosing = Infinity;
    for (const held of this.#held.values()) {
      const closing = held.deadline;
      if (closing <= watermark) this.#send(held);
      else this.#firstClosing = Math.min(this.#firstClosing, closing);
    }
  }

  #send({ slice, byKey }: HeldSlice): void {
    // Where few records share a key, accumulators cost more to send than the records would.
    if (byKey.size >= MAX_HELD / 4 && [...byKey.values()].reduce((sum, it) => sum + it.records, 0) < 2 * byKey.size) {
      this.#combines = false;
    }
    const rollup = this.#aggregation.rollup ? this.#start(ROLLUP_ROUTE) : undefined;
    for (const combined of byKey.values()) {
      if (rollup) this.#row.merge(rollup.parts, combined.parts);
      this.output.emit(combined, slice.start);
    }
    if (rollup) this.output.emit(rollup, slice.start);
    this.#held.delete(slice.start);
    this.#heldCount -= byKey.size;
  }
}
