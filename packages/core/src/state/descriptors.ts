import type { AggregateFunction, ReduceFunction } from '../base/aggregate-function.js';
import { type Duration, toMillis } from '../base/duration.js';
import { ConfigurationError, show } from '../base/errors.js';
import { checkChoice, checkOptionNames } from '../base/options.js';
import { accumulatorVersion, type Migration, readVersion, type Versioned } from '../base/versioned.js';
import { declareState } from './declared-states.js';
import type { AggregatingState, ListState, MapState, ReducingState, ValueState } from './states.js';

/** Expiry by processing time. List elements and map entries expire one by one. */
export interface StateTtlConfig {
  readonly time: Duration;
  /** What renews the time to live. Default `'OnCreateAndWrite'`. */
  readonly updateType?: 'OnCreateAndWrite' | 'OnReadAndWrite' | 'Disabled';
  /** Default `'NeverReturnExpired'`. */
  readonly visibility?: 'NeverReturnExpired' | 'ReturnExpiredIfNotCleanedUp';
  /** Whether expired state that nobody reads is removed too. Default true. */
  readonly cleanupInBackground?: boolean;
}

/** The options of a state whose values are of type `T`. */
export interface StateOptions<T = unknown> extends Versioned<T> {
  readonly ttl?: Duration | StateTtlConfig;
}

export interface Ttl {
  readonly ms: number;
  readonly renewOnRead: boolean;
  readonly returnExpired: boolean;
  readonly sweep: boolean;
}

export type StateKind = 'value' | 'list' | 'map' | 'reducing' | 'aggregating';

function readTtl(name: string, option: Duration | StateTtlConfig): Ttl | undefined {
  const config = typeof option === 'object' ? option : { time: option };
  const owner = `The TTL of state "${name}"`;
  checkOptionNames(owner, config, ['time', 'updateType', 'visibility', 'cleanupInBackground']);
  const { updateType = 'OnCreateAndWrite', visibility = 'NeverReturnExpired' } = config;
  checkChoice(`${owner}: updateType`, updateType, ['OnCreateAndWrite', 'OnReadAndWrite', 'Disabled']);
  checkChoice(`${owner}: visibility`, visibility, ['NeverReturnExpired', 'ReturnExpiredIfNotCleanedUp']);
  const ms = toMillis(config.time, owner, 1);
  if (updateType === 'Disabled') return undefined;
  return {
    ms,
    renewOnRead: updateType === 'OnReadAndWrite',
    returnExpired: visibility === 'ReturnExpiredIfNotCleanedUp',
    sweep: config.cleanupInBackground ?? true,
  };
}

/** Names a state of type `S`. The name identifies it in checkpoints, so keep it stable. */
export abstract class StateDescriptor<S> {
  abstract readonly kind: StateKind;
  readonly name: string;
  /** @internal */
  readonly ttl: Ttl | undefined;
  /** @internal Undefined for version 1. */
  readonly version: number | undefined;
  /** @internal */
  readonly migrate: Migration | undefined;
  /** Carries `S` for type inference; there is no such value. */
  declare readonly stateType?: S;

  constructor(name: string, options?: StateOptions) {
    if (typeof name !== 'string' || !name) throw new ConfigurationError(`A state needs a name, but got ${show(name)}.`);
    checkOptionNames(`State "${name}"`, options, ['ttl', 'version', 'migrate']);
    this.name = name;
    this.ttl = options?.ttl === undefined ? undefined : readTtl(name, options.ttl);
    ({ version: this.version, migrate: this.migrate } = readVersion(`state "${name}"`, options));
    declareState(this);
  }
}

export class ValueStateDescriptor<T> extends StateDescriptor<ValueState<T>> {
  readonly kind = 'value';
}

export class ListStateDescriptor<T> extends StateDescriptor<ListState<T>> {
  readonly kind = 'list';
}

export class MapStateDescriptor<K, V> extends StateDescriptor<MapState<K, V>> {
  readonly kind = 'map';
}

export class ReducingStateDescriptor<T> extends StateDescriptor<ReducingState<T>> {
  readonly kind = 'reducing';
  readonly reduce: ReduceFunction<T>;

  constructor(name: string, reduce: ReduceFunction<T>, options?: StateOptions) {
    super(name, options);
    this.reduce = reduce;
  }
}

export class AggregatingStateDescriptor<T, A, R> extends StateDescriptor<AggregatingState<T, R>> {
  readonly kind = 'aggregating';
  readonly aggregate: AggregateFunction<T, A, R>;

  constructor(name: string, aggregate: AggregateFunction<T, A, R>, options?: StateOptions) {
    super(
      name,
      options?.version === undefined && aggregate ? { ...options, ...accumulatorVersion(aggregate) } : options,
    );
    this.aggregate = aggregate;
  }
}

/** Hands out states that follow the current key. Asking again for a name is cheap and gives the same state. */
export interface KeyedStateStore {
  getState<T>(descriptor: ValueStateDescriptor<T>): ValueState<T>;
  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
  getMapState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V>;
  getReducingState<T>(descriptor: ReducingStateDescriptor<T>): ReducingState<T>;
  getAggregatingState<T, A, R>(descriptor: AggregatingStateDescriptor<T, A, R>): AggregatingState<T, R>;
}
