import type { Key, KeyId } from '../keys/key.js';
import type { TimeWindow } from '../time/window.js';
import type { ScopeTimers } from './scope-timers.js';

// Fields are declared, and set in the constructors: with class fields, V8 takes three times as long to make a subclass.

/** The state and timers of one key, or of one window of a key. It is the unit that a snapshot tracks. */
export abstract class Scope {
  abstract readonly owner: KeyScope;
  abstract readonly window: TimeWindow | undefined;
  declare eventTimers: ScopeTimers<Scope>;
  declare processingTimers: ScopeTimers<Scope>;
  /** It has changed since the last snapshot. */
  declare dirty: boolean;
  /** A snapshot holds it, so its removal must be recorded. */
  declare saved: boolean;
  // The first state is kept inline, which saves most jobs an array and a cache miss for each key.
  declare private first: unknown;
  declare private others: unknown[] | undefined;

  constructor() {
    this.first = undefined;
    this.dirty = false;
    this.saved = false;
    this.eventTimers = undefined;
    this.processingTimers = undefined;
    this.others = undefined;
  }

  /** The value of the state in this slot; undefined if it has none. */
  get(slot: number): unknown {
    return slot === 0 ? this.first : this.others?.[slot - 1];
  }

  set(slot: number, cell: unknown): void {
    if (slot === 0) this.first = cell;
    else if (this.others) this.others[slot - 1] = cell;
    else if (cell !== undefined) {
      this.others = new Array(slot);
      this.others[slot - 1] = cell;
    }
  }

  clearCells(): void {
    this.first = undefined;
    this.others = undefined;
  }

  isEmpty(): boolean {
    if (this.first !== undefined || this.eventTimers || this.processingTimers) return false;
    return !this.others?.some((cell) => cell !== undefined);
  }
}

export class WindowScope extends Scope {
  declare readonly owner: KeyScope;
  /** Changed only by the store's `moveWindow`. */
  declare window: TimeWindow;
  /** The window operator's note that this window's timers are set. No snapshot keeps it. */
  declare isArmed: boolean;
  /** Its neighbours in the key's list of windows. */
  declare older: WindowScope | undefined;
  declare newer: WindowScope | undefined;
  /** In the key's index, the next window with the same end. Only users' assigners make such windows. */
  declare sameEnd: WindowScope | undefined;

  constructor(owner: KeyScope, window: TimeWindow) {
    super();
    this.window = window;
    this.isArmed = false;
    this.older = undefined;
    this.newer = undefined;
    this.owner = owner;
    this.sameEnd = undefined;
  }
}

/** A key with more windows than this gets an index. */
const MOST_SEARCHED = 16;

export class KeyScope extends Scope {
  declare readonly key: Key;
  declare readonly id: KeyId;
  /** Its key group and its place in that group's list. Set only while changes are tracked. */
  declare group: number;
  declare indexInGroup: number;
  /** The window that was added last, and so the likeliest to be wanted. It leads to the older ones. */
  declare newest: WindowScope | undefined;
  declare private byEnd: Map<number, WindowScope> | undefined;

  constructor(key: Key, id: KeyId) {
    super();
    this.newest = undefined;
    this.byEnd = undefined;
    this.key = key;
    this.id = id;
    this.group = 0;
    this.indexInGroup = 0;
  }

  get owner(): KeyScope {
    return this;
  }

  get window(): undefined {
    return undefined;
  }

  get hasWindows(): boolean {
    return this.newest !== undefined;
  }

  find(window: TimeWindow): WindowScope | undefined {
    if (this.byEnd) {
      let scope = this.byEnd.get(window.end);
      while (scope && scope.window.start !== window.start) scope = scope.sameEnd;
      return scope;
    }
    let searched = 0;
    for (let scope = this.newest; scope !== undefined; scope = scope.older) {
      const other = scope.window;
      if (other === window || (other.end === window.end && other.start === window.start)) return scope;
      if (++searched > MOST_SEARCHED) return this.findByNewIndex(window);
    }
    return undefined;
  }

  add(scope: WindowScope): void {
    scope.older = this.newest;
    if (this.newest) this.newest.newer = scope;
    this.newest = scope;
    if (this.byEnd) addByEnd(this.byEnd, scope);
  }

  has(scope: WindowScope): boolean {
    return scope.newer !== undefined || this.newest === scope;
  }

  remove(scope: WindowScope): void {
    const { older, newer } = scope;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    scope.older = undefined;
    scope.newer = undefined;
    if (!this.newest) this.byEnd = undefined;
    else if (this.byEnd) removeByEnd(this.byEnd, scope);
  }

  /** In the order in which they were added. */
  windowScopes(): WindowScope[] {
    const all: WindowScope[] = [];
    for (let scope = this.newest; scope !== undefined; scope = scope.older) all.push(scope);
    return all.reverse();
  }

  private findByNewIndex(window: TimeWindow): WindowScope | undefined {
    this.byEnd = new Map();
    for (const scope of this.windowScopes()) addByEnd(this.byEnd, scope);
    return this.find(window);
  }
}

function addByEnd(byEnd: Map<number, WindowScope>, scope: WindowScope): void {
  scope.sameEnd = byEnd.get(scope.window.end);
  byEnd.set(scope.window.end, scope);
}

function removeByEnd(byEnd: Map<number, WindowScope>, scope: WindowScope): void {
  const { end } = scope.window;
  let previous = byEnd.get(end) as WindowScope;
  if (previous !== scope) {
    while (previous.sameEnd !== scope) previous = previous.sameEnd as WindowScope;
    previous.sameEnd = scope.sameEnd;
  } else if (scope.sameEnd) byEnd.set(end, scope.sameEnd);
  else byEnd.delete(end);
}
