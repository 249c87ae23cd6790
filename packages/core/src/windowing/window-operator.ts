import { coreError, show } from '../base/errors.js';
import type { Counter } from '../base/metrics.js';
import { optionalMethodOf, refusePromise } from '../functions/bind-function.js';
import type { Collector } from '../functions/transform-functions.js';
import type { WindowContext } from '../functions/window-functions.js';
import type { Batch } from '../operators/batch.js';
import { FunctionOperator } from '../operators/function-operator.js';
import type { OperatorContext } from '../operators/operator.js';
import { Admission } from '../state/cell-access.js';
import { ListCell } from '../state/cells.js';
import type { WindowScope } from '../state/scope.js';
import type { TimeDomain } from '../time/timer-service.js';
import { missingTimestamp } from '../time/timestamps.js';
import { TimeWindow } from '../time/window.js';
import { MergingWindowAssigner } from './assigners/window-assigner.js';
import { SessionIndex } from './session-index.js';
import { EventTimeTrigger } from './triggers/event-time-trigger.js';
import { ProcessingTimeTrigger } from './triggers/processing-time-trigger.js';
import { fires, purges, TriggerResult } from './triggers/trigger.js';
import type { WindowContents } from './window-contents.js';
import { WindowContextImpl } from './window-context.js';
import type { WindowSpec } from './window-spec.js';

export interface WindowFunctionSpec<T = unknown> {
  /** Has the life cycle, and may have `clear`. */
  readonly fn: object;
  readonly contents: WindowContents<T>;
  readonly process: (
    key: never,
    context: WindowContext,
    elements: readonly never[],
    out: Collector<unknown>,
  ) => unknown;
}

/** Does the bookkeeping of every kind of window. The assigner, trigger, contents and function make the decisions. */
export class WindowOperator<T> extends FunctionOperator<T> {
  readonly #spec: WindowSpec<T>;
  readonly #function: WindowFunctionSpec<T>;
  readonly #clear: ((context: WindowContext) => void) | undefined;
  readonly #merger: MergingWindowAssigner<T> | undefined;
  /** An assigner that merges in its own way gets to see all of a key's windows instead. */
  readonly #sessions: SessionIndex | undefined;
  readonly #isEventTime: boolean;
  /** The trigger has no state, and only sets a timer at the window's end. Once that is set, it need not be asked. */
  readonly #hasPlainTrigger: boolean;
  readonly #context: WindowContextImpl;
  readonly #slot: number;
  readonly #admission: Admission;
  readonly #late: Counter;

