import type { KeyedStore } from '../state/keyed-store.js';
import { NO_SCOPE, type Scope } from '../state/scope-table.js';
import { TimeWindow } from '../time/window.js';
import { MergingWindowAssigner } from './assigners/window-assigner.js';

/** Finds which of a key's windows become one when another joins them. */
export class WindowMerger {
  readonly #store: KeyedStore;
  readonly #assigner: MergingWindowAssigner<never>;
  /** An assigner that merges in its own way gets to see all of a key's windows. */
  readonly #mergesNeighbours: boolean;
  readonly #merge: (sources: readonly Scope[], result: TimeWindow) => void;
  readonly #mayMove: boolean;

  /** `merge` moves windows into another. With `mayMove`, a session that only grows gets its new bounds in place. */
  constructor(
    store: KeyedStore,
    assigner: MergingWindowAssigner<never>,
    merge: (sources: readonly Scope[], result: TimeWindow) => void,
    mayMove: boolean,
  ) {
    this.#store = store;
    this.#assigner = assigner;
    this.#mergesNeighbours = assigner.mergeWindows === MergingWindowAssigner.prototype.mergeWindows;
    this.#merge = merge;
    this.#mayMove = mayMove;
  }

  /** Merges the selected key's windows as `added` joins them, and returns the window that takes the element. */
  join(added: TimeWindow): TimeWindow {
    const { scopes, windows } = this.#store;
    const key = this.#store.find();
    if (key === NO_SCOPE || scopes.later(key) === key) return added;
    if (!this.#mergesNeighbours) return this.#mergeAmong(windows.list(key), added);
    // Sessions never overlap, so they are in order of their starts too.
    const first = scopes.later(windows.floor(key, -Infinity, added.start, key));
    if (first === key || scopes.startOf(first) > added.end) return added;
    let next = scopes.later(first);
    if (next === key || scopes.startOf(next) > added.end) return this.#extend(first, added);
    const touching = [first];
    for (; next !== key && scopes.startOf(next) <= added.end; next = scopes.later(next)) touching.push(next);
    return this.#mergeAmong(touching, added);
  }

  /** The usual merge: one session grows. */
  #extend(scope: Scope, added: TimeWindow): TimeWindow {
    const store = this.#store;
    const start = store.scopes.startOf(scope);
    const end = store.scopes.endOf(scope);
    store.window = scope;
    if (start <= added.start && added.end <= end) return store.boundsOf(scope);
    const result = new TimeWindow(Math.min(start, added.start), Math.max(end, added.end));
    if (this.#mayMove) store.moveWindow(scope, result.start, result.end);
    else this.#merge([scope], result);
    return result;
  }

  #mergeAmong(candidates: readonly Scope[], added: TimeWindow): TimeWindow {
    const store = this.#store;
    if (store.findWindow(added) !== NO_SCOPE) return added;
    let taker = added;
    this.#assigner.mergeWindows([...candidates.map((scope) => store.boundsOf(scope)), added], (group, result) => {
      if (group.includes(added)) taker = result;
      const target = store.findWindow(result);
      const sources = group.map((window) => store.findWindow(window)).filter((it) => it !== NO_SCOPE && it !== target);
      if (sources.length > 0) this.#merge(sources, result);
    });
    return taker;
  }
}
