import { BigMap } from '../../base/big-map.js';
import type { KeyId } from '../../keys/key.js';
import type { Batch } from '../../operators/batch.js';
import { FunctionOperator } from '../../operators/function-operator.js';
import type { OperatorContext } from '../../operators/operator.js';
import type { KeyScope, WindowScope } from '../../state/scope.js';
import { missingTimestamp } from '../../time/timestamps.js';
import { TimeWindow } from '../../time/window.js';
import { type Aggregation, rowOf } from '../aggregation.js';
import type { BuiltInAggregate } from '../built-in-aggregate.js';
import { LateRecords } from '../late-records.js';
import { ROLLUP_ROUTE, type Routed } from '../route.js';
import { RowAggregate } from '../row-aggregate.js';
import type { Combined } from './combine-operator.js';
import { MovingWindow } from './moving-window.js';
import type { Slicing } from './slicing.js';

/** Aggregates overlapping event-time windows. A record goes into one slice, and windows are made from slices. */
export class SliceOperator extends FunctionOperator {
  readonly #aggregation: Aggregation<BuiltInAggregate>;
  readonly #slicing: Slicing;
  readonly #row: RowAggregate;
  readonly #slot: number;
  readonly #late: LateRecords;
  readonly #moving = new BigMap<KeyId, MovingWindow>();
  #slice = new TimeWindow(0, 0);
  /** The window that fired last, and the one after it. */
  #firing: { readonly window: TimeWindow; readonly next: TimeWindow } | undefined;

  constructor(context: OperatorContext, aggregation: Aggregation<BuiltInAggregate>, slicing: Slicing) {
    super(context, {}, true);
    this.#aggregation = aggregation;
    this.#slicing = slicing;
    this.#row = new RowAggregate(aggregation);
    this.#slot = this.store.slots.resolve({ name: 'slice', kind: 'aggregating', expires: false });
    this.#late = new LateRecords(context, aggregation.window.lateTag);
  }

  protected processRecords({ values, timestamps }: Batch, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const input = values[i] as Routed | Combined;
      try {
        if (!this.#add(input, timestamps[i]) && input.route !== ROLLUP_ROUTE) {
          if ('parts' in input) this.#late.drop(input.records);
          else this.#late.add(input.record, timestamps[i]);
        }
        this.store.release();
      } catch (error) {
        throw this.failure(error, 'parts' in input ? undefined : { record: input.record });
      }
    }
  }

  /** Returns false if all the input's windows have closed. */
  #add(input: Routed | Combined, timestamp: number): boolean {
    if (!(timestamp >= this.#slice.start && timestamp < this.#slice.end)) {
      if (!Number.isFinite(timestamp)) throw missingTimestamp('The window');
      this.#slice = this.#slicing.sliceAt(timestamp);
    }
    const { store, watermark } = this;
    const slice = this.#slice;
    const row = this.#row;
    store.select(input.route);
    // A slice goes when its last window closes, so one that is still there is in a window that has a timer.
    let scope = store.find()?.find(slice);
    if (!scope) {
      if (watermark === Infinity) return false;
      const first = this.#slicing.windowEndingAfter(Math.max(timestamp, watermark + 1));
      if (first.start > timestamp) return false;
      scope = store.enterWindow(slice);
      store.setCell(scope, this.#slot, row.createAccumulator());
      store.addTimer(scope.owner, 'event', first.maxTimestamp());
    }
    store.setCell(scope, this.#slot, this.#fold(input, this.#partsOf(scope)));
    if (slice.maxTimestamp() <= watermark) {
      const moving = this.#moving.get(scope.owner.id);
      if (moving && slice.start < moving.end) moving.add(scope, this.#fold(input, row.createAccumulator()));
    }
    return true;
  }

  #fold(input: Routed | Combined, parts: unknown[]): unknown[] {
    return 'parts' in input ? this.#row.merge(parts, input.parts) : this.#row.add(input.record, parts);
  }

  protected override onTimer(time: number): void {
    if (this.#firing?.window.maxTimestamp() !== time) {
      this.#firing = { window: this.#slicing.windowEndingAfter(time), next: this.#slicing.windowEndingAfter(time + 1) };
    }
    const { window, next } = this.#firing;
    const owner = this.store.ensure();
    const moving = this.#moveTo(owner, window);
    this.output.emit(rowOf(this.#aggregation, owner.key, window, true, moving.results()), time);
    moving.dropBefore(next.start, this.#drop);
    if (moving.isEmpty) this.#moving.delete(owner.id);
    else this.store.addTimer(owner, 'event', next.maxTimestamp());
  }

  #moveTo(owner: KeyScope, window: TimeWindow): MovingWindow {
    let moving = this.#moving.get(owner.id);
    if (!moving) {
      moving = new MovingWindow(this.#aggregation.fields, window.end);
      this.#moving.set(owner.id, moving);
      const slices = owner.windowScopes().filter((scope) => scope.window.start < window.end);
      for (const scope of slices.sort((a, b) => a.window.start - b.window.start))
        moving.add(scope, this.#partsOf(scope));
    }
    while (moving.end < window.end) {
      const slice = this.#slicing.sliceAt(moving.end);
      const scope = owner.find(slice);
      if (scope) moving.add(scope, this.#partsOf(scope));
      moving.end = slice.end;
    }
    return moving;
  }

  #partsOf(scope: WindowScope): unknown[] {
    return this.#row.checked(scope.get(this.#slot) as unknown[]);
  }

  readonly #drop = (scope: WindowScope): void => this.store.drop(scope);
}
