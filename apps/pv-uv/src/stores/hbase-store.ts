import { type BatchingOptions, MillraceError, type RichSinkFunction } from '@millrace/core';
import { Bytes, Delete, HBaseClient, type HBaseRow, type HBaseScanOptions, HBaseSink, Put } from '@millrace/hbase-sink';
import type { Breakdown, Counts, PageCounts, Total, WindowCounts, WindowSketch } from '../job/total.js';
import { isWindowLabel } from '../job/windows.js';
import type { ResultStore, StoredBreakdown } from './result-store.js';

const FAMILY = 'f';
const ROWS_AT_A_TIME = 200;

function countsOf(row: HBaseRow): Counts {
  const read = (column: string): number => Number(Bytes.toLong(row.getValue(FAMILY, column) ?? Buffer.alloc(8)));
  return { pv: read('pv'), uv: read('uv') };
}

const putCounts = (row: string, { pv, uv }: Counts): Put =>
  new Put(row).addColumn(FAMILY, 'pv', BigInt(pv)).addColumn(FAMILY, 'uv', BigInt(uv));

/** A table that does not exist has no rows. */
async function orEmpty<T>(read: Promise<T[]>): Promise<T[]> {
  try {
    return await read;
  } catch (error) {
    if (error instanceof MillraceError && error.code === 'HBASE_TABLE_NOT_FOUND') return [];
    throw error;
  }
}

function scan(client: HBaseClient, options: HBaseScanOptions): Promise<HBaseRow[]> {
  const read = async (): Promise<HBaseRow[]> => {
    const rows: HBaseRow[] = [];
    for await (const row of client.scan(options)) rows.push(row);
    return rows;
  };
  return orEmpty(read());
}

interface Table {
  readonly address: { readonly zookeeperQuorum: string; readonly znodeParent?: string; readonly table: string };
  readonly client: HBaseClient;
}

/**
 * The row `<window>` for the site, and `<window>|<page>` for a page, with the columns `f:pv` and `f:uv`. Breakdowns and
 * sketches have tables of their own.
 */
export class HBaseStore implements ResultStore {
  readonly name = 'HBase';
  readonly #totals: Table;
  readonly #breakdowns: Table;
  readonly #sketches: Table;

  /** `quorum` may end in the znode, as in `zk1:2181,zk2:2181/hbase`. */
  constructor(quorum: string, table: string) {
    const [, zookeeperQuorum, znodeParent] = /^(?:hbase:\/\/)?([^/]*)(\/.+)?/s.exec(quorum) as RegExpExecArray;
    [this.#totals, this.#breakdowns, this.#sketches] = ['', '_by', '_visitors'].map((suffix) => {
      const address = { zookeeperQuorum, znodeParent, table: table + suffix };
      return { address, client: new HBaseClient(address) };
    });
  }

  prepare(): Promise<void> {
    return this.#totals.client.createTable({ families: [FAMILY] });
  }

  prepareBreakdowns(): Promise<void> {
    return this.#breakdowns.client.createTable({ families: [FAMILY] });
  }

  prepareSketches(): Promise<void> {
    return this.#sketches.client.createTable({ families: [FAMILY] });
  }

  sink(options: BatchingOptions<Total>): RichSinkFunction<Total> {
    return new HBaseSink<Total>({ ...this.#totals.address, ...options }, (total) =>
      putCounts(total.page === null ? total.window : `${total.window}|${total.page}`, total),
    );
  }

  breakdownSink(options: BatchingOptions<Breakdown>): RichSinkFunction<Breakdown> {
    return new HBaseSink<Breakdown>({ ...this.#breakdowns.address, ...options }, (breakdown) =>
      putCounts(`${breakdown.window}|${encodeURIComponent(breakdown.by)}|${breakdown.page}`, breakdown),
    );
  }

  sketchSink(options: BatchingOptions<WindowSketch>): RichSinkFunction<WindowSketch> {
    return new HBaseSink<WindowSketch>({ ...this.#sketches.address, ...options }, ({ window, sketch }) =>
      new Put(window).addColumn(FAMILY, 'sketch', sketch),
    );
  }

  /** Jumps over each window's pages, which may be a hundred thousand times as many rows. */
  async windows(): Promise<WindowCounts[]> {
    const windows: WindowCounts[] = [];
    for (let startRow: Buffer | undefined = Buffer.from('0'); startRow; ) {
      const rows = await scan(this.#totals.client, { startRow, stopRow: ':', limit: ROWS_AT_A_TIME });
      for (const row of rows)
        if (isWindowLabel(String(row.key))) windows.push({ window: String(row.key), ...countsOf(row) });
      const last = rows[ROWS_AT_A_TIME - 1]?.key;
      const bar = last?.indexOf('|');
      startRow = last && Buffer.concat(bar < 0 ? [last, Buffer.of(0)] : [last.subarray(0, bar), Buffer.from('}')]);
    }
    return windows;
  }

  async pages(window: string): Promise<PageCounts[]> {
    const rows = await scan(this.#totals.client, { prefix: `${window}|` });
    return rows.map((row) => ({ page: String(row.key).slice(window.length + 1), ...countsOf(row) }));
  }

  async trend(page: string, windows: readonly string[]): Promise<WindowCounts[]> {
    const rows = await orEmpty(this.#totals.client.getMany(windows.map((window) => `${window}|${page}`)));
    return rows.flatMap((row, i) => (row ? [{ window: windows[i], ...countsOf(row) }] : []));
  }

  async breakdowns(window: string): Promise<StoredBreakdown[]> {
    const rows = await scan(this.#breakdowns.client, { prefix: `${window}|` });
    return rows.map((row) => {
      const [, by, ...value] = String(row.key).split('|');
      return { by: decodeURIComponent(by), page: value.join('|'), ...countsOf(row) };
    });
  }

  async sketches(windows: readonly string[]): Promise<Map<string, string>> {
    const rows = await orEmpty(this.#sketches.client.getMany(windows));
    return new Map(
      rows.flatMap((row, i) => (row ? [[windows[i], String(row.getValue(FAMILY, 'sketch'))] as const] : [])),
    );
  }

  /** The site's row goes last, so that a removal which is cut short is found and finished later. */
  async remove(window: string): Promise<void> {
    const removeRows = async ({ client }: Table, options: HBaseScanOptions): Promise<void> => {
      const rows = await scan(client, options);
      if (rows.length > 0) await client.mutate(rows.map((row) => new Delete(row.key)));
    };
    await removeRows(this.#sketches, { startRow: window, stopRow: `${window}\0` });
    for (const table of [this.#breakdowns, this.#totals]) await removeRows(table, { prefix: `${window}|` });
    await this.#totals.client.mutate([new Delete(window)]);
  }

  async close(): Promise<void> {
    await Promise.all([this.#totals, this.#breakdowns, this.#sketches].map(({ client }) => client.close()));
  }
}
