import {
  type BatchingOptions,
  BatchingSink,
  type Committer,
  ConfigurationError,
  type Duration,
  type JobLease,
  MillraceError,
  type RuntimeContext,
  type SinkContext,
  toMillis,
  type WriteFailure,
} from '@millrace/core';
import { BATCHING_OPTION_NAMES, checkOptionNames, messageOf, show } from '@millrace/core/connector';
import { Cluster } from './connection/cluster.js';
import { HBaseError, isTransient, unavailable } from './connection/errors.js';
import {
  CONNECTION_OPTION_NAMES,
  type HBaseConnectionOptions,
  parseTableName,
  type Settings,
  type TableName,
  toSettings,
} from './connection/options.js';
import { editBytes } from './data/edit.js';
import { type Mutations, toEdits } from './data/mutations.js';
import { type RegionCache, Table } from './regions/table.js';
import { createIfMissing, type HBaseTableOptions, type TableLayout, toLayout } from './write/admin.js';
import { BatchWrite, type Write } from './write/batch-write.js';
import { type CommitTables, commitTableLayout, HBaseCommitter } from './write/committer.js';

export interface HBaseSinkOptions<T> extends HBaseConnectionOptions, BatchingOptions<T> {
  /** Creates the table and its namespace at start, if they are missing. */
  readonly createTable?: HBaseTableOptions;
  /** The time to live of puts and increments that have none of their own. */
  readonly ttl?: Duration;
  /** Where `'exactly-once'` keeps its progress. Default: `millrace_commits`, in the namespace of `table`. */
  readonly commitTable?: string;
}

const OPTION_NAMES = [...CONNECTION_OPTION_NAMES, 'createTable', 'ttl', 'commitTable', ...BATCHING_OPTION_NAMES];
const START_REQUEST_TIMEOUT_MS = 10_000;

/** Writes the puts, deletes and increments that `toMutations` makes of each record to one HBase table. */
export class HBaseSink<T> extends BatchingSink<T, Write> {
  readonly #settings: Settings;
  readonly #toMutations: (record: T, context: SinkContext) => Mutations;
  readonly #layout: TableLayout | undefined;
  readonly #ttl: number | undefined;
  readonly #commitTable: TableName;
  #tables: CommitTables | undefined;
  #caches: Record<keyof CommitTables, RegionCache> = { data: {}, commits: {} };
  #hasConnected = false;
  #lease: JobLease | undefined;
  /** The batch whose last attempt left something to retry. */
  #unfinished: BatchWrite | undefined;

  constructor(options: HBaseSinkOptions<T>, toMutations: (record: T, context: SinkContext) => Mutations) {
    checkOptionNames('HBaseSink', options, OPTION_NAMES);
    const settings = toSettings('HBaseSink', options);
    super(settings.store, options, settings.table.text);
    if (typeof toMutations !== 'function') {
      throw new ConfigurationError(`HBaseSink needs a function from a record to mutations, not ${show(toMutations)}.`);
    }
    const { createTable, ttl, commitTable = `${settings.table.namespace}:millrace_commits` } = options;
    this.#settings = settings;
    this.#toMutations = toMutations;
    this.#layout = createTable === undefined ? undefined : toLayout(createTable);
    this.#ttl = ttl === undefined ? undefined : toMillis(ttl, "HBaseSink's ttl", 1);
    this.#commitTable = parseTableName(commitTable, "HBaseSink's commitTable");
  }

  override async open(context: RuntimeContext): Promise<void> {
    this.#hasConnected = false;
    this.#unfinished = undefined;
    this.#lease = context.lease;
    await this.#createTables(context.signal);
    this.#caches = { data: {}, commits: {} };
    await super.open(context);
  }

  /** After the first time, the write itself makes contact, so that a table that is gone is not waited for. */
  protected async connect(): Promise<void> {
    this.#tables = this.#tablesOn(new Cluster(this.#settings, this.#lease), this.#caches);
    if (!this.#hasConnected) await this.#tables.data.regions();
    this.#hasConnected = true;
  }

  protected toWrite(record: T, context: SinkContext): Write {
    return toEdits(this.#toMutations(record, context), this.#ttl);
  }

  protected override sizeOf(write: Write): number {
    return editBytes(write);
  }

  /** A retry brings some of the same writes again. Their batch goes on where it stopped, and repeats nothing. */
  protected async writeBatch(writes: readonly Write[]): Promise<WriteFailure[]> {
    const batch = this.#unfinished?.writes.includes(writes[0]) ? this.#unfinished : BatchWrite.of(writes.slice());
    this.#unfinished = batch;
    const tables = this.#connected();
    const failures = await batch.attempt(tables.data);
    // An attempt that has lost its connection has timed out, and is made again whatever it returns.
    if (this.#tables === tables && !failures.some(({ error }) => isTransient(error))) this.#unfinished = undefined;
    if (failures.length === 0) return failures;
    const errors = new Map(failures.map(({ index, error }) => [batch.writes[index], error]));
    return writes.flatMap((write, index) => (errors.has(write) ? { index, error: errors.get(write) } : []));
  }

  protected isRetryable(error: unknown): boolean {
    return isTransient(error);
  }

  protected async disconnect(): Promise<void> {
    this.#tables?.data.cluster.close();
    this.#tables = undefined;
  }

  protected override committer(): Committer<Write> {
    return new HBaseCommitter(() => this.#connected());
  }

  /** This is no part of `connect`, as a new table can take longer than a connection may. */
  async #createTables(signal: AbortSignal): Promise<void> {
    const exactlyOnce = this.batching.delivery === 'exactly-once';
    if (!this.#layout && !exactlyOnce) return;
    const requestTimeoutMs = Math.min(this.#settings.requestTimeoutMs, START_REQUEST_TIMEOUT_MS);
    const cluster = new Cluster({ ...this.#settings, requestTimeoutMs });
    const { data, commits } = this.#tablesOn(cluster);
    const close = () => cluster.close();
    signal.addEventListener('abort', close);
    try {
      await (this.#layout ? createIfMissing(data, this.#layout) : data.regions());
      if (exactlyOnce) await createIfMissing(commits, commitTableLayout());
    } catch (cause) {
      if (cause instanceof ConfigurationError) throw cause;
      const failed = cause instanceof HBaseError && cause.code === 'HBASE_REFUSED' ? 'create a table in' : 'connect to';
      throw new MillraceError('STORE_UNREACHABLE', `Cannot ${failed} ${this.store}: ${messageOf(cause)}`, { cause });
    } finally {
      signal.removeEventListener('abort', close);
      close();
    }
  }

  #tablesOn(cluster: Cluster, caches?: Record<keyof CommitTables, RegionCache>): CommitTables {
    return {
      data: new Table(cluster, this.#settings.table, caches?.data),
      commits: new Table(cluster, this.#commitTable, caches?.commits),
    };
  }

  #connected(): CommitTables {
    if (!this.#tables) throw unavailable('The sink is not connected.');
    return this.#tables;
  }
}
