import { BatchingLookup, type Key, type LookupOptions } from '@millrace/core';
import { checkOptionNames, LOOKUP_OPTION_NAMES, show } from '@millrace/core/connector';
import type { Connection, JdbcRow } from './connection/connection.js';
import { isImpossibleValue, isTransient } from './connection/errors.js';
import { Link } from './connection/link.js';
import { CONNECTION_OPTION_NAMES, type JdbcConnectionOptions, readConnectionOptions } from './connection/options.js';
import { type ColumnKind, columnKinds, keyCondition, keyLiteral, quoteColumns } from './read/key-columns.js';
import { toObject } from './read/rows.js';
import { literal, quoteTable } from './statements/literals.js';
import type { SessionZone } from './statements/session-zone.js';

type KeyPart = string | number | bigint | boolean | Date | Uint8Array | null;
/** One value or, for several key columns, an array of them. */
export type JdbcLookupKey = KeyPart | readonly KeyPart[];

export interface JdbcLookupOptions extends JdbcConnectionOptions, LookupOptions {
  /** `table` or `database.table`. */
  readonly table: string;
  /** The columns that a key is compared with. They should be indexed. */
  readonly keyColumns: readonly string[];
  /** Default: all. */
  readonly columns?: readonly string[];
}

/** The literals of a key, or undefined if no row can have it. */
type Literals = readonly string[] | undefined;

const OPTION_NAMES = [...CONNECTION_OPTION_NAMES, ...LOOKUP_OPTION_NAMES, 'table', 'keyColumns', 'columns'];

/** Reads rows by key, for enriching a stream. Keys match as they do in SQL, by the collation of their columns. */
export class JdbcLookup<V> extends BatchingLookup<JdbcLookupKey, V> {
  readonly #link: Link;
  readonly #zone: SessionZone;
  readonly #table: string;
  readonly #keyColumns: readonly string[];
  readonly #columns: readonly string[];
  readonly #toValue: (rows: JdbcRow[], key: JdbcLookupKey) => V;
  #kinds: readonly ColumnKind[] = [];

  private constructor(options: JdbcLookupOptions, toValue: (rows: JdbcRow[], key: JdbcLookupKey) => V) {
    checkOptionNames('JdbcLookup', options, OPTION_NAMES);
    const settings = readConnectionOptions(options);
    super(settings.store, { ...options, requestTimeout: options.requestTimeout ?? settings.parameters.socketTimeout });
    this.#link = new Link(settings, 'reader');
    this.#zone = settings.zone;
    this.#table = quoteTable(options.table);
    this.#keyColumns = quoteColumns('keyColumns', options.keyColumns);
    this.#columns = options.columns ? quoteColumns('columns', options.columns) : [`${this.#table}.*`];
    this.#toValue = toValue;
  }

  /** For a unique key: gives its row. */
  static row<R = JdbcRow>(options: JdbcLookupOptions): JdbcLookup<R> {
    return new JdbcLookup(options, (rows, key) => {
      if (rows.length === 1) return rows[0] as R;
      throw new Error(
        `${rows.length} rows of ${options.table} have the key ${show(key)}. Use JdbcLookup.rows for that.`,
      );
    });
  }

  /** For any key: gives its rows, or undefined if there are none. */
  static rows<R = JdbcRow>(options: JdbcLookupOptions): JdbcLookup<readonly R[]> {
    return new JdbcLookup(options, (rows) => rows as R[]);
  }

  protected override identify(key: JdbcLookupKey): Key {
    const parts = partsOf(key);
    if (parts.length === this.#keyColumns.length) return parts.map((part) => literal(part, this.#zone)).join();
    throw new TypeError(`The key ${show(key)} does not fit the key columns ${this.#keyColumns.join(', ')}.`);
  }

  protected async connect(): Promise<void> {
    const connection = await this.#link.connection();
    this.#kinds = await columnKinds(connection, this.#table, [...this.#keyColumns, ...this.#columns]);
  }

  protected async fetchBatch(keys: readonly JdbcLookupKey[]): Promise<(V | undefined)[]> {
    const literals = keys.map((key): Literals => {
      const parts = partsOf(key).map((part, i) => keyLiteral(part, this.#kinds[i], this.#zone));
      return parts.every((part) => part !== undefined) ? parts : undefined;
    });
    const found = await this.#fetch(await this.#link.connection(), literals);
    return found.map((rows, i) => rows && this.#toValue(rows, keys[i]));
  }

  protected isRetryable(error: unknown): boolean {
    return isTransient(error);
  }

  protected async disconnect(): Promise<void> {
    this.#link.close();
  }

  async #fetch(connection: Connection, keys: readonly Literals[]): Promise<(JdbcRow[] | undefined)[]> {
    if (!keys.some(Boolean)) return keys.map(() => undefined);
    const { sql, tags } = this.#queryFor(keys);
    if (Buffer.byteLength(sql) >= connection.maxPacketBytes - 16) {
      if (keys.length === 1) throw new Error("A key is longer than the server's max_allowed_packet.");
      return this.#fetchHalves(connection, keys);
    }
    const result = await connection
      .query(sql)
      .catch((error) => (isImpossibleValue(error) ? undefined : Promise.reject(error)));
    // The server refuses to compare a column with a value that it could not hold. No row has such a key.
    if (!result) return keys.length === 1 ? [undefined] : this.#fetchHalves(connection, keys);
    const rowsByTag = new Map<string | undefined, JdbcRow[]>();
    for (const values of result.rows) {
      const rows = rowsByTag.get(`${values[0]}`) ?? [];
      rows.push(toObject(result, values, 1));
      rowsByTag.set(`${values[0]}`, rows);
    }
    return tags.map((tag) => rowsByTag.get(tag));
  }

  async #fetchHalves(connection: Connection, keys: readonly Literals[]): Promise<(JdbcRow[] | undefined)[]> {
    const half = keys.length >> 1;
    const first = await this.#fetch(connection, keys.slice(0, half));
    return first.concat(await this.#fetch(connection, keys.slice(half)));
  }

  /** A query whose first column tells which key a row answers, by that key's tag. */
  #queryFor(keys: readonly Literals[]): { sql: string; tags: (string | undefined)[] } {
    const from = `${this.#columns.join(',')} FROM ${this.#table} WHERE`;
    const [column] = this.#keyColumns;
    const areIntegers =
      this.#keyColumns.length === 1 &&
      this.#kinds[0] === 'integer' &&
      keys.every((key) => !key || /^(0|-?[1-9]\d*)$/.test(key[0]));
    if (areIntegers) {
      const tags = keys.map((key) => key?.[0]);
      return { sql: `SELECT ${column},${from} ${column} IN (${tags.filter(Boolean).join(',')})`, tags };
    }
    // Only the server knows which texts its collation takes for equal, so each key gets a query of its own.
    const queries = keys.flatMap((key, i) => (key ? `SELECT ${i},${from} ${keyCondition(this.#keyColumns, key)}` : []));
    return { sql: queries.join(' UNION ALL '), tags: keys.map((_, i) => `${i}`) };
  }
}

function partsOf(key: JdbcLookupKey): readonly unknown[] {
  return Array.isArray(key) ? key : [key];
}
