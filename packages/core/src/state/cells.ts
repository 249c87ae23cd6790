import { BigMap } from '../base/big-map.js';
import {
  chunksOf,
  insertAt,
  type Position,
  removeAt,
  type SortedChunks,
  seek,
  takeWhile,
} from '../base/sorted-chunks.js';
import { type Key, type KeyId, keyIdOf } from '../keys/key.js';

/** How many stored elements stay, and the elements that follow them. */
export type ListDelta = [kept: number, added: unknown[]];

/** The elements of a list state. It knows how many are stored already, so that a snapshot holds only the new ones. */
export class ListCell<T = unknown> {
  #items: T[];
  /** Runs of elements that go before the others, the first of them last. They are joined when the list is read. */
  #front: T[][] | undefined;
  #saved = 0;

  constructor(items: T[]) {
    this.#items = items;
  }

  get items(): T[] {
    if (this.#front) this.#items = [...this.#front.reverse(), this.#items].flat() as T[];
    this.#front = undefined;
    return this.#items;
  }

  push(item: T): void {
    this.#items.push(item);
  }

  /** For a list that moves to another scope, where nothing of it is stored. */
  moved(): ListCell<T> {
    this.#saved = 0;
    return this;
  }

  /** Takes the elements of `later`, in time for the shorter of the two. `later` must not be used again. */
  append(later: ListCell<T>): ListCell<T> {
    if (later.#front === undefined && later.#items.length <= this.#items.length) {
      for (const item of later.#items) this.#items.push(item);
      return this;
    }
    later.#front ??= [];
    later.#front.push(this.items);
    return later.moved();
  }

  takeDelta(whole: boolean): ListDelta {
    const kept = whole ? 0 : this.#saved;
    this.#saved = this.items.length;
    return [kept, kept === 0 ? this.items : this.items.slice(kept)];
  }

  static applyDelta(previous: ListCell | undefined, [kept, added]: ListDelta): ListCell {
    const cell = kept > 0 && previous ? previous : new ListCell(added);
    if (cell === previous) for (const item of added) cell.items.push(item);
    cell.#saved = cell.items.length;
    return cell;
  }
}

/** Null in place of the removed keys means that nothing stored earlier stays. */
export type MapDelta = [removed: KeyId[] | null, keys: Key[], values: unknown[]];

const REMOVED = 1;
const WRITTEN = 2;

/** Up to this many entries are searched one by one. An index would outweigh them. */
const MAX_UNINDEXED = 8;

export class MapEntry<V> {
  previous: MapEntry<V> | undefined;
  next: MapEntry<V> | undefined = undefined;
  isRemoved = false;
  readonly id: KeyId;
  readonly key: Key;
  value: V;

  constructor(id: KeyId, key: Key, value: V, previous: MapEntry<V> | undefined) {
    this.previous = previous;
    this.id = id;
    this.key = key;
    this.value = value;
  }
}

/**
 * The entries of a map state, in the order of their insertion. Once stored, it notes which of them change.
 * They are linked, because a `Map` passes over all that were deleted from its front each time that it is iterated.
 */
export class MapCell<V = unknown> {
  size = 0;
  #first: MapEntry<V> | undefined;
  #last: MapEntry<V> | undefined;
  #byId: BigMap<KeyId, MapEntry<V>> | undefined;
  /** Made by the first `between` on a large map. */
  #sorted: SortedChunks<MapEntry<V>> | undefined;
  #saved = false;
  #changes: BigMap<KeyId, number> | undefined;

  find(id: KeyId): MapEntry<V> | undefined {
    if (this.#byId) return this.#byId.get(id);
    let entry = this.#first;
    while (entry !== undefined && entry.id !== id && !(Number.isNaN(id) && Number.isNaN(entry.id))) entry = entry.next;
    return entry;
  }

  /** The entry that follows `entry`, which may have been removed since, or else the first. */
  after(entry?: MapEntry<V>): MapEntry<V> | undefined {
    let previous = entry;
    while (previous?.isRemoved) previous = previous.previous;
    return previous ? previous.next : this.#first;
  }

  /** For a map whose keys are numbers: the entries from `from` to `to`, both included, in order of their keys. */
  between(from: number, to: number): MapEntry<V>[] {
    if (this.#byId) {
      this.#sorted ??= chunksOf(this.#scan(-Infinity, Infinity));
      return takeWhile(this.#sorted, placeOf(this.#sorted, from), (entry) => (entry.id as number) <= to);
    }
    return this.#scan(from, to);
  }

  put(key: Key, value: V): void {
    const id = keyIdOf(key);
    const known = this.find(id);
    if (known) known.value = value;
    else this.#append(new MapEntry(id, key, value, this.#last));
    this.touch(id);
  }

  touch(id: KeyId): void {
    if (!this.#saved) return;
    this.#changes ??= new BigMap();
    this.#changes.set(id, (this.#changes.get(id) ?? 0) | WRITTEN);
  }

  remove(id: KeyId): void {
    const entry = this.find(id);
    if (!entry) return;
    const { previous, next } = entry;
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    entry.isRemoved = true;
    // A removed entry that has grown old would keep all later ones alive until the next full collection.
    entry.next = undefined;
    this.size--;
    this.#byId?.delete(id);
    if (this.#sorted) removeAt(this.#sorted, placeOf(this.#sorted, id as number));
    if (!this.#saved) return;
    this.#changes ??= new BigMap();
    this.#changes.set(id, REMOVED);
  }

  takeDelta(whole: boolean): MapDelta {
    const removed: KeyId[] | null = whole || !this.#saved ? null : [];
    const delta: MapDelta = [removed, [], []];
    const write = ({ key, value }: MapEntry<V>): void => {
      delta[1].push(key);
      delta[2].push(value);
    };
    if (!removed) for (let entry = this.#first; entry; entry = entry.next) write(entry);
    else {
      for (const [id, change] of this.#changes?.entries() ?? []) {
        if (change & REMOVED) removed.push(id);
        if (change & WRITTEN) write(this.find(id) as MapEntry<V>);
      }
    }
    this.#saved = true;
    this.#changes = undefined;
    return delta;
  }

  static applyDelta(previous: MapCell | undefined, [removed, keys, values]: MapDelta): MapCell {
    const cell = removed && previous ? previous : new MapCell();
    cell.#saved = false;
    for (const id of removed ?? []) cell.remove(id);
    for (let i = 0; i < keys.length; i++) cell.put(keys[i], values[i]);
    cell.#saved = true;
    return cell;
  }

  #append(entry: MapEntry<V>): void {
    if (this.#last) this.#last.next = entry;
    else this.#first = entry;
    this.#last = entry;
    this.size++;
    if (this.#sorted) insertAt(this.#sorted, placeOf(this.#sorted, entry.id as number), entry);
    if (this.#byId) this.#byId.set(entry.id, entry);
    else if (this.size > MAX_UNINDEXED) {
      this.#byId = new BigMap();
      for (let each = this.#first; each; each = each.next) this.#byId.set(each.id, each);
    }
  }

  #scan(from: number, to: number): MapEntry<V>[] {
    const found: MapEntry<V>[] = [];
    for (let entry = this.#first; entry; entry = entry.next) {
      if ((entry.id as number) >= from && (entry.id as number) <= to) found.push(entry);
    }
    return found.length > 1 ? found.sort((a, b) => (a.id as number) - (b.id as number)) : found;
  }
}

function placeOf(sorted: SortedChunks<MapEntry<unknown>>, id: number): Position {
  return seek(sorted, (entry) => (entry.id as number) < id);
}
