import { show } from '@millrace/core/connector';
import type { Cluster } from '../connection/cluster.js';
import { driver } from '../connection/driver.js';
import { HBaseError, unavailable } from '../connection/errors.js';
import type { CellMessage } from '../connection/messages.js';
import type { TableName } from '../connection/options.js';
import { type ByteString, toByteString } from '../data/byte-string.js';
import { type ScanPosition, scanPage } from './scan-page.js';

export interface Region {
  readonly name: Buffer;
  readonly startKey: ByteString;
  /** Empty in the last region. */
  readonly endKey: ByteString;
  /** `host:port` */
  readonly server: string;
}

const META = {
  region: Buffer.from('hbase:meta,,1'),
  columns: [{ family: Buffer.from('info'), qualifier: [Buffer.from('regioninfo'), Buffer.from('server')] }],
  rows: 1000,
};
/** The letters `PBUF` stand before a stored message. */
const MAGIC_LENGTH = 4;

/** The region of one row of `hbase:meta`, unless it has no server or is what a split has left behind. */
function toRegion(cells: readonly CellMessage[]): Region | undefined {
  const column = (name: string) => cells.find((cell) => cell.qualifier.toString() === name)?.value;
  const stored = column('regioninfo');
  const server = column('server')?.toString();
  if (!stored?.length || !server) return undefined;
  const info = driver().decode('RegionInfo', stored.subarray(MAGIC_LENGTH));
  if (info.offline || info.split) return undefined;
  const key = (bytes: Buffer) => (bytes.length > 0 ? bytes.toString('latin1') : '');
  return { name: cells[0].row, startKey: key(info.startKey), endKey: key(info.endKey), server };
}

/** The region among `regions`, which are in the order of their keys, that holds `row`. */
export function regionOf(regions: readonly Region[], row: ByteString): Region | undefined {
  let low = 0;
  let high = regions.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (regions[middle].startKey <= row) low = middle + 1;
    else high = middle;
  }
  const region = low > 0 ? regions[low - 1] : undefined;
  return region && (region.endKey === '' || row < region.endKey) ? region : undefined;
}

/** Where a table's regions were last seen. It can outlive a connection, so that a retry need not look them up again. */
export interface RegionCache {
  regions?: Region[];
}

/** One table of a cluster. */
export class Table {
  #reading: Promise<Region[]> | undefined;

  constructor(
    readonly cluster: Cluster,
    readonly name: TableName,
    private readonly cache: RegionCache = {},
  ) {}

  /** The regions that have a server, in the order of their keys. */
  async regions(): Promise<Region[]> {
    if (this.cache.regions) return this.cache.regions;
    this.#reading ??= this.#readMeta().finally(() => {
      this.#reading = undefined;
    });
    this.cache.regions = await this.#reading;
    return this.cache.regions;
  }

  /** Call it when a region may have moved, so that the next attempt looks again. */
  forgetRegions(): void {
    this.cache.regions = undefined;
  }

  unassigned(row: ByteString): HBaseError {
    return unavailable(`No server has the region of table ${this.name.text} that holds row ${show(row)}.`);
  }

  async #readMeta(): Promise<Region[]> {
    const connection = this.cluster.connection(await this.cluster.find('meta-region-server'), 'read');
    const table = toByteString(this.name.text, 'The table');
    const rows: CellMessage[][] = [];
    // Meta sorts by table first, and no name has a space, so this range ends before `t_log` when the table is `t`.
    const stopRow = `${table} ,,`;
    for (let from: ScanPosition | undefined = { row: `${table},,`, inclusive: true }; from; ) {
      const page = await scanPage(connection, { ...META, from, stopRow });
      rows.push(...page.rows);
      from = page.next;
    }
    if (rows.length > 0) return rows.flatMap((cells) => toRegion(cells) ?? []);
    throw new HBaseError(
      'HBASE_TABLE_NOT_FOUND',
      `Table ${this.name.text} does not exist. Check its name and namespace, or have createTable make it.`,
    );
  }
}
