import { ListCell, MapCell } from './cells.js';
import type { Ttl } from './descriptors.js';
import { MapStateViews } from './heap-states.js';
import type { ListState, MapState, ValueState } from './states.js';

/** A value and the time at which it was last written or renewed. */
export type Stamped<T> = readonly [value: T, at: number];

/** Applies one state's TTL by the job's clock. */
export class Expiry {
  readonly ttl: Ttl;
  readonly #time: { readonly now: number };

  constructor(ttl: Ttl, time: { readonly now: number }) {
    this.ttl = ttl;
    this.#time = time;
  }

  stamp<T>(value: T): Stamped<T> {
    return [value, this.#time.now];
  }

  hasExpired(stamped: Stamped<unknown>): boolean {
    return stamped[1] + this.ttl.ms <= this.#time.now;
  }

  /** What a reader may see of `stamped`. Reading removes it if it has expired, and may renew it otherwise. */
  read<T>(stamped: Stamped<T> | undefined, store: (stamped: Stamped<T> | undefined) => void): Stamped<T> | undefined {
    if (stamped === undefined) return undefined;
    if (this.hasExpired(stamped)) {
      store(undefined);
      return this.ttl.returnExpired ? stamped : undefined;
    }
    if (this.ttl.renewOnRead) store(this.stamp(stamped[0]));
    return stamped;
  }

  /** The cell without what has expired, or undefined if nothing is left. `changed` hears of any removal. */
  sweep(cell: unknown, changed: (cell: unknown) => void): void {
    if (cell instanceof ListCell) {
      // Elements are stamped in order, so if the first one lives, all do.
      if (!this.hasExpired(cell.items[0])) return;
      const live = cell.items.filter((item) => !this.hasExpired(item));
      changed(live.length > 0 ? new ListCell(live) : undefined);
    } else if (cell instanceof MapCell) {
      const before = cell.size;
      for (let entry = cell.after(); entry; entry = cell.after(entry)) {
        if (this.hasExpired(entry.value)) cell.remove(entry.id);
      }
      if (cell.size < before) changed(cell.size > 0 ? cell : undefined);
    } else if (this.hasExpired(cell as Stamped<unknown>)) changed(undefined);
  }
}

export class TtlValueState<T> implements ValueState<T> {
  readonly #inner: ValueState<Stamped<T>>;
  readonly #expiry: Expiry;
  readonly #store = (stamped: Stamped<T> | undefined): void => this.#inner.update(stamped);

  constructor(inner: ValueState<Stamped<T>>, expiry: Expiry) {
    this.#inner = inner;
    this.#expiry = expiry;
  }

  value(): T | undefined {
    return this.#expiry.read(this.#inner.value(), this.#store)?.[0];
  }

  update(value: T | null | undefined): void {
    this.#inner.update(value === null || value === undefined ? undefined : this.#expiry.stamp(value));
  }

  clear(): void {
    this.#inner.clear();
  }
}

export class TtlListState<T> implements ListState<T> {
  readonly #inner: ListState<Stamped<T>>;
  readonly #expiry: Expiry;

  constructor(inner: ListState<Stamped<T>>, expiry: Expiry) {
    this.#inner = inner;
    this.#expiry = expiry;
  }

  /** As in Flink, expired elements stay until all have expired, or until a read renews the rest. */
  get(): readonly T[] {
    const all = this.#inner.get();
    const live = all.filter((item) => !this.#expiry.hasExpired(item)).map(([value]) => value);
    if (live.length === 0 || this.#expiry.ttl.renewOnRead) this.update(live);
    return this.#expiry.ttl.returnExpired ? all.map(([value]) => value) : live;
  }

  add(value: T): void {
    this.#inner.add(this.#expiry.stamp(value));
  }

  addAll(values: Iterable<T>): void {
    for (const value of values) this.add(value);
  }

  update(values: Iterable<T>): void {
    this.#inner.update(Array.from(values, (value) => this.#expiry.stamp(value)));
  }

  clear(): void {
    this.#inner.clear();
  }
}

export class TtlMapState<K, V> extends MapStateViews<K, V> implements MapState<K, V> {
  readonly #inner: MapState<K, Stamped<V>>;
  readonly #expiry: Expiry;

  constructor(inner: MapState<K, Stamped<V>>, expiry: Expiry) {
    super();
    this.#inner = inner;
    this.#expiry = expiry;
  }

  get(key: K): V | undefined {
    return this.#read(key, this.#inner.get(key))?.[0];
  }

  put(key: K, value: V): void {
    this.#inner.put(key, this.#expiry.stamp(value));
  }

  remove(key: K): void {
    this.#inner.remove(key);
  }

  contains(key: K): boolean {
    return this.#read(key, this.#inner.get(key)) !== undefined;
  }

  *entries(): IterableIterator<[K, V]> {
    for (const [key, stamped] of this.#inner.entries()) if (this.#read(key, stamped)) yield [key, stamped[0]];
  }

  size(): number {
    return this.#inner.size();
  }

  clear(): void {
    this.#inner.clear();
  }

  #read(key: K, stamped: Stamped<V> | undefined): Stamped<V> | undefined {
    return this.#expiry.read(stamped, (next) => (next ? this.#inner.put(key, next) : this.#inner.remove(key)));
  }
}
