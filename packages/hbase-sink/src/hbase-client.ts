import { type Duration, toMillis } from '@millrace/core';
import { checkInteger, checkOptionNames } from '@millrace/core/connector';
import { Cluster } from './connection/cluster.js';
import { isTransient } from './connection/errors.js';
import { CONNECTION_OPTION_NAMES, type HBaseConnectionOptions, toSettings } from './connection/options.js';
import { type BytesLike, toByteString } from './data/byte-string.js';
import { type Mutations, toEdits } from './data/mutations.js';
import type { HBaseRow } from './data/row.js';
import { afterPrefix, getRows, type Range, scanRows, toColumns } from './read/read.js';
import { toUserRow } from './read/user-row.js';
import { Table } from './regions/table.js';
import { createIfMissing, type HBaseTableOptions, toLayout } from './write/admin.js';
import { BatchWrite } from './write/batch-write.js';

export interface HBaseClientOptions extends HBaseConnectionOptions {
  /** How long a call, or a page of a scan, is tried again after failures that may pass. Default 1 min. */
  readonly retryTimeout?: Duration;
}

export interface HBaseGetOptions {
  /** Each is `'family'` or `'family:qualifier'`. Default: all. */
  readonly columns?: readonly string[];
}

/** A row must meet all of the bounds that are given. */
export interface HBaseScanOptions extends HBaseGetOptions {
  readonly prefix?: BytesLike;
  /** Inclusive. */
  readonly startRow?: BytesLike;
  /** Exclusive. */
  readonly stopRow?: BytesLike;
  readonly limit?: number;
}

function toRange(options: HBaseScanOptions): Range {
  checkOptionNames('scan', options, ['prefix', 'startRow', 'stopRow', 'columns', 'limit']);
  const key = (name: 'prefix' | 'startRow' | 'stopRow') => toByteString(options[name] ?? '', `A scan's ${name}`);
  const [, startRow] = [key('prefix'), key('startRow')].sort();
  const [stopRow = ''] = [afterPrefix(key('prefix')), key('stopRow')].filter((row) => row !== '').sort();
  const limit = options.limit === undefined ? Infinity : checkInteger("A scan's limit", options.limit, 0);
  return { startRow, stopRow, limit, columns: toColumns(options.columns) };
}

/** Reads and writes one table outside a job. It connects on first use, and keeps the process alive until `close`. */
export class HBaseClient {
  /** Such as `HBase at zk1:2181`. */
  readonly store: string;
  readonly #table: Table;
  readonly #retryTimeoutMs: number;
  #hasConnected = false;

  constructor(options: HBaseClientOptions) {
    checkOptionNames('HBaseClient', options, [...CONNECTION_OPTION_NAMES, 'requestTimeout', 'retryTimeout']);
    const settings = toSettings('HBaseClient', options);
    this.store = settings.store;
    this.#table = new Table(new Cluster(settings), settings.table);
    this.#retryTimeoutMs = toMillis(options.retryTimeout ?? '1m', "HBaseClient's retryTimeout");
  }

  /** Connects now, to learn early of a wrong address or table. This first contact gets no second try. */
  async connect(): Promise<void> {
    if (!this.#hasConnected) await this.#table.regions();
    this.#hasConnected = true;
  }

  /** Creates the table and its namespace, if they are missing, and waits until the table serves. */
  async createTable(options: HBaseTableOptions): Promise<void> {
    await createIfMissing(this.#table, toLayout(options));
  }

  async get(row: BytesLike, options?: HBaseGetOptions): Promise<HBaseRow | undefined> {
    return (await this.getMany([row], options))[0];
  }

  /** The rows in the order asked, with `undefined` for each that has none of the columns. */
  async getMany(rows: readonly BytesLike[], options?: HBaseGetOptions): Promise<(HBaseRow | undefined)[]> {
    checkOptionNames('get', options, ['columns']);
    const columns = toColumns(options?.columns);
    const reads = rows.map((row) => ({ row: toByteString(row, 'A row key'), columns }));
    return (await this.#retrying(() => getRows(this.#table, reads))).map(toUserRow);
  }

  /** The rows in the order of their keys. Each is whole, but together they are no snapshot of one moment. */
  async *scan(options: HBaseScanOptions = {}): AsyncGenerator<HBaseRow, void, undefined> {
    for await (const page of scanRows(this.#table, toRange(options), (attempt) => this.#retrying(attempt))) {
      for (const cells of page) {
        const row = toUserRow(cells);
        if (row) yield row;
      }
    }
  }

  /** Applies the mutations, in order for any one row. If some are refused, it applies the rest and then throws. */
  async mutate(mutations: Mutations): Promise<void> {
    const batch = BatchWrite.of(toEdits(mutations).map((edit) => [edit]));
    await this.#retrying(async () => {
      const errors = (await batch.attempt(this.#table)).map(({ error }) => error);
      if (errors.length > 0) throw errors.find(isTransient) ?? errors[0];
    });
  }

  /** Ends the connections. Calls under way fail. */
  async close(): Promise<void> {
    this.#table.cluster.close();
  }

  async #retrying<R>(attempt: () => Promise<R>): Promise<R> {
    await this.connect();
    return this.#table.cluster.persist(this.#retryTimeoutMs, attempt);
  }
}
