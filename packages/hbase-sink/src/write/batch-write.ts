import { setTimeout } from 'node:timers/promises';
import type { WriteFailure } from '@millrace/core';
import { type HBaseError, isTableFault, isTransient, unavailable } from '../connection/errors.js';
import type { ByteString } from '../data/byte-string.js';
import type { Edit } from '../data/edit.js';
import { type Action, multi } from '../regions/multi.js';
import type { Table } from '../regions/table.js';
import { RowWrite } from './row-write.js';

/** The edits of one record. */
export type Write = readonly Edit[];

/**
 * Servers stamp cells by the millisecond. A deletion hides what is written later in its own millisecond, and an
 * increment may be stamped one ahead, out of a deletion's reach. Waiting this long after either keeps the order.
 */
const TICK_MS = 2;

async function outwaitTimestamps(actions: readonly Action[]): Promise<void> {
  if (actions.every(({ edits }) => edits?.[0].kind === 'put')) return;
  const until = performance.now() + TICK_MS;
  while (performance.now() < until) await setTimeout(1);
}

/** Writes a batch in rounds, each with at most one action for a row. It remembers what is done between attempts. */
export class BatchWrite<R extends RowWrite = RowWrite> {
  readonly rows: R[];

  constructor(
    readonly writes: readonly Write[],
    newRow: (first: Edit, owner: number) => R,
  ) {
    const rows = new Map<ByteString, R>();
    writes.forEach((write, index) => {
      for (const edit of write) {
        const row = rows.get(edit.row);
        if (row) row.add(edit, index);
        else rows.set(edit.row, newRow(edit, index));
      }
    });
    this.rows = [...rows.values()];
  }

  static of(writes: readonly Write[]): BatchWrite {
    return new BatchWrite(writes, (first, owner) => new RowWrite(first, owner));
  }

  /**
   * Takes every row as far as it will go, and returns the writes that are not wholly applied. One that is still
   * waiting for a row has that row's transient error, even if another of its edits was refused.
   */
  async attempt(table: Table): Promise<WriteFailure[]> {
    const stalled = new Map<R, HBaseError>();
    let active = this.rows.filter((row) => !row.isDone);
    while (active.length > 0) {
      const actions = active.map((row) => row.action());
      const outcomes = await multi(table, actions);
      active = active.filter((row, i) => {
        const outcome = outcomes[i];
        if (outcome === true) row.applied();
        else if (outcome === false) stalled.set(row, unavailable('The commit marker of a row has changed.'));
        else if (isTransient(outcome)) stalled.set(row, outcome as HBaseError);
        else if (isTableFault(outcome as HBaseError)) throw outcome;
        else row.refused(outcome as HBaseError);
        return !row.isDone && !stalled.has(row);
      });
      await outwaitTimestamps(actions);
    }
    return this.#failures(stalled);
  }

  #failures(stalled: ReadonlyMap<R, HBaseError>): WriteFailure[] {
    const errors = new Map<number, HBaseError>();
    for (const { refusals, owners } of this.rows) {
      if (refusals) for (const [place, error] of refusals) errors.set(owners[place], error);
    }
    for (const [{ owners }, error] of stalled) for (const index of owners) errors.set(index, error);
    return Array.from(errors, ([index, error]) => ({ index, error })).sort((a, b) => a.index - b.index);
  }
}
