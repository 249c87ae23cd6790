import type { Key } from '../../keys/key.js';
import type { KeyedStore } from '../../state/keyed-store.js';
import { NO_SCOPE, type Scope } from '../../state/scope-table.js';
import { NO_TIMER } from '../../state/timer-queue.js';
import { TimeWindow } from '../../time/window.js';
import type { PartialRow } from '../partial-row.js';
import type { Routed } from '../route.js';
import { hasRestored, RowState } from '../row-state.js';
import type { SlicedWindows, SliceHost } from './sliced-windows.js';
import { WindowComposer } from './window-composer.js';

/**
 * Sliding and cumulating windows. A key has a timer at the deadline of its next window that has records. A slice goes
 * when its last window has fired, or with allowed lateness, by a timer of its own when that window expires.
 */
export class MultiSliceWindows implements SlicedWindows {
  readonly #host: SliceHost;
  readonly #store: KeyedStore;
  readonly #rows: RowState;
  readonly #composer: WindowComposer;
  /** The latest input's slice, and the deadlines of its first and last windows. */
  #slice = new TimeWindow(0, 0);
  #firstDeadline = 0;
  #lastDeadline = 0;
  /** The windows that have the deadline which fired last, and the window after them. Only a clock change gives several. */
  #due = { deadline: Number.NaN, windows: [] as TimeWindow[], next: new TimeWindow(0, 0), nextDeadline: 0 };

  constructor(host: SliceHost) {
    this.#host = host;
    this.#store = host.environment.store;
    this.#rows = new RowState(host.environment, host.aggregation, 'slice');
    this.#composer = new WindowComposer(this.#store, this.#rows, host.aggregation.fields);
  }

  /** Whole windows, as the general operator stores them, cannot be cut into slices. They stay until they expire. */
  adoptRestored(): void {
    const { aggregation, environment, clock, domain, lateness } = this.#host;
    const store = this.#store;
    this.#rows.adoptRestored();
    if (!hasRestored(store, aggregation, 'window')) return;
    const wholes = new RowState(environment, aggregation, 'window');
    for (const scope of store.all('windows')) {
      if (wholes.isEmpty(scope)) continue;
      const deadline = clock.deadlineOf(store.scopes.endOf(scope));
      this.#composer.noteWhole(wholes, store.scopes.endOf(scope));
      if (store.timers.find(scope, domain, deadline) === NO_TIMER) continue;
      store.timers.removeAll(scope);
      store.timers.add(store.scopes.ownerOf(scope), domain, deadline);
      store.timers.add(scope, domain, deadline + Math.max(1, lateness.allowed));
    }
  }

