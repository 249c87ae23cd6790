import type { BatchingOptions, RichSinkFunction } from '@millrace/core';
import {
  JdbcClient,
  type JdbcRow,
  JdbcSink,
  type PreparedStatement,
  quoteIdentifier,
  quoteTable,
} from '@millrace/jdbc-mysql-sink';
import { LONGEST_BREAKDOWN_BYTES } from '../job/job-settings.js';
import { LONGEST_PAGE_BYTES } from '../job/pages.js';
import type { Breakdown, Counts, PageCounts, Total, WindowCounts, WindowSketch } from '../job/total.js';
import { isWindowLabel } from '../job/windows.js';
import type { ResultStore, StoredBreakdown } from './result-store.js';

const COUNTS = "MAX(IF(type = 'pv', value, 0)) AS pv, MAX(IF(type = 'uv', value, 0)) AS uv";

/** A page is bytes, because MySQL and MariaDB share no collation that tells case, accents and trailing spaces apart. */
const COLUMNS = `(
  window_label VARCHAR(40) CHARACTER SET ascii NOT NULL,
  page VARBINARY(${LONGEST_PAGE_BYTES}) NOT NULL,
  type CHAR(2) CHARACTER SET ascii NOT NULL,
  value BIGINT NOT NULL,
  PRIMARY KEY (window_label, page, type),
  KEY by_page (page(64))
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC`;

const BREAKDOWN_COLUMNS = `(
  window_label VARCHAR(40) CHARACTER SET ascii NOT NULL,
  breakdown VARBINARY(${LONGEST_BREAKDOWN_BYTES}) NOT NULL,
  value VARBINARY(${LONGEST_PAGE_BYTES}) NOT NULL,
  pv BIGINT NOT NULL,
  uv BIGINT NOT NULL,
  PRIMARY KEY (window_label, breakdown, value)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC`;

const SKETCH_COLUMNS = `(
  window_label VARCHAR(40) CHARACTER SET ascii NOT NULL PRIMARY KEY,
  sketch TEXT CHARACTER SET ascii NOT NULL
) ENGINE = InnoDB`;

/** A user who has rights to the totals alone is told that the other tables are forbidden, not that they are missing. */
const NO_SIDE_TABLE = ['ER_NO_SUCH_TABLE', 'ER_TABLEACCESS_DENIED_ERROR', 'ER_WRONG_TABLE_NAME', 'ER_TOO_LONG_IDENT'];

const countsOf = (row: JdbcRow): Counts => ({ pv: Number(row.pv), uv: Number(row.uv) });

function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && ((error as { code?: string }).code === code || hasCode(error.cause, code));
}

async function createIfMissing(client: JdbcClient, table: string, names: string, columns: string): Promise<void> {
  await client.query(`SELECT ${names} FROM ${table} LIMIT 0`).catch((error) => {
    if (!hasCode(error, 'ER_NO_SUCH_TABLE')) throw error;
    return client.execute(`CREATE TABLE IF NOT EXISTS ${table} ${columns}`);
  });
}

/** The first and the last label by their letters, which is how the server compares them. */
function boundsOf(windows: readonly string[]): string[] {
  const sorted = windows.toSorted();
  return [sorted[0] ?? '', sorted.at(-1) ?? ''];
}

function bind(statement: PreparedStatement, { window, page, pv, uv }: Total): void {
  [pv, uv].forEach((value, row) => {
    statement.setString(3 * row + 1, window);
    statement.setString(3 * row + 2, page ?? '');
    statement.setLong(3 * row + 3, value);
  });
}

/** A row for each window, page and type of count. The site's page is empty. Breakdowns and sketches have tables of their own. */
export class MysqlStore implements ResultStore {
  readonly name = 'MySQL';
  readonly #url: string;
  readonly #table: string;
  readonly #breakdownTable: string;
  readonly #sketchTable: string;

  constructor(url: string, table: string) {
    this.#url = url;
    this.#table = quoteTable(table);
    this.#breakdownTable = quoteTable(table.replace(/`?$/, '_by$&'));
    this.#sketchTable = quoteTable(table.replace(/`?$/, '_visitors$&'));
  }

  /** Creates only what it finds missing, so a user without that right can write to a table made for it. */
  async prepare(): Promise<void> {
    const probe = (client: JdbcClient) =>
      createIfMissing(client, this.#table, 'window_label, page, type, value', COLUMNS);
    await this.#use(probe).catch(async (error) => {
      const [, server, database, rest] = /^(.*:\/\/[^/]*\/)([^?]+)(.*)$/s.exec(this.#url) ?? [];
      if (!database || !hasCode(error, 'ER_BAD_DB_ERROR')) throw error;
      const create = `CREATE DATABASE IF NOT EXISTS ${quoteIdentifier(decodeURIComponent(database))} CHARACTER SET utf8mb4`;
      await this.#use((client) => client.execute(create), server + rest);
      await this.#use(probe);
    });
  }

  prepareBreakdowns(): Promise<void> {
    return this.#use((client) =>
      createIfMissing(client, this.#breakdownTable, 'window_label, breakdown, value, pv, uv', BREAKDOWN_COLUMNS),
    );
  }

