import { ConfigurationError } from '@millrace/core';
import type { MySqlRow, MySqlValue } from '../change.js';
import type { Server } from '../connection/server.js';
import type { Cell } from '../connection/session.js';
import type { FileOffset } from '../position.js';
import type { DescribedColumn, TableDescription } from '../schema/describe.js';
import { rowMaker } from '../schema/table-schema.js';
import { quoteName, quoteTable, type TableName } from '../table-name.js';
import { narrow } from '../values/numbers.js';
import { TableKey } from './table-key.js';

export interface Chunk {
  readonly rows: MySqlRow[];
  /** The key of its last row. Absent from the table's last chunk, which reaches without end. */
  readonly bound: MySqlRow | undefined;
  /** A place in the binlog that is past every change that the rows show. */
  readonly seen: FileOffset;
}

const RAW_TYPES = /^(?:geom|multi|point|linestring|polygon|vector)/;

/** The server prints a FLOAT rounded, and pads a ZEROFILL number. */
function expressionOf({ name, type }: DescribedColumn): string {
  const column = quoteName(name);
  if (type === 'float' || type === 'double') return `${column} + 0e0`;
  if (type === 'decimal') return `${column} + 0`;
  if (type === 'bit') return `CAST(${column} AS UNSIGNED)`;
  return RAW_TYPES.test(type) ? `CAST(${column} AS BINARY)` : column;
}

/** For the types whose values the driver does not give as the binlog's reader does. */
function converterOf({ type, labels }: DescribedColumn): ((cell: Cell) => MySqlValue) | undefined {
  if (type === 'bigint' || type === 'bit') return (cell) => (typeof cell === 'string' ? narrow(BigInt(cell)) : cell);
  if (type === 'timestamp') return (cell) => `${`${cell}`.replace(' ', 'T')}Z`;
  return labels && String;
}

export function checkHasKey(name: TableName, { key }: TableDescription): void {
  if (key.length > 0) return;
  throw new ConfigurationError(
    `${quoteTable(name)} has no primary key, and no unique key without NULLs, so a snapshot cannot tell its rows ` +
      'apart. Add a key, or start from the binlog alone.',
  );
}

/** Reads one table in the order of its key, a chunk at a time. Each is one plain SELECT, which locks no row. */
export class TableScan {
  readonly key: TableKey;
  readonly #select: string;
  readonly #toRow: (cells: Cell[]) => MySqlRow;

  constructor(
    private readonly server: Server,
    readonly name: TableName,
    description: TableDescription,
  ) {
    checkHasKey(name, description);
    const { columns, key } = description;
    this.key = new TableKey(key.flatMap((part) => columns.filter((column) => column.name === part)));
    this.#select = `SELECT ${columns.map(expressionOf)} FROM ${quoteTable(name)}`;
    const makeRow = rowMaker(columns);
    const conversions = columns.flatMap((column, place) => {
      const convert = converterOf(column);
      return convert ? { place, convert } : [];
    });
    this.#toRow = (cells) => {
      const values: MySqlValue[] = cells;
      for (const { place, convert } of conversions) if (cells[place] !== null) values[place] = convert(cells[place]);
      return makeRow(values);
    };
  }

  async read(after: MySqlRow | undefined): Promise<Chunk> {
    const { session, settings } = this.server;
    const where = after ? ` WHERE ${this.key.after(after)}` : '';
    const [cells, seen] = await Promise.all([
      session.query(`${this.#select}${where} ORDER BY ${this.key.orderBy} LIMIT ${settings.chunkSize}`),
      // A session runs its queries in order.
      this.server.endOfLog(),
    ]);
    const rows = cells.map(this.#toRow);
    return { rows, bound: rows.length < settings.chunkSize ? undefined : this.key.of(rows[rows.length - 1]), seen };
  }
}
