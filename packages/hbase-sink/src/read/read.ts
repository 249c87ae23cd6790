import { ConfigurationError } from '@millrace/core';
import { show } from '@millrace/core/connector';
import { mayHaveMoved } from '../connection/errors.js';
import type { CellMessage, ColumnMessage } from '../connection/messages.js';
import { type ByteString, isRowKey, toBuffer, toByteString, toFamily } from '../data/byte-string.js';
import { type Action, multi } from '../regions/multi.js';
import { type Page, type ScanPosition, scanPage } from '../regions/scan-page.js';
import { regionOf, type Table } from '../regions/table.js';

const PAGE_ROWS = 1000;

/** Reads `'family'` and `'family:qualifier'`. Without `columns`, the selection is everything. */
export function toColumns(columns: readonly string[] | undefined): ColumnMessage[] {
  if (columns === undefined) return [];
  if (!Array.isArray(columns) || columns.length === 0 || columns.some((column) => typeof column !== 'string')) {
    throw new ConfigurationError(
      `columns must list at least one 'family' or 'family:qualifier', not ${show(columns)}.`,
    );
  }
  return columns.flatMap((column) => {
    const [family, ...rest] = column.split(':');
    if (rest.length > 0 && columns.includes(family)) return [];
    const qualifier = rest.length > 0 ? [toBuffer(toByteString(rest.join(':'), 'A qualifier'))] : [];
    return { family: toBuffer(toFamily(family)), qualifier };
  });
}

/** One attempt at the reads. Gives the cells of each, in the order asked, or throws if any failed. */
export async function getRows(table: Table, reads: readonly Action[]): Promise<CellMessage[][]> {
  // No row can have an empty or an overlong key, and the server would fail the whole request for one.
  const outcomes = await multi(
    table,
    reads.filter(({ row }) => isRowKey(row)),
  );
  const failure = outcomes.find((outcome) => outcome instanceof Error);
  if (failure) throw failure;
  let next = 0;
  return reads.map(({ row }) => (isRowKey(row) ? (outcomes[next++] as CellMessage[]) : []));
}

/** The first key after all that start with `prefix`; empty if there is none. */
export function afterPrefix(prefix: ByteString): ByteString {
  let last = prefix.length - 1;
  while (last >= 0 && prefix[last] === '\xff') last--;
  return last < 0 ? '' : prefix.slice(0, last) + String.fromCharCode(prefix.charCodeAt(last) + 1);
}

export interface Range {
  readonly startRow: ByteString;
  /** Empty for the end of the table. */
  readonly stopRow: ByteString;
  readonly columns: ColumnMessage[];
  readonly limit: number;
}

/** One attempt at the page at `from`. Its `next` leads on into the following region. */
async function readPage(table: Table, from: ScanPosition, range: Range, rows: number): Promise<Page> {
  try {
    const region = regionOf(await table.regions(), from.row);
    if (!region) throw table.unassigned(from.row);
    const connection = table.cluster.connection(region.server, 'read');
    const page = await scanPage(connection, { ...range, region: region.name, from, rows });
    return page.next || region.endKey === '' ? page : { ...page, next: { row: region.endKey, inclusive: true } };
  } catch (error) {
    if (mayHaveMoved(error)) table.forgetRegions();
    throw error;
  }
}

/** The rows of the range in order, a page at a time. Each page is asked for through `retrying`. */
export async function* scanRows(
  table: Table,
  range: Range,
  retrying: (attempt: () => Promise<Page>) => Promise<Page>,
): AsyncGenerator<CellMessage[][]> {
  let left = range.limit;
  let next: ScanPosition | undefined = { row: range.startRow, inclusive: true };
  while (next && left > 0 && (range.stopRow === '' || next.row < range.stopRow)) {
    const from: ScanPosition = next;
    const page: Page = await retrying(() => readPage(table, from, range, Math.min(left, PAGE_ROWS)));
    left -= page.rows.length;
    next = page.next;
    yield page.rows;
  }
}
