import type { Counter } from '../base/metrics.js';
import type { OutputTag } from '../base/output-tag.js';
import type { OperatorContext } from './operator.js';
import type { Output } from './output.js';

/** Takes the records that came too late: to their side output if something reads one, and otherwise to a counter. */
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
    const side = this.#tag && this.#output.side(this.#tag.id);
    if (side) side.emit(record, timestamp);
    else this.drop(1);
  }

  /** For records that are no longer at hand. */
  drop(count: number): void {
    this.#dropped.inc(count);
  }
}
