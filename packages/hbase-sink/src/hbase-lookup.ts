import { BatchingLookup, type LookupOptions, type TaskContext } from '@millrace/core';
import { checkOptionNames, LOOKUP_OPTION_NAMES } from '@millrace/core/connector';
import { Cluster } from './connection/cluster.js';
import { isTransient, unavailable } from './connection/errors.js';
import type { ColumnMessage } from './connection/messages.js';
import {
  CONNECTION_OPTION_NAMES,
  type HBaseConnectionOptions,
  type Settings,
  toSettings,
} from './connection/options.js';
import { type BytesLike, toByteString } from './data/byte-string.js';
import type { HBaseRow } from './data/row.js';
import type { HBaseGetOptions } from './hbase-client.js';
import { getRows, toColumns } from './read/read.js';
import { toUserRow } from './read/user-row.js';
import { type RegionCache, Table } from './regions/table.js';

export interface HBaseLookupOptions extends HBaseConnectionOptions, HBaseGetOptions, LookupOptions {}

/** Reads rows by key, to enrich a stream. A row that has none of the columns is a miss. */
export class HBaseLookup extends BatchingLookup<BytesLike, HBaseRow> {
  readonly #settings: Settings;
  readonly #columns: ColumnMessage[];
  #table: Table | undefined;
  #cache: RegionCache = {};
  #hasConnected = false;

  constructor(options: HBaseLookupOptions) {
    checkOptionNames('HBaseLookup', options, [...CONNECTION_OPTION_NAMES, 'columns', ...LOOKUP_OPTION_NAMES]);
    const settings = toSettings('HBaseLookup', options);
    super(settings.store, options);
    this.#settings = settings;
    this.#columns = toColumns(options.columns);
  }

  override open(context: TaskContext): Promise<void> {
    this.#hasConnected = false;
    this.#cache = {};
    return super.open(context);
  }

  /** After the first time, the read itself makes contact, so that a table that is gone is not waited for. */
  protected async connect(): Promise<void> {
    this.#table = new Table(new Cluster(this.#settings), this.#settings.table, this.#cache);
    if (!this.#hasConnected) await this.#table.regions();
    this.#hasConnected = true;
  }

  protected override identify(key: BytesLike): string {
    return toByteString(key, 'A row key');
  }

  protected async fetchBatch(keys: readonly BytesLike[]): Promise<(HBaseRow | undefined)[]> {
    if (!this.#table) throw unavailable('The look-up is not connected.');
    const reads = keys.map((key) => ({ row: this.identify(key), columns: this.#columns }));
    return (await getRows(this.#table, reads)).map(toUserRow);
  }

  protected isRetryable(error: unknown): boolean {
    return isTransient(error);
  }

  protected async disconnect(): Promise<void> {
    this.#table?.cluster.close();
    this.#table = undefined;
  }
}
