import { coreError } from '../base/errors.js';
import type { Key } from '../keys/key.js';
import type { TimeDomain } from '../time/timer-service.js';
import { TimeWindow } from '../time/window.js';
import { ChangeLog } from './change-log.js';
import { KeyTable } from './key-table.js';
import { IS_ARMED, IS_SAVED, NO_SCOPE, type Scope, ScopeTable } from './scope-table.js';
import { ScopeTimers } from './scope-timers.js';
import { Slots } from './slots.js';
import { NO_TIMER } from './timer-queue.js';
import { WindowOrder } from './window-order.js';

/** With fewer rows than this, the store stays in the processor's cache, and prefetching only costs time. */
const MIN_PREFETCHED_ROWS = 1 << 15;
/** Few enough for their rows to stay in the cache until they are used. */
const PREFETCHED_KEYS = 64;
const PREFETCHED_TIMERS = 64;
const MAX_PREFETCHED_WINDOWS = 16;

/**
 * An operator's keyed state and timers. Keys, windows, timers and numbers lie in typed arrays, where the garbage
 * collector does not visit them. One look-up of a key finds all that it has.
 *
 * Work on a key goes between `select` and `release`. A scope is made when it is written to, and is removed by the
 * `release` that finds it empty, so its number holds until then.
 */
export class KeyedStore {
  readonly scopes = new ScopeTable();
  readonly slots = new Slots(this.scopes);
  readonly keys = new KeyTable(this.scopes);
  readonly windows = new WindowOrder(this.scopes);
  readonly timers = new ScopeTimers(this.scopes);
  readonly changes: ChangeLog | undefined;
  /** The window whose state triggers and window functions see. */
  window: Scope = NO_SCOPE;
  /** The time of the timer that `takeTimer` took last. */
  timerTime = 0;

  /** The selected key and its scope. One of them may be unknown. */
  #key: Key | undefined;
  #scope: Scope = NO_SCOPE;
  readonly #emptied: Scope[] = [];
  #bounds = new TimeWindow(0, 0);
  /** Windows of a subclass of `TimeWindow`, which their functions get back as they were. */
  readonly #subclassed = new Map<Scope, TimeWindow>();
  readonly #hashes = new Int32Array(PREFETCHED_KEYS);
  readonly #upcoming = new Int32Array(PREFETCHED_TIMERS);
  #timersTaken = 0;

  constructor(tracksChanges: boolean) {
    this.changes = tracksChanges ? new ChangeLog(this.scopes, this.keys) : undefined;
  }

