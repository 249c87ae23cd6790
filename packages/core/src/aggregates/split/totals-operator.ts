import type { Batch } from '../../operators/batch.js';
import type { OperatorContext } from '../../operators/operator.js';
import { type Aggregation, rowOf } from '../aggregation.js';
import { RowWindowOperator } from '../row-window-operator.js';
import { type Delta, DeltaSum, DueTrigger, routeOfDelta } from './delta.js';

/** The last step of the fast path for tumbling event-time windows. It adds up deltas, and fires. */
export class TotalsOperator extends RowWindowOperator {
  readonly #aggregation: Aggregation;
  readonly #sum: DeltaSum;

  constructor(context: OperatorContext, aggregation: Aggregation) {
    const sum = new DeltaSum(aggregation);
    const spec = { ...aggregation.window, keyOf: routeOfDelta, trigger: new DueTrigger(), lateTag: undefined };
    super(context, aggregation, spec, sum);
    this.#aggregation = aggregation;
    this.#sum = sum;
  }

  protected override processRecords(batch: Batch, from: number, to: number): void {
    const { values, timestamps } = batch;
    for (let i = from; i < to; i++) {
      const delta = values[i] as Delta;
      // Every total has a timer at its window's end. Without one, a last delta is the whole row, and needs no state.
      if (!delta.isLast || this.store.eventTimers.nextTime <= timestamps[i]) super.processRecords(batch, i, i + 1);
      else {
        const [window] = this.#aggregation.window.assigner.assignWindows(delta, timestamps[i]);
        this.output.emit(rowOf(this.#aggregation, delta.route, window, true, this.#sum.resultOf(delta)), timestamps[i]);
      }
    }
  }
}