  constructor(context: OperatorContext, spec: WindowSpec<T>, fn: WindowFunctionSpec<T>) {
    super(context, fn.fn, true);
    this.#spec = spec;
    this.#function = fn;
    this.#clear = optionalMethodOf(fn.fn, 'clear');
    this.#merger = spec.assigner instanceof MergingWindowAssigner ? spec.assigner : undefined;
    const mergesNeighbours = this.#merger?.mergeWindows === MergingWindowAssigner.prototype.mergeWindows;
    this.#sessions = mergesNeighbours ? new SessionIndex() : undefined;
    this.#isEventTime = spec.assigner.isEventTime();
    this.#hasPlainTrigger = spec.trigger.constructor === (this.#isEventTime ? EventTimeTrigger : ProcessingTimeTrigger);
    this.#context = new WindowContextImpl({
      environment: this.stateEnvironment,
      globalState: this.keyedState,
      collector: this.collector,
      timeDomain: this.#isEventTime ? 'event' : 'processing',
      isMerging: this.#merger !== undefined,
    });
    const name = spec.evictor ? 'window-contents-with-timestamps' : 'window-contents';
    this.#slot = this.store.slots.resolve({ name, kind: fn.contents.kind, expires: false });
    this.#admission = new Admission(name, this.stateEnvironment.serializer);
    this.#late = context.task.metrics.counter('numLateRecordsDropped');
  }

  protected processRecords({ values, timestamps }: Batch<T>, from: number, to: number): void {
    let i = from;
    try {
      for (; i < to; i++) this.#processElement(values[i], timestamps[i]);
    } catch (error) {
      throw this.failure(error, { record: values[i] });
    }
  }

  protected override processWatermark(time: number): void {
    this.#context.watermark = time;
    super.processWatermark(time);
  }

  #processElement(value: T, timestamp: number): void {
    const { keyOf, assigner, allowedLateness, lateTag } = this.#spec;
    if (this.#isEventTime && !Number.isFinite(timestamp)) throw missingTimestamp('The window');
    const windows = assigner.assignWindows(value, this.#isEventTime ? timestamp : this.context.time.now);
    this.store.select(keyOf(value));
    let isTaken = false;
    for (let w = 0; w < windows.length; w++) {
      const window = this.#merger ? this.#merge(this.#merger, windows[w]) : windows[w];
      if (this.#isEventTime && this.#endOf(window) <= this.watermark) continue;
      isTaken = true;
      this.#add(this.store.enterWindow(window), value, timestamp);
    }
    this.store.release();
    if (isTaken || !this.#isEventTime || timestamp + allowedLateness > this.watermark) return;
    if (lateTag) this.collector.side(lateTag, value, timestamp);
    else this.#late.inc();
  }

  #add(scope: WindowScope, value: T, timestamp: number): void {
    const before = scope.get(this.#slot);
    const cell = this.#function.contents.add(before, value, timestamp);
    if (cell === undefined) {
      throw coreError(
        'INVALID_RESULT',
        'A reduce function, or the add() of an aggregate, returned undefined. It must return the new value.',
      );
    }
    if (cell !== before) this.#admission.admit(cell instanceof ListCell ? value : refusePromise(cell));
    this.store.setCell(scope, this.#slot, cell);
    if (scope.isArmed && (!this.#isEventTime || scope.window.maxTimestamp() > this.watermark)) return;
    scope.isArmed = this.#hasPlainTrigger;
    this.#sessions?.add(scope);
    const time = Number.isNaN(timestamp) ? -Infinity : timestamp;
    this.#obey(this.#spec.trigger.onElement(value, time, scope.window, this.#context), scope);
    const end = this.#endOf(scope.window);
    if (end < Infinity) this.store.addTimer(scope, this.#context.timeDomain, end);
  }

  /** When the window is forgotten. */
  #endOf(window: TimeWindow): number {
    return window.maxTimestamp() + (this.#isEventTime ? this.#spec.allowedLateness : 0);
  }

  protected override onTimer(time: number, domain: TimeDomain): void {
    const scope = this.store.window as WindowScope;
    const { trigger } = this.#spec;
    const { window } = scope;
    const context = this.#context;
    this.#obey(
      domain === 'event' ? trigger.onEventTime(time, window, context) : trigger.onProcessingTime(time, window, context),
      scope,
    );
    if (domain !== context.timeDomain || time !== this.#endOf(window)) return;
    trigger.clear(window, context);
    this.#clear?.(context);
    this.store.drop(scope);
    this.#sessions?.remove(scope);
  }

  #obey(result: TriggerResult, scope: WindowScope): void {
    if (result === TriggerResult.CONTINUE) return;
    if (!fires(result) && !purges(result)) {
      throw coreError('INVALID_RESULT', `The trigger returned ${show(result)}. It must return a TriggerResult.`);
    }
    let cell = scope.get(this.#slot);
    if (fires(result) && cell !== undefined) {
      this.collector.timestamp = scope.window.maxTimestamp();
      cell = this.#function.contents.fire(cell, this.#emit, scope.window, this.#context);
    }
    this.store.setCell(scope, this.#slot, purges(result) ? undefined : cell);
  }

  readonly #emit = (elements: readonly unknown[]): void => {
    const key = this.store.key as never;
    this.collector.drain(this.#function.process(key, this.#context, elements as never[], this.collector));
  };

  /** Merges the key's windows as `added` joins them, and returns the window that takes the element. */
  #merge(assigner: MergingWindowAssigner<T>, added: TimeWindow): TimeWindow {
    const owner = this.store.find();
    if (!owner?.hasWindows) return added;
    const candidates = this.#sessions?.touching(owner, added) ?? owner.windowScopes();
    if (this.#sessions && candidates.length <= 1)
      return candidates.length === 0 ? added : this.#extend(candidates[0], added);
    if (owner.find(added)) return added;
    let taker = added;
    assigner.mergeWindows([...candidates.map((scope) => scope.window), added], (group, result) => {
      if (group.includes(added)) taker = result;
      const target = owner.find(result);
      const sources = group.map((window) => owner.find(window)).filter((scope) => scope && scope !== target);
      if (sources.length > 0) this.#mergeScopes(sources as WindowScope[], result);
    });
    return taker;
  }

  /** The usual merge: one session grows. */
  #extend(scope: WindowScope, added: TimeWindow): TimeWindow {
    const { start, end } = scope.window;
    if (start <= added.start && added.end <= end) return scope.window;
    const result = new TimeWindow(Math.min(start, added.start), Math.max(end, added.end));
    if (!this.#hasPlainTrigger || scope.saved) this.#mergeScopes([scope], result);
    else {
      this.#sessions?.remove(scope);
      this.store.moveWindow(scope, result);
      this.store.addTimer(scope, this.#context.timeDomain, this.#endOf(result));
      this.#sessions?.add(scope);
    }
    return result;
  }

  #mergeScopes(sources: readonly WindowScope[], result: TimeWindow): void {
    const { store } = this;
    const { trigger } = this.#spec;
    const context = this.#context;
    const target = store.enterWindow(result);
    context.merging = sources;
    trigger.onMerge(result, context);
    context.mergeSlot(this.#slot, this.#function.contents.merge);
    store.addTimer(target, context.timeDomain, this.#endOf(result));
    for (const source of sources) {
      store.enter(source);
      trigger.clear(source.window, context);
      store.drop(source);
      this.#sessions?.remove(source);
    }
    this.#sessions?.add(target);
    context.merging = [];
  }

  /** Flink drops the processing-time windows that are open when the input ends. We end them, so nothing is lost. */
  override finish(endOfInput: boolean): void {
    if (!endOfInput || this.#isEventTime) return;
    const { store } = this;
    const open = Array.from(store.keys.entries(), ([, key]) => key.windowScopes()).flat();
    const bounded = open.filter((scope) => scope.window.end < Infinity).sort((a, b) => a.window.end - b.window.end);
    for (const scope of bounded) {
      const end = this.#endOf(scope.window);
      store.enter(scope);
      try {
        this.onTimer(end, 'processing');
      } catch (error) {
        throw this.timerFailure(error, end);
      }
      store.release();
    }
  }
}