  /** The selected key; undefined while there is none. */
  get key(): Key | undefined {
    if (this.#key === undefined && this.#scope !== NO_SCOPE) this.#key = this.keys.keyOf(this.#scope);
    return this.#key;
  }

  /**
   * Looks up the next keys of a batch together, with their last windows, so that their cache misses overlap.
   * It changes nothing. Returns the index of the first record that it has not covered.
   */
  prefetch<T>(values: readonly T[], from: number, size: number, keyOf: (value: T) => unknown): number {
    if (this.scopes.end < MIN_PREFETCHED_ROWS) return size;
    const count = Math.min(PREFETCHED_KEYS, size - from);
    try {
      for (let i = 0; i < count; i++) this.#hashes[i] = this.keys.hash(keyOf(values[from + i]));
    } catch {
      // The same error comes again when its record's turn comes.
      return size;
    }
    this.keys.prefetch(this.#hashes, count, Math.min(this.scopes.windowsPerKey, MAX_PREFETCHED_WINDOWS));
    return from + count;
  }

  select(key: unknown): void {
    this.#scope = this.keys.find(key);
    this.#key = key as Key;
  }

  /** Selects the key, and the window if it is one, of a scope that exists. */
  enter(scope: Scope): void {
    const owner = this.scopes.ownerOf(scope);
    if (owner !== this.#scope) this.#key = undefined;
    this.#scope = owner;
    this.window = owner === scope ? NO_SCOPE : scope;
  }

  release(): void {
    while (this.#emptied.length > 0) this.#prune(this.#emptied.pop() as Scope);
    this.#key = undefined;
    this.#scope = NO_SCOPE;
    this.window = NO_SCOPE;
  }

  /** The selected key's scope, or `NO_SCOPE` if it has none. */
  find(): Scope {
    if (this.#scope !== NO_SCOPE || this.#key !== undefined) return this.#scope;
    throw coreError(
      'NO_CURRENT_KEY',
      'Keyed state and timers work only while a record or timer of a keyed stream is handled, not in open() or close().',
    );
  }

  /** The selected key's scope, made if need be. */
  ensure(): Scope {
    if (this.find() === NO_SCOPE) this.#scope = this.keys.add(this.#key as Key);
    return this.#scope;
  }

  /** All keys or all windows that exist. Scopes may be removed along the way. */
  *all(kind: 'keys' | 'windows' | 'scopes'): IterableIterator<Scope> {
    const { scopes } = this;
    for (let scope = 1; scope < scopes.end; scope++) {
      if (scopes.exists(scope) && (kind === 'scopes' || scopes.isKey(scope) === (kind === 'keys'))) yield scope;
    }
  }

  /** A window of the selected key, or `NO_SCOPE`. */
  findWindow({ start, end }: TimeWindow): Scope {
    const key = this.find();
    if (key === NO_SCOPE) return NO_SCOPE;
    const scope = this.windows.floor(key, start, end, key);
    return scope !== key && this.hasBounds(scope, start, end) ? scope : NO_SCOPE;
  }

  hasBounds(window: Scope, start: number, end: number): boolean {
    return this.scopes.endOf(window) === end && this.scopes.startOf(window) === start;
  }

  /** Selects a window of the selected key, made if need be. It is found quickest beside the one selected before. */
  enterWindow(window: TimeWindow): Scope {
    const { start, end } = window;
    const key = this.ensure();
    let scope = this.windows.floor(key, start, end, this.window === NO_SCOPE ? key : this.window);
    if (scope === key || !this.hasBounds(scope, start, end)) {
      scope = this.scopes.addWindow(key, scope, start, end);
      this.windows.noteAdded(key, scope);
      if (window.constructor !== TimeWindow) this.#subclassed.set(scope, window);
    }
    this.window = scope;
    return scope;
  }

  boundsOf(window: Scope): TimeWindow {
    const subclassed = this.#subclassed.size === 0 ? undefined : this.#subclassed.get(window);
    if (subclassed) return subclassed;
    if (!this.hasBounds(window, this.#bounds.start, this.#bounds.end)) {
      this.#bounds = new TimeWindow(this.scopes.startOf(window), this.scopes.endOf(window));
    }
    return this.#bounds;
  }

  /** Gives a window other bounds, which none of its key's has. It keeps its state and loses its timers. */
  moveWindow(scope: Scope, start: number, end: number): void {
    const { scopes, windows } = this;
    const key = scopes.ownerOf(scope);
    // A snapshot knows a window by its bounds.
    this.changes?.noteRemoved(scope);
    scopes.clearFlag(scope, IS_SAVED | IS_ARMED);
    scopes.touch(scope);
    this.timers.removeAll(scope);
    if (this.#subclassed.size > 0) this.#subclassed.delete(scope);
    const near = scopes.earlier(scope) === key ? scopes.later(scope) : scopes.earlier(scope);
    windows.unlink(key, scope);
    scopes.linkWindow(scope, windows.floor(key, start, end, near), start, end);
    windows.noteAdded(key, scope);
  }

  /** Undefined clears the state. */
  setCell(scope: Scope, slot: number, cell: unknown): void {
    if (cell !== undefined) this.scopes.set(scope, slot, cell);
    else if (this.scopes.clear(scope, slot)) this.#emptied.push(scope);
  }

  /** Removes all of a scope's state and timers. */
  drop(scope: Scope): void {
    const { scopes } = this;
    for (let slot = 0; slot < scopes.slotCount; slot++) scopes.clear(scope, slot);
    scopes.clearFlag(scope, IS_ARMED);
    this.timers.removeAll(scope);
    this.#emptied.push(scope);
  }

  /** Hands each cell of a restored state to `convert`, which stores it in its new form. The slot is then out of use. */
  consumeSlot(slot: number, convert: (scope: Scope, cell: unknown) => void): void {
    for (const scope of this.all('scopes')) {
      const cell = this.scopes.get(scope, slot);
      if (cell === undefined) continue;
      this.setCell(scope, slot, undefined);
      convert(scope, cell);
    }
    this.slots.retire(slot);
    if (this.changes) this.changes.needsRewrite = true;
  }

  deleteTimer(scope: Scope, domain: TimeDomain, time: number): void {
    const timer = this.timers.find(scope, domain, time);
    if (timer === NO_TIMER) return;
    this.timers.remove(timer);
    this.#emptied.push(scope);
  }

  /** Takes the earliest timer if it is due at `until`, enters its scope, and sets `timerTime`. */
  takeTimer(domain: TimeDomain, until: number): boolean {
    const { timers } = this;
    const timer = timers.queue(domain).first();
    if (timer === NO_TIMER || timers.table.timeOf(timer) > until) return false;
    if (++this.#timersTaken === PREFETCHED_TIMERS) {
      this.#timersTaken = 0;
      if (this.scopes.end >= MIN_PREFETCHED_ROWS) timers.prefetch(timer, until, this.#upcoming);
    }
    const scope = timers.scopeOf(timer);
    this.timerTime = timers.table.timeOf(timer);
    this.enter(scope);
    timers.remove(timer);
    this.#emptied.push(scope);
    return true;
  }

  /** A scope may be listed more than once, so this checks that it is still there. */
  #prune(scope: Scope): void {
    const { scopes } = this;
    if (!scopes.exists(scope) || !scopes.isEmpty(scope)) return;
    const key = scopes.ownerOf(scope);
    if (key !== scope) {
      this.changes?.noteRemoved(scope);
      this.windows.unlink(key, scope);
      scopes.remove(scope);
      if (this.#subclassed.size > 0) this.#subclassed.delete(scope);
    }
    if (scopes.later(key) !== key || !scopes.isEmpty(key)) return;
    this.changes?.noteRemoved(key);
    this.keys.remove(key);
  }
}
