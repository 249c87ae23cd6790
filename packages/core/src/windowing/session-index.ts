import { SortedList } from '../base/sorted-list.js';
import type { KeyScope, WindowScope } from '../state/scope.js';
import type { TimeWindow } from '../time/window.js';

/** A key with no more sessions than this is not worth an index. */
const FEW = 16;

/** Finds the sessions that a window touches, so that a key with many open ones does not sort them for each record. */
export class SessionIndex {
  /** Made for the first key that needs it. */
  #byEnd: WeakMap<KeyScope, SortedList<WindowScope>> | undefined;

  /** Those that overlap or touch `window`. */
  touching(owner: KeyScope, window: TimeWindow): WindowScope[] {
    const sorted = this.#byEnd?.get(owner);
    if (sorted) return sorted.takeFrom(window.start, (scope) => scope.window.start <= window.end);
    let found: WindowScope[] = [];
    let count = 0;
    for (let scope = owner.newest; scope !== undefined; scope = scope.older, count++) {
      if (scope.window.end < window.start || scope.window.start > window.end) continue;
      // A literal has no room to spare, whereas a first push makes room for seventeen.
      if (found.length === 0) found = [scope];
      else found.push(scope);
    }
    if (count > FEW) {
      this.#byEnd ??= new WeakMap();
      this.#byEnd.set(owner, new SortedList(owner.windowScopes(), (scope) => scope.window.end));
    }
    return found;
  }

  add(scope: WindowScope): void {
    this.#byEnd?.get(scope.owner)?.add(scope);
  }

  remove(scope: WindowScope): void {
    this.#byEnd?.get(scope.owner)?.remove(scope);
  }
}
