import type { AggregateFunction, ReduceFunction } from '../base/aggregate-function.js';
import { type Key, type KeyId, keyIdOf } from '../keys/key.js';
import type { CellAccess } from './cell-access.js';
import { ListCell, MapCell } from './cells.js';
import type { AggregatingState, ListState, MapState, ValueState } from './states.js';

// As on Flink's heap, an object that was read may be changed in place, so reading one counts as a change.
const isMutable = (value: unknown): boolean => typeof value === 'object' && value !== null;

export class HeapValueState<T> implements ValueState<T> {
  readonly #cell: CellAccess<T>;

  constructor(cell: CellAccess<T>) {
    this.#cell = cell;
  }

  value(): T | undefined {
    const value = this.#cell.get();
    if (isMutable(value)) this.#cell.touch();
    return value;
  }

  update(value: T | null | undefined): void {
    if (value !== null && value !== undefined) this.#cell.admit(value);
    this.#cell.set(value ?? undefined);
  }

  clear(): void {
    this.#cell.set(undefined);
  }
}

export class HeapListState<T> implements ListState<T> {
  readonly #cell: CellAccess<ListCell<T>>;

  constructor(cell: CellAccess<ListCell<T>>) {
    this.#cell = cell;
  }

  get(): readonly T[] {
    return this.#cell.get()?.items ?? [];
  }

  add(value: T): void {
    this.#cell.admit(value);
    const list = this.#cell.get();
    if (list) {
      list.push(value);
      this.#cell.touch();
    } else this.#cell.set(new ListCell([value]));
  }

  addAll(values: Iterable<T>): void {
    for (const value of [...values]) this.add(value);
  }

  update(values: Iterable<T>): void {
    const items = [...values];
    if (items.length > 0) this.#cell.admit(items[0]);
    this.#cell.set(items.length > 0 ? new ListCell(items) : undefined);
  }

  clear(): void {
    this.#cell.set(undefined);
  }
}

/** Gives a map state its other views, from `entries` and `put`. */
export abstract class MapStateViews<K, V> {
  abstract entries(): IterableIterator<[K, V]>;
  abstract put(key: K, value: V): void;
  abstract size(): number;

  putAll(entries: Iterable<readonly [K, V]>): void {
    for (const [key, value] of entries) this.put(key, value);
  }

  *keys(): IterableIterator<K> {
    for (const [key] of this.entries()) yield key;
  }

  *values(): IterableIterator<V> {
    for (const [, value] of this.entries()) yield value;
  }

  isEmpty(): boolean {
    return this.size() === 0;
  }
}

export class HeapMapState<K, V> extends MapStateViews<K, V> implements MapState<K, V> {
  readonly #cell: CellAccess<MapCell<V>>;

  constructor(cell: CellAccess<MapCell<V>>) {
    super();
    this.#cell = cell;
  }

  get(key: K): V | undefined {
    const id = keyIdOf(key);
    const map = this.#cell.get();
    const value = map?.find(id)?.value;
    if (map && isMutable(value)) this.#touch(map, id);
    return value;
  }

  put(key: K, value: V): void {
    this.#cell.admit(value);
    const map = this.#cell.get() ?? new MapCell<V>();
    map.put(key as Key, value);
    this.#cell.set(map);
  }

  remove(key: K): void {
    const map = this.#cell.get();
    map?.remove(keyIdOf(key));
    this.#cell.set(map?.size ? map : undefined);
  }

  contains(key: K): boolean {
    return this.#cell.get()?.find(keyIdOf(key)) !== undefined;
  }

  *entries(): IterableIterator<[K, V]> {
    const map = this.#cell.get();
    if (!map) return;
    for (let entry = map.after(); entry; entry = map.after(entry)) {
      if (isMutable(entry.value)) this.#touch(map, entry.id);
      yield [entry.key as K, entry.value];
    }
  }

  /** For a map whose keys are numbers: the values from key `from` to key `to`, both included, in order of their keys. */
  valuesBetween(from: number, to: number): V[] {
    const map = this.#cell.get();
    if (!map) return [];
    return map.between(from, to).map(({ id, value }) => {
      if (isMutable(value)) this.#touch(map, id);
      return value;
    });
  }

  size(): number {
    return this.#cell.get()?.size ?? 0;
  }

  clear(): void {
    this.#cell.set(undefined);
  }

  #touch(map: MapCell<V>, id: KeyId): void {
    map.touch(id);
    this.#cell.touch();
  }
}

/** Reducing and aggregating state, on a value state that may or may not expire. */
export class FoldingState<T, A, R> implements AggregatingState<T, R> {
  readonly #accumulator: ValueState<A>;
  readonly #fold: (accumulator: A | undefined, value: T) => A;
  readonly #result: (accumulator: A) => R;

  private constructor(state: ValueState<A>, fold: (accumulator: A | undefined, value: T) => A, result: (a: A) => R) {
    this.#accumulator = state;
    this.#fold = fold;
    this.#result = result;
  }

  static reducing<T>(state: ValueState<T>, reduce: ReduceFunction<T>): FoldingState<T, T, T> {
    const fold = (reduced: T | undefined, value: T): T => (reduced === undefined ? value : reduce(reduced, value));
    return new FoldingState(state, fold, (reduced) => reduced);
  }

  static aggregating<T, A, R>(state: ValueState<A>, fn: AggregateFunction<T, A, R>): FoldingState<T, A, R> {
    const fold = (accumulator: A | undefined, value: T): A => fn.add(value, accumulator ?? fn.createAccumulator());
    return new FoldingState(state, fold, (accumulator) => fn.getResult(accumulator));
  }

  get(): R | undefined {
    const accumulator = this.#accumulator.value();
    return accumulator === undefined ? undefined : this.#result(accumulator);
  }

  add(value: T): void {
    this.#accumulator.update(this.#fold(this.#accumulator.value(), value));
  }

  clear(): void {
    this.#accumulator.clear();
  }
}

/** For a map state without a TTL whose keys are numbers: its values from key `from` to key `to`, in order of the keys. */
export function valuesBetween<V>(state: MapState<number, V>, from: number, to: number): V[] {
  return (state as HeapMapState<number, V>).valuesBetween(from, to);
}
