import type { Key } from '../keys/key.js';

/** Records of one key in one slice, which a step before the shuffle has aggregated. Its timestamp lies in the slice. */
export interface PartialRow {
  readonly route: Key;
  /** An accumulator for each field, which the receiver may keep. For a split distinct count, how many values are new. */
  readonly parts: unknown[];
  /** How many records are to be counted as late if the slice's windows have closed. */
  records: number;
  /** The processing time at which the row is to fire early; `Infinity` if it is not. */
  readonly due: number;
  /** The window is closing, and no other subtask can add to the row. */
  readonly isLast: boolean;
}
