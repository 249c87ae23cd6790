import { type BytesLike, fromBase64, type JavaTool, toBase64 } from './java-tool.js';

export interface HBaseCell<Bytes = Buffer> {
  row: Bytes;
  family: string;
  qualifier: Bytes;
  value: Bytes;
  timestamp: number;
}

export interface HBaseRegion<Bytes = Buffer> {
  name: string;
  start: Bytes;
  end: Bytes;
  /** The `host:port` that the region's server advertises. */
  server: string;
}

export interface HBaseFamily {
  name: string;
  maxVersions: number;
  ttlSeconds: number;
  compression: string;
}

type JavaType = 'String' | 'boolean' | 'short' | 'int' | 'long' | 'float' | 'double' | 'BigDecimal';

/** HBase's own Java client (HbaseTool.java), to prepare tables and to read back what was written. */
export class HBaseJavaClient {
  constructor(private readonly tool: JavaTool) {}

  /** Also creates a missing namespace. */
  create(table: string, families: readonly string[], splits: readonly BytesLike[] = []): Promise<void> {
    return this.tool.call('create', { table, families, splits: splits.map(toBase64) });
  }

  /** Does nothing if there is no such table. */
  drop(table: string): Promise<void> {
    return this.tool.call('drop', { table });
  }

  /** Makes the table refuse writes, or take them again. */
  setReadOnly(table: string, readOnly: boolean): Promise<void> {
    return this.tool.call('setReadOnly', { table, readOnly });
  }

  exists(table: string): Promise<boolean> {
    return this.tool.call('exists', { table });
  }

  put(
    table: string,
    cells: readonly (Omit<HBaseCell<BytesLike>, 'timestamp'> & { timestamp?: number })[],
  ): Promise<void> {
    return this.tool.call('put', { table, cells: cells.map((cell) => convertCell(cell, toBase64)) });
  }

  /** Every cell in the table's order; by default only its newest version. */
  async scan(
    table: string,
    { prefix, versions }: { prefix?: BytesLike; versions?: number } = {},
  ): Promise<HBaseCell[]> {
    const request = { table, versions, prefix: prefix === undefined ? undefined : toBase64(prefix) };
    const cells = await this.tool.call<HBaseCell<string>[]>('scan', request);
    return cells.map((cell) => convertCell(cell, fromBase64));
  }

  /** The number of rows. */
  count(table: string): Promise<number> {
    return this.tool.call('count', { table });
  }

  /** Sums up the newest cells, without their timestamps, to compare tables that are too large to fetch. */
  digest(table: string): Promise<{ cells: number; sha256: string }> {
    return this.tool.call('digest', { table });
  }

  families(table: string): Promise<HBaseFamily[]> {
    return this.tool.call('families', { table });
  }

  /** What Java's `Bytes.toBytes` makes of the value that this text spells. */
  async toBytes(type: JavaType, value: string): Promise<Buffer> {
    return fromBase64(await this.tool.call('toBytes', { type, value }));
  }

  async regions(table: string): Promise<HBaseRegion[]> {
    const regions = await this.tool.call<HBaseRegion<string>[]>('regions', { table });
    return regions.map((region) => ({ ...region, start: fromBase64(region.start), end: fromBase64(region.end) }));
  }

  /** Resolves once a region that starts at `row` is serving. */
  split(table: string, row: BytesLike): Promise<void> {
    return this.tool.call('split', { table, row: toBase64(row) });
  }

  /** Moves the region that holds `row` to the server at `host:port`. */
  move(table: string, row: BytesLike, server: string): Promise<void> {
    return this.tool.call('move', { table, row: toBase64(row), server });
  }

  /** Runs a second region server inside this client's JVM, and gives its `host:port`. For a private HBase only. */
  addRegionServer(): Promise<string> {
    return this.tool.call('addRegionServer', {});
  }

  /** Shuts that server down. The master then reopens its regions on the first. */
  async removeRegionServer(): Promise<void> {
    await this.tool.call('removeRegionServer', {});
  }

  /** Closes every region, waits, and opens them again. */
  reopen(table: string, closedMs = 0): Promise<void> {
    return this.tool.call('reopen', { table, closedMs });
  }
}

function convertCell<From, To, Cell>(
  cell: Cell & Record<'row' | 'qualifier' | 'value', From>,
  convert: (bytes: From) => To,
): Omit<Cell, 'row' | 'qualifier' | 'value'> & Record<'row' | 'qualifier' | 'value', To> {
  return { ...cell, row: convert(cell.row), qualifier: convert(cell.qualifier), value: convert(cell.value) };
}
