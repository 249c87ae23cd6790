import { ConfigurationError } from '../base/errors.js';
import type { OutputTag } from '../base/output-tag.js';
import type { KeyedBroadcastContext, OnTimerContext } from '../functions/process-functions.js';
import type { Key } from '../keys/key.js';
import type { MapStateDescriptor, StateDescriptor } from '../state/descriptors.js';
import type { KeyedStore } from '../state/keyed-store.js';
import type { OperatorState } from '../state/operator-state.js';
import { NO_SCOPE } from '../state/scope-table.js';
import { StateFactory, StateGetters } from '../state/state-factory.js';
import type { MapState } from '../state/states.js';
import type { TimeDomain, TimerService } from '../time/timer-service.js';
import type { TimestampedCollector } from './function-operator.js';

export interface ProcessParts {
  readonly store: KeyedStore;
  readonly keyedState: StateGetters;
  readonly operatorState: OperatorState;
  readonly collector: TimestampedCollector<unknown>;
  readonly broadcastStates: readonly string[];
  readonly time: { readonly now: number };
  readonly hasOnTimer: boolean;
  watermark(): number;
}

/** The one context object behind every kind of process function. Each kind's type shows only its part of it. */
export class ProcessContextImpl
  extends StateGetters
  implements OnTimerContext<Key>, KeyedBroadcastContext<Key>, TimerService
{
  /** The time of the record or timer in hand; NaN if it has none. */
  time = Number.NaN;
  domain: TimeDomain = 'event';
  readonly #parts: ProcessParts;

  constructor(parts: ProcessParts) {
    super();
    this.#parts = parts;
  }

  timestamp(): number | undefined {
    return Number.isNaN(this.time) ? undefined : this.time;
  }

  timeDomain(): TimeDomain {
    return this.domain;
  }

  getCurrentKey(): Key {
    return this.#parts.store.key as Key;
  }

  /** Flink stamps the side output of a record without a timestamp with the start of time. */
  output<S>(tag: OutputTag<S>, value: S): void {
    this.#parts.collector.side(tag, value, this.timestamp() ?? -Infinity);
  }

  getPartitionedState<S>(descriptor: StateDescriptor<S>): S {
    return this.#parts.keyedState.getPartitionedState(descriptor);
  }

  getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V> {
    const { broadcastStates, operatorState } = this.#parts;
    if (broadcastStates.includes(descriptor.name)) return operatorState.getBroadcastState(descriptor);
    throw new ConfigurationError(
      `There is no broadcast state "${descriptor.name}". Pass its descriptor to broadcast().`,
    );
  }

  applyToKeyedState<S>(descriptor: StateDescriptor<S>, visit: (key: Key, state: S) => void): void {
    const { store, keyedState } = this.#parts;
    const state = keyedState.getPartitionedState(descriptor);
    const slot = (keyedState as StateFactory).slotOf(descriptor);
    for (const scope of store.all('keys')) {
      if (!store.scopes.hasCell(scope, slot)) continue;
      store.enter(scope);
      visit(store.key as Key, state);
      store.release();
    }
  }

  timerService(): TimerService {
    return this;
  }

  currentWatermark(): number {
    return this.#parts.watermark();
  }

  currentProcessingTime(): number {
    return this.#parts.time.now;
  }

  registerEventTimeTimer(time: number): void {
    this.#register('event', time);
  }

  registerProcessingTimeTimer(time: number): void {
    this.#register('processing', time);
  }

  deleteEventTimeTimer(time: number): void {
    this.#delete('event', time);
  }

  deleteProcessingTimeTimer(time: number): void {
    this.#delete('processing', time);
  }

  #register(domain: TimeDomain, time: number): void {
    const { store, keyedState, hasOnTimer } = this.#parts;
    if (!(keyedState instanceof StateFactory)) {
      throw new ConfigurationError('Timers need a keyed stream. Call keyBy() right before this operator.');
    }
    if (!hasOnTimer) {
      throw new ConfigurationError(
        'A timer was set, but nothing would hear it. Give process() an object with processElement() and onTimer().',
      );
    }
    store.timers.add(store.ensure(), domain, time);
  }

  #delete(domain: TimeDomain, time: number): void {
    const { store } = this.#parts;
    const scope = store.find();
    if (scope !== NO_SCOPE) store.deleteTimer(scope, domain, time);
  }
}
