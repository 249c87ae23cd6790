import type { HBaseError } from '../connection/errors.js';
import type { ByteString } from '../data/byte-string.js';
import type { Edit } from '../data/edit.js';
import { type Action, newNonce } from '../regions/multi.js';
import { type Merged, merge } from './merge.js';

/** The edits that one batch has for one row, and how far they have got. It gives one action at a time. */
export class RowWrite {
  readonly row: ByteString;
  readonly edits: Edit[];
  /** For each edit, the place in the batch of the write that it came from. */
  readonly owners: number[];
  /** The edits that were refused for good, by their place in `edits`. */
  refusals: Map<number, HBaseError> | undefined;
  /** How many edits have been applied or refused. */
  protected settled = 0;
  #merged: Merged | undefined;
  #step = 0;
  #action: Action | undefined;
  /** How many edits may be merged. It shrinks while a refused one is being tracked down. */
  #span = Infinity;

  constructor(first: Edit, owner: number) {
    this.row = first.row;
    this.edits = [first];
    this.owners = [owner];
  }

  add(edit: Edit, owner: number): void {
    this.edits.push(edit);
    this.owners.push(owner);
  }

  get isDone(): boolean {
    return this.settled >= this.edits.length;
  }

  /** The next action. It stays the same, nonce and all, until `applied` or `refused` is called. */
  action(): Action {
    if (this.#action) return this.#action;
    this.#merged ??= merge(this.edits, this.settled, Math.min(this.settled + this.#span, this.edits.length));
    const { steps, end } = this.#merged;
    const settles = this.#step === steps.length - 1 ? end : undefined;
    this.#action = this.toAction(steps[this.#step], this.#span !== Infinity, settles);
    return this.#action;
  }

  applied(): void {
    const { steps, end } = this.#merged as Merged;
    this.#action = undefined;
    if (++this.#step < steps.length) return;
    this.settled = end;
    this.#startOver(this.#span * 2);
  }

  /**
   * The fault may be that of any edit merged into the action, or of another row in the same request. So the edits are
   * tried again apart from other rows, and by halves, until one stands alone. That repeats only deletions and puts,
   * as the increment is the last step.
   */
  refused(error: HBaseError): void {
    const count = (this.#merged as Merged).end - this.settled;
    if (count === 1 && this.#action?.alone) {
      this.refusals ??= new Map();
      this.refusals.set(this.settled++, error);
    }
    this.#startOver(Math.ceil(count / 2));
  }

  /** `_settles` is how many edits will have been settled by this step, if it is the last of its merge. */
  protected toAction(step: Edit, alone: boolean, _settles: number | undefined): Action {
    return { row: this.row, edits: [step], alone, nonce: step.kind === 'increment' ? newNonce() : undefined };
  }

  #startOver(span: number): void {
    this.#span = span;
    this.#merged = undefined;
    this.#action = undefined;
    this.#step = 0;
  }
}
