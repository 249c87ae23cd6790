import { ConfigurationError, show } from '../base/errors.js';
import type { OutputTag } from '../base/output-tag.js';
import type { OperatorSnapshot, SectionChange, Sections, SnapshotRequest } from '../checkpoint/snapshot.js';
import { emitReturned, type Lifecycle, refusePromise } from '../functions/bind-function.js';
import { bindRuntimeContext, boundRuntimeContext, type RuntimeContext } from '../functions/rich-function.js';
import type { Collector } from '../functions/transform-functions.js';
import type { Key } from '../keys/key.js';
import { restoreKeyed, snapshotKeyed } from '../state/keyed-snapshot.js';
import { KeyedStore } from '../state/keyed-store.js';
import { OperatorState } from '../state/operator-state.js';
import { NoKeyedState, type StateEnvironment, StateFactory, type StateGetters } from '../state/state-factory.js';
import { TtlSweeper } from '../state/ttl-sweeper.js';
import type { TimeDomain } from '../time/timer-service.js';
import { Slice } from './backlog.js';
import type { Batch } from './batch.js';
import { Operator, type OperatorContext, type Retained } from './operator.js';
import type { Output } from './output.js';

export type KeySelector<T = never> = (value: T) => Key;

/** Stamps a function's results with the time of whatever caused them. */
export class TimestampedCollector<T> implements Collector<T> {
  timestamp = Number.NaN;
  readonly #output: Output<T>;

  constructor(output: Output<T>) {
    this.#output = output;
  }

  collect(value: T): void {
    this.#output.emit(value, this.timestamp);
  }

  /** Takes what a function returned. */
  drain(returned: unknown): void {
    if (returned !== undefined) emitReturned(returned, this);
  }

  /** A side output that nothing reads is dropped, as in Flink. */
  side<S>(tag: OutputTag<S>, value: S, timestamp = this.timestamp): void {
    this.#output.side(tag.id)?.emit(value, timestamp);
  }
}

/** An operator around a user's function: it runs the function's life cycle, and keeps its state and timers. */
export abstract class FunctionOperator<I = unknown, O = unknown> extends Operator<I, O> {
  override readonly timersWaitForRoom: boolean = true;
  protected readonly fn: Lifecycle;
  /** Stays empty on an unkeyed stream. */
  protected readonly store: KeyedStore;
  protected readonly stateEnvironment: StateEnvironment;
  protected readonly keyedState: StateGetters;
  protected readonly operatorState: OperatorState;
  protected readonly collector: TimestampedCollector<O>;
  /** The records of the batch in hand whose keys the store has been asked to fetch. */
  protected prefetchedUpTo = 0;
  readonly #slice = new Slice();
  #isClosed = false;

  constructor(context: OperatorContext, fn: object, isKeyed: boolean) {
    super(context);
    const { task, serializer, time } = context;
    this.fn = fn;
    this.store = new KeyedStore(isKeyed && task.checkpointingEnabled);
    const sweeper = new TtlSweeper(this.store);
    this.stateEnvironment = {
      store: this.store,
      sweeper,
      time,
      serializer: task.checkpointingEnabled ? serializer : undefined,
    };
    this.keyedState = isKeyed
      ? new StateFactory(this.stateEnvironment, false)
      : new NoKeyedState('keyed state needs a keyed stream. Call keyBy() right before this operator.');
    this.operatorState = new OperatorState(serializer, task);
    this.collector = new TimestampedCollector(this.output);
    if (isKeyed) {
      task.metrics.gauge('stateEntries', () => this.retained().stateEntries);
      task.metrics.gauge('timers', () => this.retained().timers);
    }
  }

