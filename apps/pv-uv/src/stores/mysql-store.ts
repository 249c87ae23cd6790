import type { BatchingOptions, RichSinkFunction } from '@millrace/core';
import {
  JdbcClient,
  type JdbcRow,
  JdbcSink,
  type PreparedStatement,
  quoteIdentifier,
  quoteTable,
} from '@millrace/jdbc-mysql-sink';
import { LONGEST_PAGE_BYTES } from '../job/pages.js';
import type { Counts, PageCounts, Total, WindowCounts } from '../job/total.js';
import { isWindowLabel } from '../job/windows.js';
import type { ResultStore } from './result-store.js';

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

const countsOf = (row: JdbcRow): Counts => ({ pv: Number(row.pv), uv: Number(row.uv) });

function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && ((error as { code?: string }).code === code || hasCode(error.cause, code));
}

function bind(statement: PreparedStatement, { window, page, pv, uv }: Total): void {
  [pv, uv].forEach((value, row) => {
    statement.setString(3 * row + 1, window);
    statement.setString(3 * row + 2, page ?? '');
    statement.setLong(3 * row + 3, value);
  });
}

/** A row for each window, page and type of count. The site's page is empty. */
export class MysqlStore implements ResultStore {
  readonly name = 'MySQL';
  readonly #url: string;
  readonly #table: string;

  constructor(url: string, table: string) {
    this.#url = url;
    this.#table = quoteTable(table);
  }

  /** Creates only what it finds missing, so a user without that right can write to a table made for it. */
  async prepare(): Promise<void> {
    const probe = (client: JdbcClient): Promise<unknown> =>
      client.query(`SELECT window_label, page, type, value FROM ${this.#table} LIMIT 0`).catch((error) => {
        if (!hasCode(error, 'ER_NO_SUCH_TABLE')) throw error;
        return client.execute(`CREATE TABLE IF NOT EXISTS ${this.#table} ${COLUMNS}`);
      });
    await this.#use(probe).catch(async (error) => {
      const [, server, database, rest] = /^(.*:\/\/[^/]*\/)([^?]+)(.*)$/s.exec(this.#url) ?? [];
      if (!database || !hasCode(error, 'ER_BAD_DB_ERROR')) throw error;
      const create = `CREATE DATABASE IF NOT EXISTS ${quoteIdentifier(decodeURIComponent(database))} CHARACTER SET utf8mb4`;
      await this.#use((client) => client.execute(create), server + rest);
      await this.#use(probe);
    });
  }

  sink(options: BatchingOptions<Total>): RichSinkFunction<Total> {
    const upsert = `INSERT INTO ${this.#table} (window_label, page, type, value) VALUES (?, ?, 'pv', ?), (?, ?, 'uv', ?)
      ON DUPLICATE KEY UPDATE value = VALUES(value)`;
    return JdbcSink.sink(upsert, bind, { url: this.#url }, options);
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

  async remove(window: string): Promise<void> {
    await this.#use((client) => client.execute(`DELETE FROM ${this.#table} WHERE window_label = ?`, [window]));
  }

  async close(): Promise<void> {}

  async #select(sql: string, values: string[]): Promise<JdbcRow[]> {
    return this.#use((client) => client.query(sql, values)).catch((error) => {
      if (hasCode(error, 'ER_NO_SUCH_TABLE')) return [];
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
