import type { Key } from '../../keys/key.js';
import type { KeyedStore } from '../../state/keyed-store.js';
import { IS_ARMED, type Scope } from '../../state/scope-table.js';
import type { TimeDomain } from '../../time/timer-service.js';
import { alignDown, type TimeWindow } from '../../time/window.js';
import { EarlyFiringTrigger } from '../../windowing/triggers/early-firing-trigger.js';
import type { PartialRow } from '../partial-row.js';
import type { Routed } from '../route.js';
import { RowState } from '../row-state.js';
import type { SlicedWindows, SliceHost } from './sliced-windows.js';

/** Tumbling windows, each of which is one slice. Their cells and timers are those of the general window operator. */
export class SingleSliceWindows implements SlicedWindows {
  readonly #host: SliceHost;
  readonly #store: KeyedStore;
  readonly #rows: RowState;
  readonly #earlyIntervalMs: number | undefined;
  /** The latest input's window, and its deadline. */
  #window: TimeWindow | undefined;
  #deadline = 0;

  constructor(host: SliceHost, splitAt: number) {
    const { trigger } = host.aggregation.window;
    this.#host = host;
    this.#store = host.environment.store;
    this.#rows = new RowState(host.environment, host.aggregation, 'window', splitAt);
    this.#earlyIntervalMs = trigger instanceof EarlyFiringTrigger ? trigger.intervalMs : undefined;
  }

  adoptRestored(): void {
    this.#rows.adoptRestored();
  }

  add(input: Routed | PartialRow, window: TimeWindow, watermark: number): boolean {
    const { clock, domain, lateness } = this.#host;
    const store = this.#store;
    const rows = this.#rows;
    if (window !== this.#window) {
      this.#window = window;
      this.#deadline = clock.deadlineOf(window.end);
    }
    const deadline = this.#deadline;
    if (lateness.hasExpired(deadline, watermark)) return false;
    // Every stored row has a timer at its deadline. Without one, a last part is the whole row, and needs no state.
    if ('parts' in input && input.isLast && store.timers.event.nextTime > deadline) {
      this.#host.emit(input.route, window, true, rows.resultsOf(input.parts));
      return true;
    }

    store.select(input.route);
    const scope = store.enterWindow(window);
    if ('parts' in input) rows.addParts(scope, input.parts);
    else rows.add(scope, input.record);
    if (deadline <= watermark) {
      this.#fire(scope, window, true);
      store.timers.add(scope, domain, deadline + lateness.allowed);
      return true;
    }
    if (!store.scopes.has(scope, IS_ARMED)) {
      store.timers.add(scope, domain, deadline);
      store.scopes.setFlag(scope, IS_ARMED);
    }
    if (this.#earlyIntervalMs !== undefined) {
      const due = 'parts' in input ? input.due : this.#nextTick(this.#earlyIntervalMs);
      if (due !== Infinity) store.timers.add(scope, 'processing', due);
    }
    return true;
  }

  onTimer(time: number, domain: TimeDomain, watermark: number): void {
    const { clock, lateness } = this.#host;
    const store = this.#store;
    const scope = store.window;
    const window = store.boundsOf(scope);
    const deadline = clock.deadlineOf(window.end);
    if (domain !== this.#host.domain) {
      if (deadline > watermark) this.#fire(scope, window, false);
      return;
    }
    if (time === deadline) this.#fire(scope, window, true);
    if (time >= deadline + lateness.allowed) store.drop(scope);
    else store.timers.add(scope, domain, deadline + lateness.allowed);
  }

  #nextTick(intervalMs: number): number {
    return alignDown(this.#host.environment.time.now, intervalMs) + intervalMs;
  }

  #fire(scope: Scope, window: TimeWindow, final: boolean): void {
    const rows = this.#rows;
    this.#host.emit(this.#store.key as Key, window, final, rows.resultsOf(rows.partsOf(scope)));
  }
}
