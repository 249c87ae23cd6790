import type { BuiltInAggregate } from '../built-in-aggregate.js';
import { BitmapCountDistinct, CountDistinct } from '../count-distinct.js';
import { LastSeen } from './last-seen.js';
import type { MovingResult } from './moving-result.js';
import { TwoStacks } from './two-stacks.js';

/** One key's latest window, kept from one firing to the next, so that each takes in only its new slices. */
export class MovingWindow {
  /** The slices from `start` to `end` have been taken in. */
  start = -Infinity;
  end = -Infinity;
  #lastSlice = -Infinity;
  readonly #results: MovingResult[];
  /** For each field, the last slice that has no accumulator of it. */
  readonly #lastMissing: number[];

  constructor(fields: readonly BuiltInAggregate[]) {
    this.#results = fields.map((field) =>
      field instanceof CountDistinct || field instanceof BitmapCountDistinct ? new LastSeen() : new TwoStacks(field),
    );
    this.#lastMissing = fields.map(() => -Infinity);
  }

  /** Takes in records of the slice that begins at `start`. */
  add(start: number, parts: readonly unknown[]): void {
    this.#lastSlice = Math.max(this.#lastSlice, start);
    for (let i = 0; i < parts.length; i++) {
      if (parts[i] === undefined) this.#lastMissing[i] = Math.max(this.#lastMissing[i], start);
      else this.#results[i].add(start, parts[i]);
    }
  }

  /** Undefined if the window has no slice. */
  results(): unknown[] | undefined {
    if (this.#lastSlice < this.start) return undefined;
    return this.#results.map((field, i) => (this.#lastMissing[i] < this.start ? field.result() : null));
  }

  dropBefore(start: number): void {
    this.start = start;
    for (const field of this.#results) field.dropBefore(start);
  }
}
