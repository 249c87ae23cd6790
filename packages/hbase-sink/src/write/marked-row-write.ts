import { HBaseError } from '../connection/errors.js';
import type { CellMessage } from '../connection/messages.js';
import { type ByteString, toBuffer } from '../data/byte-string.js';
import type { Edit } from '../data/edit.js';
import type { Action, Condition } from '../regions/multi.js';
import { RowWrite } from './row-write.js';

/** A marker outlives its counters by this much, and then goes too, so that an expired row is really gone. */
const MARKER_GRACE_MS = 86_400_000;

type Column = Omit<Condition, 'value'>;

export function readColumn(row: ByteString, { family, qualifier }: Column): Action {
  return { row, columns: [{ family: toBuffer(family), qualifier: [toBuffer(qualifier)] }] };
}

export function putColumn(row: ByteString, { family, qualifier }: Column, value: ByteString, ttl?: number): Edit {
  const cells = [{ family, qualifier, value, timestamp: undefined }];
  return { kind: 'put', row, cells, timestamp: undefined, ttl };
}

export function textOf(cells: readonly CellMessage[]): ByteString {
  return cells.length > 0 && cells[0].value.length > 0 ? cells[0].value.toString('latin1') : '';
}

function deletesFamily({ kind, cells }: Edit, family: ByteString): boolean {
  return kind === 'delete' && cells.some((cell) => cell.family === family && cell.qualifier === undefined);
}

/**
 * A row of a transaction. If it has increments, each step is conditional on the row's marker, and the marker moves in
 * the same atomic write as the increments. Deletions and puts need none: repeating them in order changes nothing.
 *
 * The marker is text: the transaction's sequence, how many of the row's edits are settled, and the places of any that
 * were refused, with colons between them.
 */
export class MarkedRowWrite extends RowWrite {
  #marker: Condition | undefined;

  constructor(
    first: Edit,
    owner: number,
    private readonly sequence: number,
  ) {
    super(first, owner);
  }

  /**
   * The family for the marker, if one is needed. It depends only on the edits and the table, so that a replay finds
   * the marker again. If the edits delete every family, losing the marker is harmless: a replay deletes them again.
   */
  markerFamily(families: readonly ByteString[]): ByteString | undefined {
    const counted = this.edits.flatMap(({ kind, cells }) => (kind === 'increment' ? cells[0].family : []));
    if (counted.length === 0) return undefined;
    const candidates = [...new Set([...counted, ...families])].filter((family) => families.includes(family));
    return candidates.find((family) => !this.edits.some((edit) => deletesFamily(edit, family))) ?? candidates[0];
  }

  /** Goes on from where the marker, as it was just read, says that the row stands. */
  resume(marker: Condition): void {
    this.#marker = marker;
    const [sequence, settled, ...refused] = marker.value.split(':').map(Number);
    if (sequence > this.sequence) this.settled = this.edits.length;
    if (sequence !== this.sequence) return;
    this.settled = settled;
    if (refused.length === 0) return;
    const error = new HBaseError('HBASE_REFUSED', 'HBase refused this write in an earlier attempt at its transaction.');
    this.refusals = new Map(refused.map((place) => [place, error]));
  }

  override applied(): void {
    const marker = this.#marker;
    if (marker) {
      const [step, mark] = this.action().edits as Edit[];
      if (mark) this.#marker = { ...marker, value: mark.cells[0].value };
      else if (this.#erasesMarker(step, marker)) this.#marker = { ...marker, value: '' };
    }
    super.applied();
  }

  protected override toAction(step: Edit, alone: boolean, settles: number | undefined): Action {
    const condition = this.#marker;
    if (!condition) return super.toAction(step, alone, settles);
    const edits = [step];
    if (settles !== undefined && !this.#erasesMarker(step, condition)) {
      const value = [this.sequence, settles, ...(this.refusals?.keys() ?? [])].join(':');
      edits.push(putColumn(this.row, condition, value, this.#markerTtl()));
    }
    return { row: this.row, edits, condition, alone: true };
  }

  #markerTtl(): number | undefined {
    let longest = 0;
    for (const { kind, ttl = Infinity } of this.edits) if (kind === 'increment') longest = Math.max(longest, ttl);
    return longest === Infinity ? undefined : longest + MARKER_GRACE_MS;
  }

  #erasesMarker({ kind, cells, timestamp }: Edit, { family }: Column): boolean {
    if (kind !== 'delete') return false;
    if (cells.length === 0) return timestamp === undefined;
    return cells.some((cell) => cell.family === family && cell.qualifier === undefined && cell.timestamp === undefined);
  }
}
