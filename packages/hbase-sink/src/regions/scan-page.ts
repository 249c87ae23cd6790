import type { Connection } from '../connection/connection.js';
import { unavailable } from '../connection/errors.js';
import { type CellMessage, type ColumnMessage, type ResponseOf, regionSpecifier } from '../connection/messages.js';
import { type ByteString, toBuffer } from '../data/byte-string.js';

const PAGE_BYTES = 2 * 2 ** 20;

/** Where a scan stands: at `row`, or just past it. */
export interface ScanPosition {
  readonly row: ByteString;
  readonly inclusive: boolean;
}

export interface PageRequest {
  readonly region: Buffer;
  readonly from: ScanPosition;
  /** Empty for the end of the table. */
  readonly stopRow: ByteString;
  readonly columns: ColumnMessage[];
  readonly rows: number;
}

export interface Page {
  readonly rows: CellMessage[][];
  /** Absent once the region has no more. */
  readonly next: ScanPosition | undefined;
}

/** With `mayPause`, the server answers within half the call's time-out, wherever it has got to, even within a row. */
function scan(connection: Connection, request: PageRequest, mayPause: boolean): Promise<ResponseOf<'Scan'>> {
  return connection.call('Scan', {
    region: regionSpecifier(request.region),
    scan: {
      column: request.columns,
      startRow: toBuffer(request.from.row),
      includeStartRow: request.from.inclusive,
      stopRow: toBuffer(request.stopRow),
      maxResultSize: PAGE_BYTES,
      needCursorResult: mayPause,
    },
    numberOfRows: request.rows,
    closeScanner: true,
    // The server sends heartbeats only to a client that also takes partial rows.
    clientHandlesPartials: mayPause,
    clientHandlesHeartbeats: mayPause,
  });
}

const keyOf = (cells: readonly CellMessage[]): ByteString => cells[0].row.toString('latin1');

/** One row in one piece. That is the way past a row too large or too slow for a page. */
async function scanOneRow(connection: Connection, request: PageRequest, row: ByteString): Promise<Page> {
  const only = { ...request, from: { row, inclusive: true }, stopRow: `${row}\0`, rows: 1 };
  const { results } = await scan(connection, only, false);
  return { rows: results.map(({ cell }) => cell), next: { row, inclusive: false } };
}

/**
 * Reads whole rows from one region, with a scanner that opens and closes in the one call. As the server keeps nothing
 * between pages, no lease can run out under a slow reader, and any page can be asked for again.
 *
 * A page may be empty and still have a `next`: in a long stretch of deleted rows, the server says how far it has come.
 */
export async function scanPage(connection: Connection, request: PageRequest): Promise<Page> {
  const { results, moreResultsInRegion, cursor } = await scan(connection, request, true);
  const rows = results.map(({ cell }) => cell);
  if (!moreResultsInRegion) return { rows, next: undefined };

  if (results.at(-1)?.partial) {
    const row = keyOf(rows[rows.length - 1]);
    const whole = rows.filter((cells) => keyOf(cells) !== row);
    return whole.length > 0 ? { rows: whole, next: { row, inclusive: true } } : scanOneRow(connection, request, row);
  }
  if (rows.length > 0) return { rows, next: { row: keyOf(rows[rows.length - 1]), inclusive: false } };

  const reached = cursor?.row.toString('latin1') ?? '';
  if (reached > request.from.row) return { rows, next: { row: reached, inclusive: true } };
  if (request.from.inclusive && reached !== '') return scanOneRow(connection, request, reached);
  throw unavailable('The server ended a page of a scan without saying where it had got to.');
}
