import { ConfigurationError } from '../base/errors.js';
import type { OutputTag } from '../base/output-tag.js';
import type { WindowContext } from '../functions/window-functions.js';
import type { TimestampedCollector } from '../operators/function-operator.js';
import {
  AggregatingStateDescriptor,
  type KeyedStateStore,
  ReducingStateDescriptor,
  type StateDescriptor,
} from '../state/descriptors.js';
import type { KeyedStore } from '../state/keyed-store.js';
import type { Scope } from '../state/scope-table.js';
import { NoKeyedState, type StateEnvironment, StateFactory } from '../state/state-factory.js';
import type { TimeDomain } from '../time/timer-service.js';
import type { TimeWindow } from '../time/window.js';
import type { OnMergeContext } from './triggers/trigger.js';
import { concatenate } from './window-contents.js';
import { mergeCells } from './window-state.js';

export interface WindowParts {
  readonly environment: StateEnvironment;
  readonly globalState: KeyedStateStore;
  readonly collector: TimestampedCollector<unknown>;
  readonly timeDomain: TimeDomain;
  readonly isMerging: boolean;
}

const NO_SESSION_STATE = new NoKeyedState(
  'windows that merge have no state of their own. Use globalState(), or an aggregate with merge().',
);

function mergerOf(descriptor: StateDescriptor<unknown>): (into: never, from: never) => unknown {
  if (!descriptor.ttl) {
    if (descriptor.kind === 'list') return concatenate;
    if (descriptor instanceof ReducingStateDescriptor) return descriptor.reduce;
    const aggregate = descriptor instanceof AggregatingStateDescriptor ? descriptor.aggregate : undefined;
    if (aggregate?.merge) return aggregate.merge.bind(aggregate);
  }
  throw new ConfigurationError(
    `State "${descriptor.name}" cannot be merged. Use a list, a reducing state or an aggregate with merge(), without a TTL.`,
  );
}

/** What triggers, evictors and window functions see of the selected key and window. */
export class WindowContextImpl implements OnMergeContext, WindowContext {
  readonly timeDomain: TimeDomain;
  watermark = -Infinity;
  /** The windows that are being merged into the selected one. */
  merging: readonly Scope[] = [];
  readonly #parts: WindowParts;
  readonly #store: KeyedStore;
  readonly #windowState: StateFactory;

  constructor(parts: WindowParts) {
    this.#parts = parts;
    this.timeDomain = parts.timeDomain;
    this.#store = parts.environment.store;
    this.#windowState = new StateFactory(parts.environment, true);
  }

  window(): TimeWindow {
    return this.#store.boundsOf(this.#store.window);
  }

  currentWatermark(): number {
    return this.watermark;
  }

  getCurrentWatermark(): number {
    return this.watermark;
  }

  currentProcessingTime(): number {
    return this.#parts.environment.time.now;
  }

  getCurrentProcessingTime(): number {
    return this.#parts.environment.time.now;
  }

  registerEventTimeTimer(time: number): void {
    this.#store.timers.add(this.#store.window, 'event', time);
  }

  deleteEventTimeTimer(time: number): void {
    this.#store.deleteTimer(this.#store.window, 'event', time);
  }

  registerProcessingTimeTimer(time: number): void {
    this.#store.timers.add(this.#store.window, 'processing', time);
  }

  deleteProcessingTimeTimer(time: number): void {
    this.#store.deleteTimer(this.#store.window, 'processing', time);
  }

  getPartitionedState<S>(descriptor: StateDescriptor<S>): S {
    return this.#windowState.getPartitionedState(descriptor);
  }

  windowState(): KeyedStateStore {
    return this.#parts.isMerging ? NO_SESSION_STATE : this.#windowState;
  }

  globalState(): KeyedStateStore {
    return this.#parts.globalState;
  }

  output<S>(tag: OutputTag<S>, value: S): void {
    this.#parts.collector.side(tag, value, this.window().maxTimestamp());
  }

  mergePartitionedState(descriptor: StateDescriptor<unknown>): void {
    const slot = this.#windowState.slotOf(descriptor);
    const merge = mergerOf(descriptor);
    for (const source of this.merging) mergeCells(this.#store, slot, this.#store.window, source, merge);
  }
}
