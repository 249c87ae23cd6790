import type { Batch } from '../operators/batch.js';
import type { OperatorContext } from '../operators/operator.js';
import type { TimeDomain } from '../time/timer-service.js';
import { aggregatedContents, evictedContents, type WindowContents } from '../windowing/window-contents.js';
import { type WindowFunctionSpec, WindowOperator } from '../windowing/window-operator.js';
import type { WindowSpec } from '../windowing/window-spec.js';
import { ContentsState } from '../windowing/window-state.js';
import { type Aggregation, rowOf } from './aggregation.js';
import { expandSlices } from './expand-slices.js';
import { upgradeFormat1 } from './format-1/upgrade.js';
import { ROLLUP_ROUTE, type Routed } from './route.js';
import { RowAggregate } from './row-aggregate.js';
import { checkAllAdopted, RowState } from './row-state.js';

function stateFor(aggregation: Aggregation): WindowFunctionSpec['createState'] {
  const { evictor } = aggregation.window;
  if (!evictor) return (environment) => new RowState(environment, aggregation, 'window');
  const contents = evictedContents(aggregatedContents(new RowAggregate(aggregation)), evictor) as WindowContents;
  return (environment) => new ContentsState(environment, contents, true);
}

/** The general window operator, emitting rows. The keys of `spec` are routes. */
export class RowWindowOperator extends WindowOperator<unknown> {
  readonly #aggregation: Aggregation;
  readonly #domain: TimeDomain;
  /** While a timer of the window's own time fires, whether it is at the window's end or past it. */
  readonly #timer: { closes: boolean | undefined };

  constructor(context: OperatorContext, aggregation: Aggregation, spec: WindowSpec) {
    const timer: { closes: boolean | undefined } = { closes: undefined };
    const isEventTime = spec.assigner.isEventTime();
    super(context, spec, {
      fn: {},
      createState: stateFor(aggregation),
      process(route, firing, [results], out) {
        const window = firing.window();
        const final = timer.closes ?? (isEventTime && window.maxTimestamp() <= firing.currentWatermark());
        out.collect(rowOf(aggregation, route, window, final, results));
      },
    });
    this.#aggregation = aggregation;
    this.#domain = isEventTime ? 'event' : 'processing';
    this.#timer = timer;
  }

  protected override afterRestore(): void {
    if (this.state instanceof RowState) {
      upgradeFormat1(this.stateEnvironment, this.#aggregation);
      expandSlices(this.stateEnvironment, this.#aggregation, this.state);
    }
    super.afterRestore();
    checkAllAdopted(this.store);
  }

  protected override onTimer(time: number, domain: TimeDomain): void {
    const end = this.store.scopes.endOf(this.store.window);
    // The last watermark ends even a global window.
    if (domain === this.#domain || time === Infinity) this.#timer.closes = time >= end - 1;
    super.onTimer(time, domain);
    this.#timer.closes = undefined;
  }
}

/** The same behind a `RouteOperator`. Triggers, evictors and the late side output see the bare records. */
export class RoutedWindowOperator extends RowWindowOperator {
  constructor(context: OperatorContext, aggregation: Aggregation) {
    super(context, aggregation, { ...aggregation.window, keyOf: (input) => (input as Routed).route });
  }

  protected override processRecords({ values, timestamps }: Batch, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const { route, record } = values[i] as Routed;
      try {
        // A late record is reported once, for its key, and not again for the rollup.
        const isTaken = this.processElement(route, record, timestamps[i]);
        if (!isTaken && route !== ROLLUP_ROUTE) this.rejectLate(record, timestamps[i]);
      } catch (error) {
        throw this.failure(error, { record });
      }
    }
  }
}
