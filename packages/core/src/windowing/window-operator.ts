import { coreError, show } from '../base/errors.js';
import type { SectionChange, SnapshotRequest } from '../checkpoint/snapshot.js';
import { optionalMethodOf } from '../functions/bind-function.js';
import type { Collector } from '../functions/transform-functions.js';
import type { WindowContext } from '../functions/window-functions.js';
import type { Batch } from '../operators/batch.js';
import { FunctionOperator } from '../operators/function-operator.js';
import { LateRecords } from '../operators/late-records.js';
import type { OperatorContext } from '../operators/operator.js';
import { IS_ARMED, NO_SCOPE, type Scope } from '../state/scope-table.js';
import type { StateEnvironment } from '../state/state-factory.js';
import type { TimeDomain } from '../time/timer-service.js';
import { missingTimestamp } from '../time/timestamps.js';
import type { TimeWindow } from '../time/window.js';
import { MergingWindowAssigner } from './assigners/window-assigner.js';
import { Lateness } from './lateness.js';
import { EventTimeTrigger } from './triggers/event-time-trigger.js';
import { ProcessingTimeTrigger } from './triggers/processing-time-trigger.js';
import { fires, purges, TriggerResult } from './triggers/trigger.js';
import { PLAIN_CLOCK, type WindowClock } from './window-clock.js';
import { WindowContextImpl } from './window-context.js';
import { WindowMerger } from './window-merger.js';
import type { WindowSpec } from './window-spec.js';
import type { WindowState } from './window-state.js';

export interface WindowFunctionSpec<T = unknown> {
  /** Has the life cycle, and may have `clear`. */
  readonly fn: object;
  readonly createState: (environment: StateEnvironment) => WindowState<T>;
  readonly process: (
    key: never,
    context: WindowContext,
    elements: readonly never[],
    out: Collector<unknown>,
  ) => unknown;
  /** False spares unpacking the key for a function that does not look at it. */
  readonly readsKey?: boolean;
}

/** Does the bookkeeping of every kind of window. The assigner, trigger, contents and function make the decisions. */
export class WindowOperator<T> extends FunctionOperator<T> {
  protected readonly state: WindowState<T>;
  readonly #spec: WindowSpec<T>;
  readonly #function: WindowFunctionSpec<T>;
  readonly #clear: ((context: WindowContext) => void) | undefined;
  readonly #merger: WindowMerger | undefined;
  readonly #clock: WindowClock<T>;
  readonly #isEventTime: boolean;
  /** The trigger only fires at the window's end and for late records, which the operator does without asking it. */
  readonly #hasPlainTrigger: boolean;
  readonly #context: WindowContextImpl;
  readonly #lateness: Lateness;
  readonly #late: LateRecords;

