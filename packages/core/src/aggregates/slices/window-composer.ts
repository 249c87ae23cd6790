import { BigMap } from '../../base/big-map.js';
import type { KeyedStore } from '../../state/keyed-store.js';
import type { Scope } from '../../state/scope-table.js';
import type { TimeWindow } from '../../time/window.js';
import type { BuiltInAggregate } from '../built-in-aggregate.js';
import type { RowState } from '../row-state.js';
import { MovingWindow } from './moving-window.js';

/** A key with more slices than this in a window keeps a moving result. Up to here, merging them all is quicker. */
const MAX_MERGED = 12;
/** The same where a merge takes time for each value, as that of a distinct count does. */
const MAX_MERGED_COLLECTIONS = 2;

/** Works out windows' results from their slices. All that it keeps follows from the store, so no snapshot holds it. */
export class WindowComposer {
  readonly #store: KeyedStore;
  readonly #rows: RowState;
  readonly #fields: readonly BuiltInAggregate[];
  readonly #maxMerged: number;
  /** By key. */
  readonly #moving = new BigMap<Scope, MovingWindow>();
  /** The parts of fired windows that late records have reached, by their ends and keys. */
  readonly #fired = new Map<number, BigMap<Scope, unknown[]>>();
  /** Restored whole windows, which count beside their slices, and the last end of one. */
  #wholes: RowState | undefined;
  #wholesUntil = -Infinity;

  constructor(store: KeyedStore, rows: RowState, fields: readonly BuiltInAggregate[]) {
    this.#store = store;
    this.#rows = rows;
    this.#fields = fields;
    this.#maxMerged = fields.some((field) => field.isCollection) ? MAX_MERGED_COLLECTIONS : MAX_MERGED;
  }

  noteWhole(wholes: RowState, end: number): void {
    this.#wholes = wholes;
    this.#wholesUntil = Math.max(this.#wholesUntil, end);
  }

  /** The key's first scope that ends after `time`, or the key if there is none. */
  firstAfter(key: Scope, time: number): Scope {
    const { scopes, windows } = this.#store;
    return scopes.later(windows.floor(key, Infinity, time, scopes.later(key)));
  }

  hasSlices(key: Scope, window: TimeWindow): boolean {
    return this.#countSlices(key, window, 1) > 0;
  }

  /** The results of the key's next window to fire; undefined if it has no records. */
  advanceTo(key: Scope, window: TimeWindow): unknown[] | undefined {
    let moving = this.#moving.size === 0 ? undefined : this.#moving.get(key);
    if (!moving) {
      const mayMove = window.end > this.#wholesUntil;
      if (!mayMove || this.#countSlices(key, window, this.#maxMerged + 1) <= this.#maxMerged) {
        const parts = this.#merge(key, window);
        return parts && this.#rows.resultsOf(parts);
      }
      moving = new MovingWindow(this.#fields);
      this.#moving.set(key, moving);
    }
    const { scopes } = this.#store;
    moving.dropBefore(window.start);
    let scope = this.#firstNew(key, Math.max(moving.end, window.start));
    for (; scope !== key && scopes.endOf(scope) <= window.end; scope = scopes.later(scope)) {
      if (!this.#rows.isEmpty(scope)) moving.add(scopes.startOf(scope), this.#rows.partsOf(scope));
    }
    moving.end = window.end;
    return moving.results();
  }

  /** Records have joined a slice after one of its windows fired. */
  noteAdded(key: Scope, slice: TimeWindow, parts: readonly unknown[]): void {
    const moving = this.#moving.get(key);
    if (moving && slice.start >= moving.start && slice.start < moving.end) moving.add(slice.start, parts);
  }

  /** The results of a fired window with `added`, which its slices do not hold yet. */
  refire(key: Scope, window: TimeWindow, added: readonly unknown[]): unknown[] {
    const byKey = this.#fired.get(window.end) ?? new BigMap<Scope, unknown[]>();
    const parts = byKey.get(key) ?? this.#merge(key, window) ?? this.#rows.createParts();
    byKey.set(key, this.#rows.mergeParts(parts, added));
    this.#fired.set(window.end, byKey);
    return this.#rows.resultsOf(parts);
  }

  /** The key's next window has no records. */
  forget(key: Scope): void {
    if (this.#moving.size > 0) this.#moving.delete(key);
  }

  /** Windows up to this end have expired. */
  forgetFired(end: number): void {
    for (const known of this.#fired.keys()) if (known <= end) this.#fired.delete(known);
  }

  /** Like `firstAfter`, but it searches from the key's last slice. */
  #firstNew(key: Scope, time: number): Scope {
    return this.#store.scopes.later(this.#store.windows.floor(key, Infinity, time, key));
  }

  #countSlices(key: Scope, window: TimeWindow, limit: number): number {
    const { scopes } = this.#store;
    let count = 0;
    for (let scope = this.firstAfter(key, window.start); scope !== key && count < limit; scope = scopes.later(scope)) {
      if (scopes.endOf(scope) > window.end) break;
      if (!this.#rows.isEmpty(scope)) count++;
    }
    return count;
  }

  #merge(key: Scope, window: TimeWindow): unknown[] | undefined {
    const store = this.#store;
    const { scopes } = store;
    const rows = this.#rows;
    let parts: unknown[] | undefined;
    for (let scope = this.firstAfter(key, window.start); scope !== key; scope = scopes.later(scope)) {
      if (scopes.endOf(scope) > window.end) break;
      if (!rows.isEmpty(scope)) {
        parts ??= rows.createParts();
        rows.mergeInto(parts, scope);
      }
      if (this.#wholes && store.hasBounds(scope, window.start, window.end) && !this.#wholes.isEmpty(scope)) {
        parts ??= rows.createParts();
        this.#wholes.mergeInto(parts, scope);
      }
    }
    return parts;
  }
}