  add(input: Routed | PartialRow, slice: TimeWindow, watermark: number): boolean {
    const store = this.#store;
    const rows = this.#rows;
    if (slice !== this.#slice) this.#enterSlice(slice);
    if (this.#host.lateness.hasExpired(this.#lastDeadline, watermark)) return false;
    store.select(input.route);
    const scope = store.enterWindow(slice);
    if (rows.isEmpty(scope)) this.#arm(scope, watermark);
    if (this.#firstDeadline <= watermark) this.#addBehindWatermark(input, scope, watermark);
    else if ('parts' in input) rows.addParts(scope, input.parts);
    else rows.add(scope, input.record);
    return true;
  }

  onTimer(time: number): void {
    const store = this.#store;
    if (store.window !== NO_SCOPE) {
      this.#expire(store.window, time);
      return;
    }
    if (this.#due.deadline !== time) this.#findDue(time);
    const { windows, next, nextDeadline } = this.#due;
    const key = store.find();
    for (const window of windows) {
      const results = this.#composer.advanceTo(key, window);
      if (results) this.#host.emit(store.key as Key, window, true, results);
    }
    this.#retire(key, windows[0].start, next.start, time);
    if (this.#composer.hasSlices(key, next)) store.timers.add(key, this.#host.domain, nextDeadline);
    else this.#composer.forget(key);
  }

  #enterSlice(slice: TimeWindow): void {
    const { slicing, clock } = this.#host;
    this.#slice = slice;
    this.#firstDeadline = clock.deadlineOf(slicing.windowEndingAfter(slice.start).end);
    this.#lastDeadline = clock.deadlineOf(slicing.lastEndOf(slice.start));
  }

  /** Sees to it that a new slice's first open window fires, or else that the slice expires. */
  #arm(scope: Scope, watermark: number): void {
    const { domain, lateness, clock } = this.#host;
    const { timers, scopes } = this.#store;
    if (this.#lastDeadline <= watermark) timers.add(scope, domain, this.#lastDeadline + lateness.allowed);
    else if (this.#firstDeadline > watermark) timers.add(scopes.ownerOf(scope), domain, this.#firstDeadline);
    else timers.add(scopes.ownerOf(scope), domain, clock.deadlineOf(this.#firstWindowAfter(watermark).end));
  }

  /** The first window of the current slice whose deadline is after `time`. There must be one. */
  #firstWindowAfter(time: number): TimeWindow {
    const { slicing, clock, aggregation } = this.#host;
    // Local time may repeat, so under a clock of its own no window is skipped unseen.
    let window = slicing.windowEndingAfter(
      aggregation.window.clock ? this.#slice.start : Math.max(this.#slice.start, time),
    );
    while (clock.deadlineOf(window.end) <= time) window = slicing.windowEndingAfter(window.end);
    return window;
  }

  /** Some of the slice's windows have fired. Those that have not expired fire again. */
  #addBehindWatermark(input: Routed | PartialRow, scope: Scope, watermark: number): void {
    const { slicing, clock, lateness } = this.#host;
    const rows = this.#rows;
    const key = this.#store.find();
    const parts = 'parts' in input ? input.parts : rows.addToParts(rows.createParts(), input.record);
    this.#composer.noteAdded(key, this.#slice, parts);
    if (lateness.allowed > 0) {
      this.#composer.forgetFired(clock.timeAt(lateness.expiredUpTo(watermark)) + 1);
      let window = this.#firstWindowAfter(lateness.expiredUpTo(watermark));
      while (window.start <= this.#slice.start && clock.deadlineOf(window.end) <= watermark) {
        this.#host.emit(input.route, window, true, this.#composer.refire(key, window, parts));
        window = slicing.windowEndingAfter(window.end);
      }
    }
    rows.addParts(scope, parts);
  }

  #findDue(deadline: number): void {
    const { slicing, clock, lateness } = this.#host;
    const windows: TimeWindow[] = [];
    let next = slicing.windowEndingAfter(clock.timeAt(deadline));
    do {
      windows.push(next);
      next = slicing.windowEndingAfter(next.end);
    } while (clock.deadlineOf(next.end) <= deadline);
    this.#due = { deadline, windows, next, nextDeadline: clock.deadlineOf(next.end) };
    this.#composer.forgetFired(clock.timeAt(deadline - lateness.allowed));
  }

  /** Lets go of the key's slices between two times, whose last window has just fired. */
  #retire(key: Scope, from: number, to: number, time: number): void {
    const { domain, lateness } = this.#host;
    const store = this.#store;
    const { scopes } = store;
    for (let scope = this.#composer.firstAfter(key, from); scope !== key; scope = scopes.later(scope)) {
      if (scopes.endOf(scope) > to) break;
      if (this.#rows.isEmpty(scope)) continue;
      if (lateness.allowed === 0) store.drop(scope);
      else store.timers.add(scope, domain, time + lateness.allowed);
    }
  }

  /** The timer may be from a run with other lateness, or be that of a whole window with the bounds of a live slice. */
  #expire(scope: Scope, time: number): void {
    const { slicing, clock, domain, lateness } = this.#host;
    const { scopes, timers } = this.#store;
    const lastEnd = this.#rows.isEmpty(scope) ? scopes.endOf(scope) : slicing.lastEndOf(scopes.startOf(scope));
    // Never at the deadline itself, where the window may not have fired yet.
    const expiry = clock.deadlineOf(lastEnd) + Math.max(1, lateness.allowed);
    if (time >= expiry) this.#store.drop(scope);
    else timers.add(scope, domain, expiry);
  }
}
