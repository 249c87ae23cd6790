import type { Connection } from '../connection/connection.js';
import { type CellMessage, type ColumnMessage, regionSpecifier } from '../connection/messages.js';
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

/**
 * Reads whole rows from one region, with a scanner that opens and closes in the one call. As the server keeps nothing
 * between pages, no lease can run out under a slow reader, and any page can be asked for again.
 */
export async function scanPage(connection: Connection, request: PageRequest): Promise<Page> {
  const { results, moreResultsInRegion } = await connection.call('Scan', {
    region: regionSpecifier(request.region),
    scan: {
      column: request.columns,
      startRow: toBuffer(request.from.row),
      includeStartRow: request.from.inclusive,
      stopRow: toBuffer(request.stopRow),
      maxResultSize: PAGE_BYTES,
    },
    numberOfRows: request.rows,
    closeScanner: true,
  });
  const rows = results.map((result) => result.cell);
  const last = moreResultsInRegion ? rows.at(-1) : undefined;
  return { rows, next: last && { row: last[0].row.toString('latin1'), inclusive: false } };
}
