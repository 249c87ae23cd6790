import type { Logger } from '@millrace/core';
import type { ChangeLog } from '../binlog/change-log.js';
import type { MySqlChange, MySqlRow } from '../change.js';
import type { ServerError } from '../connection/errors.js';
import type { Server } from '../connection/server.js';
import { cdcError } from '../error-codes.js';
import type { FileOffset, SnapshotPosition } from '../position.js';
import { describeTable } from '../schema/describe.js';
import { concerns, type Effect } from '../schema/statements.js';
import { quoteTable, type TableName } from '../table-name.js';
import { RecentChanges } from './recent-changes.js';
import { type Chunk, TableScan } from './table-scan.js';

/** A chunk that so many changes have overtaken is read again, which bounds the memory for them. */
const MAX_CORRECTIONS = 200_000;
/** An unknown column, and an unknown table. */
const MISFIT_ERRORS = [1054, 1146];
const MAX_MISFITS = 10;

const rowOf = ({ before, after }: MySqlChange): MySqlRow => after ?? (before as MySqlRow);
const isOf = (name: TableName, { database, table }: TableName): boolean =>
  table === name.table && database === name.database;

/**
 * Reads the tables in chunks while it follows the binlog, so that each row's history is emitted once, without a lock.
 *
 * A change to a row that has been emitted is emitted too. A change to any other row is held back. After a chunk's query,
 * the binlog is read up to a place past all that the query saw, and the held changes are replayed over the chunk. Each
 * sets or removes a whole row, so replaying one that the query had seen does no harm. The chunk is then exactly the
 * table's rows at that place, and a position that names the place and the chunk's last key says all there is to know.
 */
export class Snapshot {
  position: SnapshotPosition;
  readonly #recent = new RecentChanges();
  #scan: TableScan | undefined;
  /** The place to reach before the next query, so that it is not overtaken by a backlog. */
  #backlog: FileOffset | undefined;
  #chunk: Promise<Chunk> | undefined;
  #misfits = 0;

  constructor(
    private readonly server: Server,
    private readonly log: ChangeLog,
    position: SnapshotPosition,
    private readonly logger: Logger,
  ) {
    this.position = position;
    log.onRedefined = (effect) => this.#forget(effect);
  }

  get isDone(): boolean {
    return this.position.tables.length === 0;
  }

  /** The next changes, which may be none. `position` and the log's are then right after them. */
  async read(limit: number): Promise<MySqlChange[]> {
    if (!this.#chunk) {
      this.#backlog ??= await this.server.endOfLog();
      if (!this.log.hasReached(this.#backlog)) return this.#follow(limit);
      const scan = await this.#currentScan();
      if (!scan) return [];
      this.#query(scan, this.position.after);
    }
    const chunk = await (this.#chunk as Promise<Chunk>).catch((error) => this.#recover(error));
    if (!chunk) return [];
    this.#misfits = 0;
    return this.log.hasReached(chunk.seen) ? this.#complete(this.#scan as TableScan, chunk) : this.#follow(limit);
  }

  /** A query no longer fits a table that has just been altered or dropped, so the table is looked at anew. */
  #recover(error: ServerError): undefined {
    if (!MISFIT_ERRORS.includes(error.errno ?? 0) || ++this.#misfits > MAX_MISFITS) throw error;
    this.#scan = this.#chunk = undefined;
    return undefined;
  }

  #query(scan: TableScan, after: MySqlRow | undefined): void {
    this.#backlog = undefined;
    this.#recent.trim();
    this.#chunk = scan.read(after);
    // It may be given up before it is awaited.
    this.#chunk.catch(() => {});
  }

  /** Undefined, and on to the next table, if this one is gone. */
  async #currentScan(): Promise<TableScan | undefined> {
    if (this.#scan) return this.#scan;
    const { tables, after } = this.position;
    const description = await describeTable(this.server, tables[0]);
    if (!description) {
      this.logger.warn(`${quoteTable(tables[0])} is gone, so its snapshot ends here.`);
      this.position = { tables: tables.slice(1) };
      return undefined;
    }
    if (after && Object.keys(after).sort().join() !== [...description.key].sort().join()) {
      throw cdcError(
        'CDC_SCHEMA_UNKNOWN',
        `The key of ${quoteTable(tables[0])} changed during its snapshot. Start afresh, without the checkpoint.`,
      );
    }
    this.#scan = new TableScan(this.server, tables[0], description);
    return this.#scan;
  }

  /** Reads on in the binlog, and gives the changes of rows that have been emitted. */
  async #follow(limit: number): Promise<MySqlChange[]> {
    const changes = await this.log.poll(limit);
    const scan = changes.length > 0 && this.position.after ? await this.#currentScan() : undefined;
    const { tables, after } = this.position;
    const ahead = new Set(changes.filter((change) => tables.some((name) => isOf(name, change))));
    if (scan && after) {
      const current = changes.filter((change) => isOf(scan.name, change));
      const areEmitted = await scan.key.areWithin(current.map(rowOf), after, this.server.session);
      for (const [i, change] of current.entries()) if (areEmitted[i]) ahead.delete(change);
    }
    for (const change of ahead) this.#recent.add(change);
    if (this.#recent.size > MAX_CORRECTIONS) this.#chunk = undefined;
    if (!this.#chunk) this.#recent.trim();
    return changes.filter((change) => !ahead.has(change));
  }

  async #complete(scan: TableScan, { rows, bound }: Chunk): Promise<MySqlChange[]> {
    const held = this.#recent.filter((change) => isOf(scan.name, change));
    const areWithin = bound && (await scan.key.areWithin(held.map(rowOf), bound, this.server.session));
    const corrections = new Set(held.filter((_, i) => !areWithin || areWithin[i]));
    this.#recent.remove((change) => corrections.has(change));

    const { tables } = this.position;
    this.position = bound ? { tables, after: bound } : { tables: tables.slice(1) };
    // The server works on the next chunk while this one goes through the job.
    if (bound) this.#query(scan, bound);
    else this.#scan = this.#chunk = undefined;

    const { database, table } = scan.name;
    return corrected(scan, rows, corrections).map((after) => ({
      op: 'insert',
      before: null,
      after,
      database,
      table,
      timestamp: undefined,
      snapshot: true,
    }));
  }

  /** Rows from before such a statement no longer fit those after it. It waited for their commits, so a new query sees them. */
  #forget(effect: Effect): void {
    const isConcerned = (name: TableName): boolean => concerns(effect, name, this.server.foldsTableNames);
    this.#recent.remove(isConcerned);
    if (!this.isDone && isConcerned(this.position.tables[0])) this.#scan = this.#chunk = undefined;
  }
}

function corrected({ key }: TableScan, rows: MySqlRow[], corrections: ReadonlySet<MySqlChange>): MySqlRow[] {
  if (corrections.size === 0) return rows;
  const byKey = new Map(rows.map((row) => [key.identify(row), row]));
  for (const change of corrections) {
    if (change.after) byKey.set(key.identify(change.after), change.after);
    else byKey.delete(key.identify(rowOf(change)));
  }
  return [...byKey.values()];
}
