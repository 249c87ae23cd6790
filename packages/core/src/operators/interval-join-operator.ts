import type { OutputTag } from '../base/output-tag.js';
import type { JoinContext } from '../functions/process-functions.js';
import type { Collector } from '../functions/transform-functions.js';
import { KeyedCell } from '../state/cell-access.js';
import { MapCell } from '../state/cells.js';
import { missingTimestamp } from '../time/timestamps.js';
import type { Batch } from './batch.js';
import { FunctionOperator, type KeySelector } from './function-operator.js';
import { LateRecords } from './late-records.js';
import type { OperatorContext } from './operator.js';

export interface IntervalJoinSpec {
  readonly fn: object;
  readonly join: (left: never, right: never, context: JoinContext, out: Collector<unknown>) => unknown;
  readonly keys: readonly KeySelector[];
  /** The bounds of the right timestamp minus the left one, both inclusive. */
  readonly lower: number;
  readonly upper: number;
  readonly lateTags: readonly (OutputTag<unknown> | undefined)[];
}

interface Side {
  /** The side's records of the current key, by timestamp. */
  readonly buffer: KeyedCell<MapCell<unknown[]>>;
  /** The bounds of a partner's timestamp minus the record's own. */
  readonly lower: number;
  readonly upper: number;
}

const NO_ENTRIES: never[] = [];

/** Pairs records of two keyed streams whose timestamps are close, and keeps each while a partner may still come. */
export class IntervalJoinOperator extends FunctionOperator {
  readonly #spec: IntervalJoinSpec;
  readonly #sides: readonly Side[];
  readonly #late: readonly LateRecords[];
  readonly #pair = [0, 0];
  readonly #context: JoinContext = {
    getLeftTimestamp: () => this.#pair[0],
    getRightTimestamp: () => this.#pair[1],
    getTimestamp: () => this.collector.timestamp,
    output: (tag, value) => this.collector.side(tag, value),
  };

  constructor(context: OperatorContext, spec: IntervalJoinSpec) {
    super(context, spec.fn, true);
    const buffer = (name: string): Side['buffer'] => {
      const slot = this.store.slots.claim({ name, kind: 'map', expires: false });
      return new KeyedCell(this.store, slot, false, this.stateEnvironment.serializer);
    };
    this.#spec = spec;
    this.#sides = [
      { buffer: buffer('join-left'), lower: spec.lower, upper: spec.upper },
      { buffer: buffer('join-right'), lower: -spec.upper, upper: -spec.lower },
    ];
    this.#late = [0, 1].map((input) => new LateRecords(context, spec.lateTags[input]));
  }

  protected processRecords({ values, timestamps, size }: Batch, from: number, to: number, input: number): void {
    let i = from;
    try {
      for (; i < to; i++) {
        if (i >= this.prefetchedUpTo)
          this.prefetchedUpTo = this.store.prefetch(values as never[], i, size, this.#spec.keys[input]);
        if (!Number.isFinite(timestamps[i])) throw missingTimestamp('An interval join');
        if (timestamps[i] >= this.watermark) this.#join(values[i] as never, timestamps[i], input);
        else this.#late[input].add(values[i], timestamps[i]);
      }
    } catch (error) {
      throw this.failure(error, { record: values[i] });
    }
  }

  #join(value: never, timestamp: number, input: number): void {
    const { store, collector } = this;
    const { buffer, lower, upper } = this.#sides[input];
    store.select(this.#spec.keys[input](value));
    buffer.admit(value);
    const own = buffer.get() ?? new MapCell<unknown[]>();
    const bucket = own.find(timestamp)?.value;
    bucket?.push(value);
    own.put(timestamp, bucket ?? [value]);
    buffer.set(own);
    store.timers.add(store.ensure(), 'event', timestamp + Math.max(0, upper));

    const other = this.#sides[1 - input].buffer.get();
    for (const entry of other ? other.between(timestamp + lower, timestamp + upper) : NO_ENTRIES) {
      const time = entry.id as number;
      this.#pair[input] = timestamp;
      this.#pair[1 - input] = time;
      collector.timestamp = Math.max(timestamp, time);
      for (const partner of entry.value as never[]) {
        const left = input === 0 ? value : partner;
        collector.drain(this.#spec.join(left, input === 0 ? partner : value, this.#context, collector));
      }
    }
    store.release();
  }

  /** The two sides share timers: whatever either has that is due at this time can go. */
  protected override onTimer(time: number): void {
    for (const { buffer, upper } of this.#sides) {
      const records = buffer.get();
      if (!records) continue;
      records.remove(time - Math.max(0, upper));
      buffer.set(records.size > 0 ? records : undefined);
    }
  }
}
