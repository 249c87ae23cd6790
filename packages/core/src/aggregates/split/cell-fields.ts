import type { BuiltInAggregate } from '../built-in-aggregate.js';
import { Count } from '../count.js';
import { CountDistinct } from '../count-distinct.js';
import type { Cell } from './panes.js';

/** The field by whose values the work is split, or -1. Subtasks then share no value, so their counts add up. */
export function splitFieldOf(fields: readonly unknown[]): number {
  return fields.findIndex((field) => field instanceof CountDistinct);
}

/** Says where in a cell each field is kept. Counts share its tally of records, and the split field has its list. */
export class CellFields {
  readonly split: CountDistinct | undefined;
  readonly hasParts: boolean;
  readonly #fields: readonly BuiltInAggregate[];
  readonly #splitAt: number;
  /** The places of the fields that have accumulators in the cell's `parts`. */
  readonly #others: number[] = [];

  constructor(fields: readonly BuiltInAggregate[]) {
    this.#fields = fields;
    this.#splitAt = splitFieldOf(fields);
    this.split = fields[this.#splitAt] as CountDistinct | undefined;
    for (const [i, field] of fields.entries())
      if (i !== this.#splitAt && !(field instanceof Count)) this.#others.push(i);
    this.hasParts = this.#others.length > 0;
  }

  addToParts(record: unknown, cell: Cell): void {
    const parts = cell.parts ?? this.#startParts(cell);
    for (const i of this.#others) parts[i] = this.#fields[i].add(record, parts[i]);
  }

  /** Adds to `total` what `cell` has yet to report, other than its list. */
  mergeInto(total: Cell, cell: Cell): void {
    total.records += cell.records;
    if (!cell.parts) return;
    const parts = total.parts ?? this.#startParts(total);
    for (const i of this.#others) parts[i] = this.#fields[i].merge(parts[i], cell.parts[i]);
  }

  /** The parts of the cell's next delta, which it then forgets. Its list must be settled. */
  takeParts(cell: Cell): unknown[] {
    const parts = cell.parts ?? new Array(this.#fields.length);
    for (let i = 0; i < parts.length; i++) {
      if (i === this.#splitAt) parts[i] = cell.size - cell.reported;
      else if (parts[i] === undefined) parts[i] = cell.records;
    }
    cell.parts = undefined;
    cell.records = 0;
    cell.reported = cell.size;
    return parts;
  }

  #startParts(cell: Cell): unknown[] {
    cell.parts = new Array(this.#fields.length);
    for (const i of this.#others) cell.parts[i] = this.#fields[i].createAccumulator();
    return cell.parts;
  }
}
