import type { Counter } from '../base/metrics.js';
import type { OutputTag } from '../base/output-tag.js';
import type { OperatorContext } from '../operators/operator.js';
import type { Output } from '../operators/output.js';

/** Does with a late record what the general window operator does: diverts it if there is a tag, or else counts it. */
export class LateRecords {
  readonly #output: Output;
  readonly #tag: OutputTag<unknown> | undefined;
  readonly #dropped: Counter;

  constructor({ output, task }: OperatorContext, tag: OutputTag<unknown> | undefined) {
    this.#output = output;
    this.#tag = tag;
    this.#dropped = task.metrics.counter('numLateRecordsDropped');
  }

  add(record: unknown, timestamp: number): void {
    if (this.#tag) this.#output.side(this.#tag.id)?.emit(record, timestamp);
    else this.drop(1);
  }

  /** For records that are no longer at hand. */
  drop(count: number): void {
    this.#dropped.inc(count);
  }
}
