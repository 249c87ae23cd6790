import { BigMap } from '../base/big-map.js';
import { coreError, show } from '../base/errors.js';
import { type Key, type KeyId, keyIdOf } from '../keys/key.js';
import type { TimeDomain } from '../time/timer-service.js';
import type { TimeWindow } from '../time/window.js';
import { ChangeLog } from './change-log.js';
import { KeyScope, type Scope, WindowScope } from './scope.js';
import { findTimer, listTimers, type ScopeTimers, withoutTimer, withTimer } from './scope-timers.js';
import { Slots } from './slots.js';
import { Timer, TimerQueue } from './timer-queue.js';

/**
 * An operator's keyed state and timers. One look-up of a key finds all that it has. Work on a key goes between
 * `select` and `release`; scopes come into being when written to, and go when they are left empty.
 */
export class KeyedStore {
  readonly slots = new Slots();
  readonly keys = new BigMap<KeyId, KeyScope>();
  readonly eventTimers = new TimerQueue<Scope>();
  readonly processingTimers = new TimerQueue<Scope>();
  readonly changes: ChangeLog | undefined;
  timerSequence = 0;
  /** How many states hold something, over all scopes. */
  cellCount = 0;

  /** The selected key; undefined while there is none. */
  key: Key | undefined;
  #id: KeyId = 0;
  #scope: KeyScope | undefined;
  /** The window whose state triggers and window functions see. */
  window: WindowScope | undefined;
  readonly #emptied: Scope[] = [];

  constructor(tracksChanges: boolean) {
    this.changes = tracksChanges ? new ChangeLog() : undefined;
  }

  select(key: unknown): void {
    this.#id = keyIdOf(key);
    this.key = key as Key;
    this.#scope = this.keys.get(this.#id);
  }

  /** Selects the key, and the window if it has one, of a scope that exists. */
  enter(scope: Scope): void {
    this.#scope = scope.owner;
    this.#id = this.#scope.id;
    this.key = this.#scope.key;
    this.window = scope instanceof WindowScope ? scope : undefined;
  }

  release(): void {
    while (this.#emptied.length > 0) this.#prune(this.#emptied.pop() as Scope);
    this.key = undefined;
    this.#scope = undefined;
  }

  /** The selected key's scope, if it has one. */
  find(): KeyScope | undefined {
    if (this.key !== undefined) return this.#scope;
    throw coreError(
      'NO_CURRENT_KEY',
      'Keyed state and timers work only while a record or timer of a keyed stream is handled, not in open() or close().',
    );
  }

  /** The selected key's scope, made if need be. */
  ensure(): KeyScope {
    const known = this.find();
    if (known) return known;
    // A tuple is copied because the key selector may go on using its array.
    const scope = new KeyScope(Array.isArray(this.key) ? this.key.slice() : (this.key as Key), this.#id);
    this.keys.set(scope.id, scope);
    this.changes?.addKey(scope);
    this.#scope = scope;
    return scope;
  }

  /** Selects a window of the selected key, made if need be. */
  enterWindow(window: TimeWindow): WindowScope {
    const owner = this.ensure();
    this.window = owner.find(window);
    if (!this.window) {
      this.window = new WindowScope(owner, window);
      owner.add(this.window);
      this.changes?.countWindow(owner, 1);
    }
    return this.window;
  }

  /**
   * Gives a window other bounds, which none of its key's has, and selects it. It keeps its state and loses its timers.
   * A snapshot knows a window by its bounds, so this is only for one that is not `saved`.
   */
  moveWindow(scope: WindowScope, window: TimeWindow): void {
    this.#dropTimers(scope);
    scope.owner.remove(scope);
    scope.window = window;
    scope.owner.add(scope);
    this.window = scope;
    this.touch(scope);
  }

  /** Notes that something in the scope has changed, or may be changed in place. */
  touch(scope: Scope): void {
    if (!scope.dirty) this.changes?.touch(scope);
  }

  /** Undefined clears the state. */
  setCell(scope: Scope, slot: number, cell: unknown): void {
    const had = scope.get(slot) !== undefined;
    if (cell === undefined) {
      if (!had) return;
      this.cellCount--;
      this.#emptied.push(scope);
    } else if (!had) this.cellCount++;
    scope.set(slot, cell);
    this.touch(scope);
  }

  /** Removes all of a scope's state and timers. */
  drop(scope: Scope): void {
    for (let slot = 0; slot < this.slots.specs.length; slot++) if (scope.get(slot) !== undefined) this.cellCount--;
    scope.clearCells();
    this.#dropTimers(scope);
    this.touch(scope);
    this.#emptied.push(scope);
  }

  addTimer(scope: Scope, domain: TimeDomain, time: number, sequence = this.timerSequence): void {
    const timers = domain === 'event' ? scope.eventTimers : scope.processingTimers;
    if (timers !== undefined && findTimer(timers, time) !== undefined) return;
    if (typeof time !== 'number' || Number.isNaN(time)) {
      throw coreError('INVALID_TIMESTAMP', `A timer needs a time in epoch milliseconds, but got ${show(time)}.`);
    }
    const timer = new Timer(time, scope, sequence);
    this.timerSequence = sequence + 1;
    this.queue(domain).add(timer);
    this.#setTimers(scope, domain, withTimer(timers, timer));
  }

  deleteTimer(scope: Scope, domain: TimeDomain, time: number): void {
    const timer = findTimer(domain === 'event' ? scope.eventTimers : scope.processingTimers, time);
    if (timer) this.#removeTimer(timer, domain);
  }

  /** Takes the earliest timer if it is due at `time`, and enters its scope. */
  takeTimer(domain: TimeDomain, time: number): Timer<Scope> | undefined {
    const queue = this.queue(domain);
    const timer = queue.nextTime <= time ? queue.peek() : undefined;
    if (!timer) return undefined;
    this.enter(timer.scope);
    this.#removeTimer(timer, domain);
    return timer;
  }

  queue(domain: TimeDomain): TimerQueue<Scope> {
    return domain === 'event' ? this.eventTimers : this.processingTimers;
  }

  #removeTimer(timer: Timer<Scope>, domain: TimeDomain): void {
    const { scope } = timer;
    this.queue(domain).remove(timer);
    const left = withoutTimer(domain === 'event' ? scope.eventTimers : scope.processingTimers, timer);
    this.#setTimers(scope, domain, left);
    if (left === undefined && scope.isEmpty()) this.#emptied.push(scope);
  }

  #dropTimers(scope: Scope): void {
    if (scope.eventTimers) for (const timer of listTimers(scope.eventTimers)) this.eventTimers.remove(timer);
    if (scope.processingTimers) {
      for (const timer of listTimers(scope.processingTimers)) this.processingTimers.remove(timer);
    }
    scope.eventTimers = undefined;
    scope.processingTimers = undefined;
    if (scope instanceof WindowScope) scope.isArmed = false;
  }

  #setTimers(scope: Scope, domain: TimeDomain, timers: ScopeTimers<Scope>): void {
    if (domain === 'event') scope.eventTimers = timers;
    else scope.processingTimers = timers;
    this.touch(scope);
  }

  /** A scope may be listed more than once, so this checks that it is still there. */
  #prune(scope: Scope): void {
    if (!scope.isEmpty()) return;
    const { owner } = scope;
    if (scope instanceof WindowScope && owner.has(scope)) {
      owner.remove(scope);
      this.changes?.countWindow(owner, -1);
    }
    if (!owner.hasWindows && owner.isEmpty() && this.keys.delete(owner.id)) this.changes?.removeKey(owner);
  }
}