  constructor(context: OperatorContext, spec: WindowSpec<T>, fn: WindowFunctionSpec<T>) {
    super(context, fn.fn, true);
    const { assigner, trigger } = spec;
    this.#spec = spec;
    this.#function = fn;
    this.#clear = optionalMethodOf(fn.fn, 'clear');
    this.#clock = spec.clock ?? PLAIN_CLOCK;
    this.#isEventTime = assigner.isEventTime();
    this.#hasPlainTrigger = trigger.constructor === (this.#isEventTime ? EventTimeTrigger : ProcessingTimeTrigger);
    this.#merger =
      assigner instanceof MergingWindowAssigner
        ? new WindowMerger(this.store, assigner, (from, to) => this.#mergeScopes(from, to), this.#hasPlainTrigger)
        : undefined;
    this.#context = new WindowContextImpl({
      environment: this.stateEnvironment,
      globalState: this.keyedState,
      collector: this.collector,
      timeDomain: this.#isEventTime ? 'event' : 'processing',
      isMerging: this.#merger !== undefined,
    });
    this.state = fn.createState(this.stateEnvironment);
    this.#lateness = new Lateness(this.#isEventTime ? spec.allowedLateness : 0);
    this.#late = new LateRecords(context, spec.lateTag);
  }

  protected override afterRestore(): void {
    this.#lateness.restore(this.operatorState);
    this.state.adoptRestored();
  }

  protected override snapshotStores(request: SnapshotRequest): SectionChange[] {
    if (this.#isEventTime) this.#lateness.save(this.operatorState, this.watermark);
    return super.snapshotStores(request);
  }

  protected processRecords({ values, timestamps, size }: Batch<T>, from: number, to: number): void {
    let i = from;
    try {
      for (; i < to; i++) {
        if (i >= this.prefetchedUpTo) this.prefetchedUpTo = this.store.prefetch(values, i, size, this.#spec.keyOf);
        if (!this.processElement(this.#spec.keyOf(values[i]), values[i], timestamps[i])) {
          this.rejectLate(values[i], timestamps[i]);
        }
      }
    } catch (error) {
      throw this.failure(error, { record: values[i] });
    }
  }

  protected override processWatermark(time: number): void {
    this.#context.watermark = time;
    super.processWatermark(time);
  }

  protected rejectLate(value: T, timestamp: number): void {
    this.#late.add(value, timestamp);
  }

  /** False if the element is late. */
  protected processElement(key: unknown, value: T, timestamp: number): boolean {
    const time = this.#clock.timeOf(value, this.#isEventTime ? timestamp : this.context.time.now);
    if (!Number.isFinite(time)) throw missingTimestamp('The window');
    const windows = this.#spec.assigner.assignWindows(value, time);
    const { store } = this;
    store.scopes.windowsPerKey = windows.length;
    store.select(key);
    for (let w = this.#merger ? 0 : this.#addToArmed(windows, value, timestamp); w < windows.length; w++) {
      const window = this.#merger ? this.#merger.join(windows[w]) : windows[w];
      const deadline = this.#clock.deadlineOf(window.end);
      if (this.#isEventTime && this.#lateness.hasExpired(deadline, this.watermark)) continue;
      const scope = store.enterWindow(window);
      this.state.add(scope, value, timestamp);
      if (!this.#hasPlainTrigger) this.#askTrigger(scope, window, value, timestamp);
      else if (this.#isEventTime && deadline <= this.watermark) this.#fire(scope, window);
      if (!store.scopes.has(scope, IS_ARMED)) this.#arm(scope, deadline);
    }
    const isTaken = store.window !== NO_SCOPE;
    store.release();
    return (
      isTaken || !this.#isEventTime || !this.#lateness.hasExpired(this.#clock.deadlineOf(time + 1), this.watermark)
    );
  }

  /**
   * The usual case: the key has the element's windows already, side by side, and none is due. An element in sixty
   * sliding windows then costs sixty calls of `add` and little else. Returns how many of the first windows took it.
   */
  #addToArmed(windows: readonly TimeWindow[], value: T, timestamp: number): number {
    const { store, state } = this;
    const { scopes } = store;
    const key = store.find();
    if (!this.#hasPlainTrigger || key === NO_SCOPE || windows.length === 0) return 0;
    const isRising = windows[0].end < windows[windows.length - 1].end;
    let scope = store.windows.floor(key, windows[0].start, windows[0].end, key);
    let last = NO_SCOPE;
    let w = 0;
    for (; w < windows.length && scopes.has(scope, IS_ARMED); w++) {
      if (!store.hasBounds(scope, windows[w].start, windows[w].end)) break;
      state.add(scope, value, timestamp);
      last = scope;
      scope = isRising ? scopes.later(scope) : scopes.earlier(scope);
    }
    store.window = last;
    return w;
  }

  /** With a plain trigger, a window is armed from when its timer is set until that fires. */
  #arm(scope: Scope, deadline: number): void {
    const { timers, scopes } = this.store;
    const domain = this.#context.timeDomain;
    if (this.#hasPlainTrigger && (!this.#isEventTime || deadline > this.watermark)) {
      timers.add(scope, domain, deadline);
      scopes.setFlag(scope, IS_ARMED);
    }
    const hasOwnEnd = !scopes.has(scope, IS_ARMED) || this.#lateness.allowed > 0;
    if (hasOwnEnd && deadline < Infinity) timers.add(scope, domain, deadline + this.#lateness.allowed);
  }

  #askTrigger(scope: Scope, window: TimeWindow, value: T, timestamp: number): void {
    const time = Number.isNaN(timestamp) ? -Infinity : timestamp;
    this.#applyTriggerResult(this.#spec.trigger.onElement(value, time, window, this.#context), scope, window);
  }

  protected override onTimer(time: number, domain: TimeDomain): void {
    const { store } = this;
    const { trigger } = this.#spec;
    const context = this.#context;
    const scope = store.window;
    const window = store.boundsOf(scope);
    const deadline = this.#clock.deadlineOf(window.end);
    const isOwnDomain = domain === context.timeDomain;
    if (!this.#hasPlainTrigger) {
      const result =
        domain === 'event'
          ? trigger.onEventTime(time, window, context)
          : trigger.onProcessingTime(time, window, context);
      this.#applyTriggerResult(result, scope, window);
    } else if (isOwnDomain && time === deadline) {
      store.scopes.clearFlag(scope, IS_ARMED);
      this.#fire(scope, window);
    }
    if (!isOwnDomain || time < deadline) return;
    if (time < deadline + this.#lateness.allowed) {
      // It has this timer already, unless it was restored with less lateness than it has now.
      store.timers.add(scope, domain, deadline + this.#lateness.allowed);
      return;
    }
    if (!this.#hasPlainTrigger) trigger.clear(window, context);
    this.#clear?.(context);
    store.drop(scope);
  }

  #applyTriggerResult(result: TriggerResult, scope: Scope, window: TimeWindow): void {
    if (result === TriggerResult.CONTINUE) return;
    if (!fires(result) && !purges(result)) {
      throw coreError('INVALID_RESULT', `The trigger returned ${show(result)}. It must return a TriggerResult.`);
    }
    if (fires(result)) this.#fire(scope, window);
    if (purges(result)) this.state.purge(scope);
  }

  #fire(scope: Scope, window: TimeWindow): void {
    this.collector.timestamp = this.#clock.deadlineOf(window.end);
    this.state.fire(scope, this.#emit, window, this.#context);
  }

  readonly #emit = (elements: readonly unknown[]): void => {
    const key = (this.#function.readsKey === false ? undefined : this.store.key) as never;
    this.collector.drain(this.#function.process(key, this.#context, elements as never[], this.collector));
  };

  #mergeScopes(sources: readonly Scope[], result: TimeWindow): void {
    const { store } = this;
    const { trigger } = this.#spec;
    const context = this.#context;
    const target = store.enterWindow(result);
    context.merging = sources;
    if (!this.#hasPlainTrigger) trigger.onMerge(result, context);
    for (const source of sources) this.state.merge(target, source);
    this.#arm(target, this.#clock.deadlineOf(result.end));
    for (const source of sources) {
      store.enter(source);
      if (!this.#hasPlainTrigger) trigger.clear(store.boundsOf(source), context);
      store.drop(source);
    }
    store.enter(target);
    context.merging = [];
  }

  /**
   * Flink drops the processing-time windows that are open when the input ends. We end them, so nothing is lost.
   * SQL's windows, which have a clock of their own, do as Flink's.
   */
  override finish(endOfInput: boolean): void {
    if (!endOfInput || this.#isEventTime || this.#spec.clock) return;
    const { store } = this;
    const { scopes } = store;
    const firstTimer = (scope: Scope): number =>
      Math.min(...store.timers.list(scope).map((timer) => store.timers.table.sequenceOf(timer)));
    const open = [...store.all('windows')]
      .filter((scope) => scopes.endOf(scope) < Infinity)
      .map((scope) => ({ scope, end: scopes.endOf(scope), order: firstTimer(scope) }))
      .sort((a, b) => a.end - b.end || a.order - b.order);
    for (const { scope, end } of open) {
      store.enter(scope);
      try {
        this.onTimer(end - 1, 'processing');
      } catch (error) {
        throw this.timerFailure(error, end - 1);
      }
      store.release();
    }
  }
}
