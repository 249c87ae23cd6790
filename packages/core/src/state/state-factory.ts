import { ConfigurationError, show } from '../base/errors.js';
import type { Serializer } from '../codec/serializer.js';
import { type CellAccess, KeyedCell } from './cell-access.js';
import {
  AggregatingStateDescriptor,
  type KeyedStateStore,
  type ListStateDescriptor,
  type MapStateDescriptor,
  ReducingStateDescriptor,
  StateDescriptor,
  type StateKind,
  type ValueStateDescriptor,
} from './descriptors.js';
import { FoldingState, HeapListState, HeapMapState, HeapValueState } from './heap-states.js';
import type { KeyedStore } from './keyed-store.js';
import { adoptRestored } from './migration.js';
import type { AggregatingState, ListState, MapState, ReducingState, ValueState } from './states.js';
import { Expiry, TtlListState, TtlMapState, TtlValueState } from './ttl-states.js';
import type { TtlSweeper } from './ttl-sweeper.js';

/** Every getter of `KeyedStateStore`, in terms of one method. */
export abstract class StateGetters implements KeyedStateStore {
  abstract getPartitionedState<S>(descriptor: StateDescriptor<S>): S;

  getState<T>(descriptor: ValueStateDescriptor<T>): ValueState<T> {
    return this.#get(descriptor, 'value');
  }

  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T> {
    return this.#get(descriptor, 'list');
  }

  getMapState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V> {
    return this.#get(descriptor, 'map');
  }

  getReducingState<T>(descriptor: ReducingStateDescriptor<T>): ReducingState<T> {
    return this.#get(descriptor, 'reducing');
  }

  getAggregatingState<T, A, R>(descriptor: AggregatingStateDescriptor<T, A, R>): AggregatingState<T, R> {
    return this.#get(descriptor, 'aggregating');
  }

  #get<S>(descriptor: StateDescriptor<S>, kind: StateKind): S {
    if (descriptor instanceof StateDescriptor && descriptor.kind === kind) return this.getPartitionedState(descriptor);
    throw new ConfigurationError(`Expected the descriptor of a ${kind} state, but got ${show(descriptor)}.`);
  }
}

/** A place that has no keyed state, and says why. */
export class NoKeyedState extends StateGetters {
  readonly #reason: string;

  constructor(reason: string) {
    super();
    this.#reason = reason;
  }

  getPartitionedState<S>(descriptor: StateDescriptor<S>): S {
    throw new ConfigurationError(`State "${descriptor.name}" is not available: ${this.#reason}`);
  }
}

export interface StateEnvironment {
  readonly store: KeyedStore;
  readonly sweeper: TtlSweeper;
  readonly time: { readonly now: number };
  /** Undefined in a job that takes no checkpoints. */
  readonly serializer: Serializer | undefined;
}

function build(descriptor: StateDescriptor<unknown>, cell: CellAccess<never>, expiry: Expiry | undefined): unknown {
  if (descriptor.kind === 'list') {
    return expiry ? new TtlListState(new HeapListState(cell), expiry) : new HeapListState(cell);
  }
  if (descriptor.kind === 'map') {
    return expiry ? new TtlMapState(new HeapMapState(cell), expiry) : new HeapMapState(cell);
  }
  const value = expiry ? new TtlValueState(new HeapValueState(cell), expiry) : new HeapValueState<unknown>(cell);
  if (descriptor instanceof ReducingStateDescriptor) return FoldingState.reducing(value, descriptor.reduce);
  if (descriptor instanceof AggregatingStateDescriptor) return FoldingState.aggregating(value, descriptor.aggregate);
  return value;
}

/** Makes the states of the selected key, or of its selected window. */
export class StateFactory extends StateGetters {
  readonly #environment: StateEnvironment;
  readonly #perWindow: boolean;
  readonly #made = new Map<string, { readonly descriptor: StateDescriptor<unknown>; readonly state: unknown }>();

  #lastDescriptor: StateDescriptor<unknown> | undefined;
  #lastState: unknown;

  constructor(environment: StateEnvironment, perWindow: boolean) {
    super();
    this.#environment = environment;
    this.#perWindow = perWindow;
  }

  slotOf(descriptor: StateDescriptor<unknown>): number {
    const { store, time } = this.#environment;
    const { name, kind, ttl, version, migrate } = descriptor;
    const slot = store.slots.claim({ name, kind, expires: ttl !== undefined, version });
    if (!this.#made.has(name)) adoptRestored(store, slot, migrate, time.now);
    return slot;
  }

  getPartitionedState<S>(descriptor: StateDescriptor<S>): S {
    if (descriptor === this.#lastDescriptor) return this.#lastState as S;
    this.#lastState = this.#stateOf(descriptor);
    this.#lastDescriptor = descriptor;
    return this.#lastState as S;
  }

  #stateOf<S>(descriptor: StateDescriptor<S>): S {
    const known = this.#made.get(descriptor.name);
    if (known?.descriptor === descriptor) return known.state as S;
    const slot = this.slotOf(descriptor);
    if (known) return known.state as S;
    const { store, sweeper, time, serializer } = this.#environment;
    const expiry = descriptor.ttl && new Expiry(descriptor.ttl, time);
    if (expiry?.ttl.sweep) sweeper.watch(slot, expiry, time.now);
    const state = build(descriptor, new KeyedCell<never>(store, slot, this.#perWindow, serializer), expiry);
    this.#made.set(descriptor.name, { descriptor, state });
    return state as S;
  }
}
