import { BigMap } from '../base/big-map.js';
import { coreError, show } from '../base/errors.js';
import type { TimeDomain } from '../time/timer-service.js';
import { SCOPE_WORDS, type Scope, type ScopeTable } from './scope-table.js';
import { NO_TIMER, type Timer, TimerQueue, TimerTable } from './timer-queue.js';

/** A scope's timers are chained up to here. More get an index. */
const MAX_CHAINED = 8;
/** Stands in a scope's row for timers that have an index. */
const INDEXED = -1;

/** For each domain, the timers by their times. */
type TimerIndex = readonly [event: BigMap<number, Timer>, processing: BigMap<number, Timer>];

/** A timer's owner is its scope and its domain. */
const ownerOf = (scope: Scope, domain: TimeDomain): number => (scope << 1) | (domain === 'event' ? 0 : 1);

/** The timers of all scopes. A scope has at most one for a time in each domain. */
export class ScopeTimers {
  readonly table = new TimerTable();
  readonly event = new TimerQueue(this.table, -1);
  readonly processing = new TimerQueue(this.table, -2);
  nextSequence = 0;
  /** Only keeps the compiler from dropping the reads of `prefetch`. */
  fetched = 0;
  readonly #scopes: ScopeTable;
  readonly #indexes = new BigMap<Scope, TimerIndex>();

  constructor(scopes: ScopeTable) {
    this.#scopes = scopes;
  }

  get size(): number {
    return this.event.size + this.processing.size;
  }

  queue(domain: TimeDomain): TimerQueue {
    return domain === 'event' ? this.event : this.processing;
  }

  scopeOf(timer: Timer): Scope {
    return this.table.ownerOf(timer) >> 1;
  }

  domainOf(timer: Timer): TimeDomain {
    return (this.table.ownerOf(timer) & 1) === 0 ? 'event' : 'processing';
  }

  find(scope: Scope, domain: TimeDomain, time: number): Timer {
    const { table } = this;
    const owner = ownerOf(scope, domain);
    let timer = this.#scopes.timersOf(scope);
    if (timer === INDEXED) return this.#indexOf(scope)[owner & 1].get(time) ?? NO_TIMER;
    while (timer !== NO_TIMER && (table.timeOf(timer) !== time || table.ownerOf(timer) !== owner)) {
      timer = table.siblingOf(timer);
    }
    return timer;
  }

  /** Does nothing if the scope has that timer. */
  add(scope: Scope, domain: TimeDomain, time: number): void {
    if (typeof time !== 'number' || Number.isNaN(time)) {
      throw coreError('INVALID_TIMESTAMP', `A timer needs a time in epoch milliseconds, but got ${show(time)}.`);
    }
    const first = this.#scopes.timersOf(scope);
    if (first !== NO_TIMER && this.find(scope, domain, time) !== NO_TIMER) return;
    const { table } = this;
    const timer = this.queue(domain).add(time, this.nextSequence++, ownerOf(scope, domain));
    this.#scopes.touch(scope);
    if (first === INDEXED) {
      this.#index(this.#indexOf(scope), timer);
      return;
    }
    table.setSibling(timer, first);
    this.#scopes.setTimers(scope, timer);
    let count = 1;
    for (let other = first; other !== NO_TIMER; other = table.siblingOf(other)) count++;
    if (count > MAX_CHAINED) this.#startIndex(scope);
  }

  remove(timer: Timer): void {
    const { table } = this;
    const scope = this.scopeOf(timer);
    let previous = this.#scopes.timersOf(scope);
    if (previous === timer) this.#scopes.setTimers(scope, table.siblingOf(timer));
    else if (previous === INDEXED) this.#removeFromIndex(scope, timer);
    else {
      while (table.siblingOf(previous) !== timer) previous = table.siblingOf(previous);
      table.setSibling(previous, table.siblingOf(timer));
    }
    this.#scopes.touch(scope);
    this.queue(this.domainOf(timer)).remove(timer);
    table.remove(timer);
  }

  removeAll(scope: Scope): void {
    const scopes = this.#scopes;
    if (scopes.timersOf(scope) === INDEXED) for (const timer of this.list(scope)) this.remove(timer);
    while (scopes.timersOf(scope) !== NO_TIMER) this.remove(scopes.timersOf(scope));
  }

  list(scope: Scope): Timer[] {
    const timers: Timer[] = [];
    const first = this.#scopes.timersOf(scope);
    if (first === INDEXED) {
      for (const byTime of this.#indexOf(scope)) for (const [, timer] of byTime.entries()) timers.push(timer);
    } else for (let timer = first; timer !== NO_TIMER; timer = this.table.siblingOf(timer)) timers.push(timer);
    return timers;
  }

  /** Reads the scopes of the next timers of `first`'s run that are due, so that their cache misses overlap. */
  prefetch(first: Timer, until: number, upcoming: Int32Array): void {
    const { table } = this;
    const scopes = this.#scopes;
    const queue = this.queue(this.domainOf(first));
    let count = 0;
    for (let timer = first; count < upcoming.length; timer = queue.nextInRun(timer)) {
      if (table.ownerOf(timer) < 0 || table.timeOf(timer) > until) break;
      upcoming[count++] = this.scopeOf(timer);
    }
    let fetched = 0;
    for (let i = 0; i < count; i++) fetched ^= scopes.words[upcoming[i] * SCOPE_WORDS] ^ scopes.later(upcoming[i]);
    for (let i = 0; i < count; i++) {
      const owner = scopes.ownerOf(upcoming[i]);
      fetched ^= scopes.words[owner * SCOPE_WORDS] ^ scopes.later(owner) ^ scopes.earlier(scopes.later(upcoming[i]));
    }
    this.fetched = fetched & 1;
  }

  #indexOf(scope: Scope): TimerIndex {
    return this.#indexes.get(scope) as TimerIndex;
  }

  #index(index: TimerIndex, timer: Timer): void {
    index[this.table.ownerOf(timer) & 1].set(this.table.timeOf(timer), timer);
  }

  #startIndex(scope: Scope): void {
    const index: TimerIndex = [new BigMap(), new BigMap()];
    for (const timer of this.list(scope)) this.#index(index, timer);
    this.#indexes.set(scope, index);
    this.#scopes.setTimers(scope, INDEXED);
  }

  #removeFromIndex(scope: Scope, timer: Timer): void {
    const index = this.#indexOf(scope);
    index[this.table.ownerOf(timer) & 1].delete(this.table.timeOf(timer));
    if (index[0].size + index[1].size > 0) return;
    this.#indexes.delete(scope);
    this.#scopes.setTimers(scope, NO_TIMER);
  }
}
