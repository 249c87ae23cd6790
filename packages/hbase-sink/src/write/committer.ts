import { type CommitMarker, type Committer, type LossListener, MillraceError, type WriteFailure } from '@millrace/core';
import { isTransient, unavailable } from '../connection/errors.js';
import { type ByteString, toByteString, toRowKey } from '../data/byte-string.js';
import { MARKER_PREFIX } from '../data/row.js';
import { getRows } from '../read/read.js';
import { multi } from '../regions/multi.js';
import type { Table } from '../regions/table.js';
import { familiesOf, toLayout } from './admin.js';
import { BatchWrite, type Write } from './batch-write.js';
import { MarkedRowWrite, putColumn, readColumn, textOf } from './marked-row-write.js';

const PROGRESS = { family: 'c', qualifier: 'progress' };

export const commitTableLayout = () => toLayout({ families: [PROGRESS.family] });

export interface CommitTables {
  readonly data: Table;
  /** Has a row for each writer, with its epoch and the last transaction that it began, as `epoch:sequence`. */
  readonly commits: Table;
}

interface Progress {
  readonly epoch: number;
  readonly sequence: number;
  readonly stored: ByteString;
}

/**
 * Exactly once, as far as a store with atomic rows allows. A transaction is first entered in the commit table, which
 * is where a stale writer is turned away; then each row is applied together with a marker of its own.
 */
export class HBaseCommitter implements Committer<Write> {
  #families: ByteString[] | undefined;

  /** @param tables Gives the tables on the present connection. */
  constructor(private readonly tables: () => CommitTables) {}

  async lastCommitted(writer: string): Promise<number> {
    return (await readProgress(this.tables(), writer)).sequence;
  }

  async claim(writer: string): Promise<number> {
    const tables = this.tables();
    this.#families = await familiesOf(tables.data);
    const progress = await readProgress(tables, writer);
    const epoch = progress.epoch + 1;
    await advance(tables, progress, { writer, epoch, sequence: progress.sequence });
    return epoch;
  }

  async commit(writes: readonly Write[], marker: CommitMarker, onLoss?: LossListener): Promise<WriteFailure[]> {
    const tables = this.tables();
    const { writer, epoch, sequence } = marker;
    const progress = await readProgress(tables, writer);
    if (progress.epoch > epoch) {
      const message = `A newer copy of this job writes to table ${tables.data.name.text}, so this one must stop.`;
      throw new MillraceError('SINK_FENCED', message);
    }
    // A transaction begins only when the one before it is complete.
    if (progress.sequence > sequence) return [];
    if (progress.sequence < sequence - 1) onLoss?.(progress.sequence, sequence - 1);
    if (progress.sequence < sequence) await advance(tables, progress, marker);

    const batch = new BatchWrite(writes, (first, owner) => new MarkedRowWrite(first, owner, sequence));
    await this.#readMarkers(tables.data, batch.rows, toByteString(MARKER_PREFIX + writer, 'A writer'));
    const failures = await batch.attempt(tables.data);
    const passing = failures.find(({ error }) => isTransient(error));
    if (passing) throw passing.error;
    return failures;
  }

  async #readMarkers(table: Table, rows: readonly MarkedRowWrite[], qualifier: ByteString): Promise<void> {
    this.#families ??= await familiesOf(table);
    const families = this.#families;
    const marked = rows.flatMap((write) => {
      const family = write.markerFamily(families);
      return family === undefined ? [] : { write, column: { family, qualifier } };
    });
    const reads = marked.map(({ write, column }) => readColumn(write.row, column));
    const markers = await getRows(table, reads);
    for (const [i, { write, column }] of marked.entries()) write.resume({ ...column, value: textOf(markers[i]) });
  }
}

function writerRow({ data }: CommitTables, writer: string): ByteString {
  return toRowKey(`${data.name.text}|${writer}`);
}

async function readProgress(tables: CommitTables, writer: string): Promise<Progress> {
  const [cells] = await getRows(tables.commits, [readColumn(writerRow(tables, writer), PROGRESS)]);
  const stored = textOf(cells);
  const [epoch, sequence = 0] = stored.split(':').map(Number);
  return { epoch, sequence, stored };
}

async function advance(tables: CommitTables, from: Progress, to: CommitMarker): Promise<void> {
  const row = writerRow(tables, to.writer);
  const edits = [putColumn(row, PROGRESS, `${to.epoch}:${to.sequence}`)];
  const [outcome] = await multi(tables.commits, [{ row, edits, condition: { ...PROGRESS, value: from.stored } }]);
  if (outcome instanceof Error) throw outcome;
  // A server before 2.4 ignores the condition and never says that it held.
  if (!outcome) throw unavailable('Another copy of this job has just written, or HBase is older than 2.4.');
}