  prepareSketches(): Promise<void> {
    return this.#use((client) => createIfMissing(client, this.#sketchTable, 'window_label, sketch', SKETCH_COLUMNS));
  }

  sink(options: BatchingOptions<Total>): RichSinkFunction<Total> {
    const upsert = `INSERT INTO ${this.#table} (window_label, page, type, value) VALUES (?, ?, 'pv', ?), (?, ?, 'uv', ?)
      ON DUPLICATE KEY UPDATE value = VALUES(value)`;
    return JdbcSink.sink(upsert, bind, { url: this.#url }, options);
  }

  breakdownSink(options: BatchingOptions<Breakdown>): RichSinkFunction<Breakdown> {
    const upsert = `INSERT INTO ${this.#breakdownTable} (window_label, breakdown, value, pv, uv) VALUES (?, ?, ?, ?, ?)
      ON DUPLICATE KEY UPDATE pv = VALUES(pv), uv = VALUES(uv)`;
    const bindBreakdown = (statement: PreparedStatement, { window, by, page, pv, uv }: Breakdown): void => {
      for (const [i, text] of [window, by, page].entries()) statement.setString(i + 1, text);
      statement.setLong(4, pv);
      statement.setLong(5, uv);
    };
    return JdbcSink.sink(upsert, bindBreakdown, { url: this.#url }, options);
  }

  sketchSink(options: BatchingOptions<WindowSketch>): RichSinkFunction<WindowSketch> {
    const upsert = `INSERT INTO ${this.#sketchTable} (window_label, sketch) VALUES (?, ?)
      ON DUPLICATE KEY UPDATE sketch = VALUES(sketch)`;
    const bindSketch = (statement: PreparedStatement, { window, sketch }: WindowSketch): void => {
      statement.setString(1, window);
      statement.setString(2, sketch);
    };
    return JdbcSink.sink(upsert, bindSketch, { url: this.#url }, options);
  }

  async windows(): Promise<WindowCounts[]> {
    const rows = await this.#select(
      `SELECT window_label, ${COUNTS} FROM ${this.#table} WHERE page = '' GROUP BY window_label`,
      [],
    );
    return rows
      .map((row) => ({ window: String(row.window_label), ...countsOf(row) }))
      .filter(({ window }) => isWindowLabel(window));
  }

  async pages(window: string): Promise<PageCounts[]> {
    const rows = await this.#select(
      `SELECT page, type, value FROM ${this.#table} WHERE window_label = ? AND page <> ''`,
      [window],
    );
    const pages = new Map<string, PageCounts>();
    for (const { page: bytes, type, value } of rows) {
      const page = String(bytes);
      pages.set(page, { ...(pages.get(page) ?? { page, pv: 0, uv: 0 }), [String(type)]: Number(value) });
    }
    return [...pages.values()];
  }

  async trend(page: string, windows: readonly string[]): Promise<WindowCounts[]> {
    const rows = await this.#select(
      `SELECT window_label, ${COUNTS} FROM ${this.#table} WHERE page = ? AND window_label BETWEEN ? AND ? GROUP BY window_label`,
      [page, ...boundsOf(windows)],
    );
    return rows.map((row) => ({ window: String(row.window_label), ...countsOf(row) }));
  }

  async breakdowns(window: string): Promise<StoredBreakdown[]> {
    const sql = `SELECT breakdown, value, pv, uv FROM ${this.#breakdownTable} WHERE window_label = ?`;
    const rows = await this.#select(sql, [window], NO_SIDE_TABLE);
    return rows.map((row) => ({ by: String(row.breakdown), page: String(row.value), ...countsOf(row) }));
  }

  async sketches(windows: readonly string[]): Promise<Map<string, string>> {
    const sql = `SELECT window_label, sketch FROM ${this.#sketchTable} WHERE window_label BETWEEN ? AND ?`;
    const rows = await this.#select(sql, boundsOf(windows), NO_SIDE_TABLE);
    return new Map(rows.map((row) => [String(row.window_label), String(row.sketch)]));
  }

  /** The totals go last, so that a removal which is cut short is found and finished later. */
  async remove(window: string): Promise<void> {
    await this.#use(async (client) => {
      for (const table of [this.#breakdownTable, this.#sketchTable, this.#table]) {
        await client.execute(`DELETE FROM ${table} WHERE window_label = ?`, [window]).catch((error) => {
          if (table === this.#table || !NO_SIDE_TABLE.some((code) => hasCode(error, code))) throw error;
        });
      }
    });
  }

  async close(): Promise<void> {}

  /** An error with one of `emptyCodes` means that there are no rows. */
  async #select(sql: string, values: string[], emptyCodes = ['ER_NO_SUCH_TABLE']): Promise<JdbcRow[]> {
    return this.#use((client) => client.query(sql, values)).catch((error) => {
      if (emptyCodes.some((code) => hasCode(error, code))) return [];
      throw error;
    });
  }

  /** These calls are seconds or hours apart, so each has a connection of its own, which cannot have gone stale. */
  async #use<R>(work: (client: JdbcClient) => Promise<R>, url = this.#url): Promise<R> {
    const client = new JdbcClient({ url });
    try {
      return await work(client);
    } finally {
      await client.close();
    }
  }
}
