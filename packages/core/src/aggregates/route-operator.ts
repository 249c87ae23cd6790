import { BigMap } from '../base/big-map.js';
import { type Key, keyIdOf } from '../keys/key.js';
import type { Batch } from '../operators/batch.js';
import { FunctionOperator } from '../operators/function-operator.js';
import type { OperatorContext } from '../operators/operator.js';
import { NO_SCOPE } from '../state/scope-table.js';
import type { TimeWindow } from '../time/window.js';
import type { Aggregation } from './aggregation.js';
import { KeyLimit } from './key-limit.js';
import { ROLLUP_ROUTE, type Routed, routeOf } from './route.js';

/**
 * Sends each record to its key, or to the overflow key, and to the rollup. With a limit it is keyed by the route, and
 * a key's place in a window is a timer at the window's end, which checkpoints keep.
 */
export class RouteOperator extends FunctionOperator<unknown, Routed> {
  readonly #aggregation: Aggregation;
  readonly #limit: KeyLimit | undefined;
  /** How many keys each window has admitted, by its start. */
  readonly #admitted = new BigMap<number, number>();

  constructor(context: OperatorContext, aggregation: Aggregation) {
    super(context, {}, aggregation.limit !== undefined);
    this.#aggregation = aggregation;
    this.#limit = aggregation.limit && new KeyLimit(aggregation.limit, context.task);
  }

  protected override afterRestore(): void {
    for (const scope of this.store.all('windows')) this.#admit(this.store.boundsOf(scope));
  }

  protected processRecords({ values, timestamps }: Batch, from: number, to: number): void {
    const { window, rollup } = this.#aggregation;
    let i = from;
    try {
      for (; i < to; i++) {
        const record = values[i];
        const own = routeOf(window.keyOf(record));
        const route = this.#limit ? this.#withinLimit(this.#limit, own, record, timestamps[i]) : own;
        this.store.release();
        // The key selector may go on using its array.
        this.output.emit({ route: Array.isArray(route) ? route.slice() : route, record }, timestamps[i]);
        if (rollup) this.output.emit({ route: ROLLUP_ROUTE, record }, timestamps[i]);
      }
    } catch (error) {
      throw this.failure(error, { record: values[i] });
    }
  }

  protected override onTimer(): void {
    this.#admitted.delete(this.store.scopes.startOf(this.store.window));
  }

  #withinLimit(limit: KeyLimit, route: Key, record: unknown, timestamp: number): Key {
    const { assigner, allowedLateness } = this.#aggregation.window;
    const isEventTime = assigner.isEventTime();
    // The window refuses a record without a timestamp, and deals with a late one.
    if (isEventTime && !Number.isFinite(timestamp)) return route;
    const [window] = assigner.assignWindows(record, isEventTime ? timestamp : this.context.time.now);
    const end = window.maxTimestamp() + (isEventTime ? allowedLateness : 0);
    if ((isEventTime && end <= this.watermark) || keyIdOf(route) === limit.overflowId) return route;
    this.store.select(route);
    if (this.store.findWindow(window) !== NO_SCOPE) return route;
    if ((this.#admitted.get(window.start) ?? 0) >= limit.maxKeys) {
      limit.overflowed.inc();
      return limit.overflowRoute;
    }
    this.store.timers.add(this.store.enterWindow(window), isEventTime ? 'event' : 'processing', end);
    this.#admit(window);
    return route;
  }

  #admit({ start }: TimeWindow): void {
    this.#admitted.set(start, (this.#admitted.get(start) ?? 0) + 1);
  }
}
