import { BigMap } from '../base/big-map.js';
import {
  chunksOf,
  insertAt,
  itemBefore,
  type Position,
  removeAt,
  type SortedChunks,
  seek,
} from '../base/sorted-chunks.js';
import type { Scope, ScopeTable } from './scope-table.js';

/** A key gets an index when a search has to pass more of its windows than this. */
const MAX_STEPS = 24;

/** Keeps each key's windows in order of their ends, and then of their starts. */
export class WindowOrder {
  readonly #scopes: ScopeTable;
  readonly #indexes = new BigMap<Scope, SortedChunks<Scope>>();

  constructor(scopes: ScopeTable) {
    this.#scopes = scopes;
  }

  /**
   * The key's last window that does not come after these bounds, or the key itself if all do. The search starts at
   * `near`, which is one of its windows, or the key to start at the last.
   */
  floor(key: Scope, start: number, end: number, near: Scope): Scope {
    const scopes = this.#scopes;
    let scope = near === key ? scopes.earlier(key) : near;
    if (scope === key) return key;
    if (this.#comesAfter(scope, start, end)) {
      for (let steps = 0; steps < MAX_STEPS; steps++) {
        scope = scopes.earlier(scope);
        if (scope === key || !this.#comesAfter(scope, start, end)) return scope;
      }
      if (this.#comesAfter(scopes.later(key), start, end)) return key;
    } else {
      for (let steps = 0; steps < MAX_STEPS; steps++) {
        const next = scopes.later(scope);
        if (next === key || this.#comesAfter(next, start, end)) return scope;
        scope = next;
      }
    }
    const index = this.#indexes.get(key) ?? this.#startIndex(key);
    return itemBefore(index, this.#placeAfter(index, start, end)) ?? key;
  }

  list(key: Scope): Scope[] {
    const windows: Scope[] = [];
    for (let scope = this.#scopes.later(key); scope !== key; scope = this.#scopes.later(scope)) windows.push(scope);
    return windows;
  }

  /** Call it once the window is in its key's ring. */
  noteAdded(key: Scope, window: Scope): void {
    const index = this.#indexes.size === 0 ? undefined : this.#indexes.get(key);
    if (index)
      insertAt(index, this.#placeAfter(index, this.#scopes.startOf(window), this.#scopes.endOf(window)), window);
  }

  /** Takes the window out of its key's ring. */
  unlink(key: Scope, window: Scope): void {
    this.#scopes.unlinkWindow(window);
    const index = this.#indexes.size === 0 ? undefined : this.#indexes.get(key);
    if (index) this.#removeFromIndex(index, key, window);
  }

  #removeFromIndex(index: SortedChunks<Scope>, key: Scope, window: Scope): void {
    const start = this.#scopes.startOf(window);
    const end = this.#scopes.endOf(window);
    const place = seek(index, (other) => other !== window && !this.#comesAfter(other, start, end));
    removeAt(index, place);
    if (index.length === 0) this.#indexes.delete(key);
  }

  #comesAfter(window: Scope, start: number, end: number): boolean {
    const own = this.#scopes.endOf(window);
    return own > end || (own === end && this.#scopes.startOf(window) > start);
  }

  #placeAfter(index: SortedChunks<Scope>, start: number, end: number): Position {
    return seek(index, (window) => !this.#comesAfter(window, start, end));
  }

  #startIndex(key: Scope): SortedChunks<Scope> {
    const index = chunksOf(this.list(key));
    this.#indexes.set(key, index);
    return index;
  }
}
