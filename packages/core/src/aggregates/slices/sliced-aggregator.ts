import type { SectionChange, SnapshotRequest } from '../../checkpoint/snapshot.js';
import type { Key } from '../../keys/key.js';
import type { Batch } from '../../operators/batch.js';
import { FunctionOperator } from '../../operators/function-operator.js';
import { LateRecords } from '../../operators/late-records.js';
import type { OperatorContext } from '../../operators/operator.js';
import type { TimeDomain } from '../../time/timer-service.js';
import { missingTimestamp } from '../../time/timestamps.js';
import { TimeWindow } from '../../time/window.js';
import { Lateness } from '../../windowing/lateness.js';
import { PLAIN_CLOCK, type WindowClock } from '../../windowing/window-clock.js';
import { type Aggregation, rowOf } from '../aggregation.js';
import type { BuiltInAggregate } from '../built-in-aggregate.js';
import { upgradeFormat1 } from '../format-1/upgrade.js';
import type { PartialRow } from '../partial-row.js';
import { ROLLUP_ROUTE, type Routed } from '../route.js';
import { checkAllAdopted } from '../row-state.js';
import { MultiSliceWindows } from './multi-slice-windows.js';
import { SingleSliceWindows } from './single-slice-windows.js';
import type { SlicedWindows, SliceHost } from './sliced-windows.js';
import type { Slicing } from './slicing.js';

/** A guess. Keys that are many have records in few of their slices, and keys that are few stay in the cache. */
const SLICES_PER_KEY = 3;

const routeOfInput = (input: unknown): Key => (input as Routed | PartialRow).route;

/**
 * Runs aggregates that can be merged, for DataStream and SQL. A record goes into one slice of time, whatever the number
 * of its windows, and windows are made from slices. It takes records, and rows that an earlier step has partly aggregated.
 */
export class SlicedAggregator extends FunctionOperator {
  readonly #slicing: Slicing;
  readonly #clock: WindowClock;
  readonly #isEventTime: boolean;
  readonly #lateness: Lateness;
  readonly #late: LateRecords;
  readonly #windows: SlicedWindows;
  readonly #aggregation: Aggregation;
  /** That of the latest input. */
  #slice = new TimeWindow(0, 0);

  /** `splitAt` is the field that a `ShardOperator` counts, or -1. */
  constructor(context: OperatorContext, aggregation: Aggregation<BuiltInAggregate>, slicing: Slicing, splitAt: number) {
    super(context, {}, true);
    const { assigner, allowedLateness, lateTag, clock = PLAIN_CLOCK } = aggregation.window;
    this.#aggregation = aggregation;
    this.#slicing = slicing;
    this.#clock = clock;
    this.#isEventTime = assigner.isEventTime();
    this.#lateness = new Lateness(allowedLateness);
    this.#late = new LateRecords(context, lateTag);
    const host: SliceHost = {
      aggregation,
      slicing,
      clock,
      environment: this.stateEnvironment,
      domain: this.#isEventTime ? 'event' : 'processing',
      lateness: this.#lateness,
      emit: (route, window, final, results) =>
        this.output.emit(rowOf(aggregation, route, window, final, results), clock.deadlineOf(window.end)),
    };
    this.store.scopes.windowsPerKey = slicing.overlaps ? SLICES_PER_KEY : 1;
    this.#windows = slicing.overlaps ? new MultiSliceWindows(host) : new SingleSliceWindows(host, splitAt);
  }

  protected override afterRestore(): void {
    this.#lateness.restore(this.operatorState);
    upgradeFormat1(this.stateEnvironment, this.#aggregation, this.#slicing);
    this.#windows.adoptRestored();
    checkAllAdopted(this.store);
  }

  protected override snapshotStores(request: SnapshotRequest): SectionChange[] {
    if (this.#isEventTime) this.#lateness.save(this.operatorState, this.watermark);
    return super.snapshotStores(request);
  }

  protected processRecords({ values, timestamps, size }: Batch, from: number, to: number): void {
    // Nothing is late in processing time.
    const watermark = this.#isEventTime ? this.watermark : -Infinity;
    for (let i = from; i < to; i++) {
      if (i >= this.prefetchedUpTo) this.prefetchedUpTo = this.store.prefetch(values, i, size, routeOfInput);
      const input = values[i] as Routed | PartialRow;
      try {
        const isTaken = this.#windows.add(input, this.#sliceOf(input, timestamps[i]), watermark);
        this.store.release();
        // A late record is reported once, for its key, and not again for the rollup.
        if (isTaken || input.route === ROLLUP_ROUTE) continue;
        if ('parts' in input) this.#late.drop(input.records);
        else this.#late.add(input.record, timestamps[i]);
      } catch (error) {
        throw this.failure(error, 'parts' in input ? undefined : { record: input.record });
      }
    }
  }

  protected override onTimer(time: number, domain: TimeDomain): void {
    this.#windows.onTimer(time, domain, this.watermark);
  }

  #sliceOf(input: Routed | PartialRow, timestamp: number): TimeWindow {
    const now = this.#isEventTime ? timestamp : this.context.time.now;
    const time = 'parts' in input ? timestamp : this.#clock.timeOf(input.record, now);
    if (time >= this.#slice.start && time < this.#slice.end) return this.#slice;
    if (!Number.isFinite(time)) throw missingTimestamp('The window');
    this.#slice = this.#slicing.sliceAt(time);
    return this.#slice;
  }
}
