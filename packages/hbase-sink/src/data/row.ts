import { type BytesLike, toBuffer, toByteString } from './byte-string.js';

/** The qualifier of a row's commit marker starts with this, and goes on with the writer's name. */
export const MARKER_PREFIX = '_millrace:';

/** The newest version of one column. */
export interface HBaseCell {
  readonly family: string;
  readonly qualifier: Buffer;
  readonly value: Buffer;
  /** Epoch milliseconds. */
  readonly timestamp: number;
}

/** One row as it was read. */
export class HBaseRow {
  constructor(
    readonly key: Buffer,
    /** In the order of family and qualifier. */
    readonly cells: readonly HBaseCell[],
  ) {}

  getValue(family: string, qualifier: BytesLike): Buffer | undefined {
    const name = toBuffer(toByteString(qualifier, 'A qualifier'));
    return this.cells.find((cell) => cell.family === family && cell.qualifier.equals(name))?.value;
  }
}