  override async open(restored: Sections | undefined): Promise<void> {
    const { task, serializer, checkpointFollowsFinish, requestCheckpoint } = this.context;
    if (restored) {
      restoreKeyed(this.store, serializer, restored);
      this.operatorState.restore(restored);
      this.afterRestore();
      this.store.release();
    }
    const state = this.keyedState;
    const runtime: RuntimeContext = {
      ...task,
      getState: (descriptor) => state.getState(descriptor),
      getListState: (descriptor) => state.getListState(descriptor),
      getMapState: (descriptor) => state.getMapState(descriptor),
      getReducingState: (descriptor) => state.getReducingState(descriptor),
      getAggregatingState: (descriptor) => state.getAggregatingState(descriptor),
    };
    this.#refuseSharing();
    bindRuntimeContext(this.fn, runtime);
    const isRestored = restored !== undefined;
    await this.fn.initializeState?.({
      isRestored,
      operatorState: this.operatorState,
      checkpointFollowsFinish,
      requestCheckpoint,
    });
    if (!this.#isClosed) await this.fn.open?.(runtime);
  }

  /** Flink copies a function for each operator. Here, the states that it got from the first would be replaced. */
  #refuseSharing(): void {
    const other = boundRuntimeContext(this.fn);
    const holdsState = this.fn.initializeState || (this.fn.open && this.keyedState instanceof StateFactory);
    if (!holdsState || !other || other.signal !== this.context.task.signal) return;
    throw new ConfigurationError(
      `Its function is the same object as that of "${other.operatorName}". Give each operator its own, with new.`,
    );
  }

  /** May convert restored state, before the function is opened. */
  protected afterRestore(): void {}

  override processBatch(batch: Batch<I>, input: number): void {
    this.prefetchedUpTo = 0;
    super.processBatch(batch, input);
  }

  /** Called with the timer's key, and its window if it has one, selected. */
  protected onTimer(_time: number, _domain: TimeDomain): void {}

  protected override processWatermark(time: number): void {
    this.watermark = time;
    if (this.store.timers.event.nextTime <= time) this.#fireTimers('event', time);
    else this.output.watermark(time);
  }

  override nextProcessingTime(): number {
    return Math.min(this.store.timers.processing.nextTime, this.stateEnvironment.sweeper.nextTime);
  }

  override onProcessingTime(time: number): void {
    this.#fireTimers('processing', time);
    const { sweeper } = this.stateEnvironment;
    if (sweeper.nextTime <= time) sweeper.step(time);
  }

  override snapshot(request: SnapshotRequest): readonly SectionChange[] | Promise<readonly SectionChange[]> {
    refusePromise(this.fn.snapshotState?.({ checkpointId: request.checkpointId }));
    return this.snapshotStores(request);
  }

  protected snapshotStores({ full }: SnapshotRequest): SectionChange[] {
    return [...snapshotKeyed(this.store, this.context.serializer, full), ...this.operatorState.snapshot(full)];
  }

  override notifyCheckpointComplete(checkpointId: number): void | Promise<void> {
    return this.fn.notifyCheckpointComplete?.(checkpointId);
  }

  override close(): void | Promise<void> {
    this.#isClosed = true;
    return this.fn.close?.();
  }

  override retained(): Retained {
    return { stateEntries: this.store.scopes.cellCount, timers: this.store.timers.size };
  }

  override states(): OperatorSnapshot['states'] {
    return [...this.store.slots.inUse, ...this.operatorState.states];
  }

  /** In event time, it then passes the watermark on. It may pause, and go on in a later turn. */
  #fireTimers(domain: TimeDomain, until: number): void {
    const { store } = this;
    this.#slice.begin();
    while (store.takeTimer(domain, until)) {
      const time = store.timerTime;
      try {
        this.onTimer(time, domain);
      } catch (error) {
        throw this.timerFailure(error, time);
      }
      store.release();
      if (!this.#slice.isOver() || !this.context.mayPause) continue;
      this.backlog.pause(() => this.#fireTimers(domain, until));
      return;
    }
    if (domain === 'event') this.output.watermark(until);
  }

  protected timerFailure(error: unknown, time: number): Error {
    return this.failure(error, { activity: `at time ${time} for key ${show(this.store.key)}` });
  }
}
