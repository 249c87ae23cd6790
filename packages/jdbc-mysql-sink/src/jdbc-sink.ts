import {
  type BatchingOptions,
  BatchingSink,
  type Committer,
  ConfigurationError,
  type RuntimeContext,
  type WriteFailure,
} from '@millrace/core';
import { BATCHING_OPTION_NAMES, checkOptionNames, messageOf } from '@millrace/core/connector';
import type { Connection } from './connection/connection.js';
import { isTransient } from './connection/errors.js';
import { endDeposed, markSession } from './connection/fencing.js';
import { Link } from './connection/link.js';
import {
  CONNECTION_OPTION_NAMES,
  type ConnectionSettings,
  type JdbcConnectionOptions,
  readConnectionOptions,
} from './connection/options.js';
import type { PreparedStatement } from './statements/prepared-statement.js';
import { applyWrites } from './write/apply-writes.js';
import { JdbcCommitter } from './write/committer.js';
import { statementPlan } from './write/statement-plan.js';
import { TABLE_OPTION_NAMES, type TableMapping, TablePlan } from './write/table-plan.js';
import type { WritePlan } from './write/write-plan.js';

/** How and when to write. `batchSize` defaults to 5000 here. */
export interface JdbcExecutionOptions<T> extends BatchingOptions<T> {
  /** Where exactly-once keeps its commit markers. Default `'millrace_commits'`. */
  readonly commitTable?: string;
}

export interface JdbcTableSinkOptions<T> extends JdbcConnectionOptions, TableMapping<T>, JdbcExecutionOptions<T> {}

const EXECUTION_OPTION_NAMES = [...BATCHING_OPTION_NAMES, 'commitTable'];

/** Writes to MySQL or MariaDB, one transaction a batch. */
export class JdbcSink<T> extends BatchingSink<T, unknown> {
  readonly #link: Link;
  readonly #plan: WritePlan<T, unknown>;
  readonly #committer: Committer<unknown>;
  #context: RuntimeContext | undefined;
  #hasFenced = false;

  private constructor(
    settings: ConnectionSettings,
    plan: WritePlan<T, unknown>,
    execution: JdbcExecutionOptions<T>,
    tableOrStatement: string,
  ) {
    // Only these are kept, as a table's options also hold the password.
    const batching = Object.fromEntries(BATCHING_OPTION_NAMES.map((name) => [name, execution[name]]));
    super(
      settings.store,
      {
        ...batching,
        batchSize: execution.batchSize ?? 5000,
        requestTimeout: execution.requestTimeout ?? settings.parameters.socketTimeout,
      },
      `${settings.database ?? ''} ${tableOrStatement}`,
    );
    this.#link = new Link(settings, 'writer', (connection) => this.#fence(connection));
    this.#plan = plan;
    this.#committer = new JdbcCommitter(this.#link, plan, execution.commitTable ?? 'millrace_commits', this.store);
  }

  /** Runs `sql` for each record, with the values that `bind` sets for its `?` parameters. */
  static sink<T>(
    sql: string,
    bind: (statement: PreparedStatement, record: T) => void,
    connection: JdbcConnectionOptions,
    execution: JdbcExecutionOptions<T> = {},
  ): JdbcSink<T> {
    if (typeof bind !== 'function') {
      throw new ConfigurationError(
        'JdbcSink.sink takes a function after the SQL, such as (ps, row) => ps.setInt(1, row.id).',
      );
    }
    checkOptionNames("JdbcSink.sink's connection (its third argument)", connection, CONNECTION_OPTION_NAMES);
    checkOptionNames("JdbcSink.sink's execution (its fourth argument)", execution, EXECUTION_OPTION_NAMES);
    const settings = readConnectionOptions(connection);
    return new JdbcSink(settings, statementPlan(sql, bind, settings.zone), execution, sql);
  }

  /** Writes each record as a row: upserts and deletes by `primaryKey` or, without one, inserts. */
  static table<T>(options: JdbcTableSinkOptions<T>): JdbcSink<T> {
    const known = [...CONNECTION_OPTION_NAMES, ...TABLE_OPTION_NAMES, ...EXECUTION_OPTION_NAMES];
    checkOptionNames('JdbcSink.table', options, known);
    const settings = readConnectionOptions(options);
    return new JdbcSink(settings, new TablePlan(options, settings.zone), options, options.table);
  }

  /**
   * For SQL: drops waiting writes that later ones outdate, wherever the table ends the same without them.
   * @internal
   */
  static coalescingTable<T>(options: JdbcTableSinkOptions<T>): JdbcSink<T> {
    const sink = JdbcSink.table(options);
    sink.coalescing = sink.#plan as TablePlan<T>;
    return sink;
  }

  override open(context: RuntimeContext): Promise<void> {
    this.#context = context;
    this.#hasFenced = false;
    return super.open(context);
  }

  async #fence(connection: Connection): Promise<void> {
    const lease = this.#context?.lease;
    if (!lease) return;
    await markSession(connection, lease);
    lease.assertHeld();
    if (this.#hasFenced) return;
    const refusal = await endDeposed(connection, lease);
    this.#hasFenced = true;
    if (!refusal) return;
    this.#context?.logger.warn(
      `Cannot end the sessions that an earlier copy of this job may have in ${this.store}: ${messageOf(refusal)}. ` +
        'Writes to rows that it has locked wait until the server ends them.',
    );
  }

  protected async connect(): Promise<void> {
    const connection = await this.#link.connection();
    await this.#plan.prepare?.(connection);
    // Reading a table began a transaction, whose lock would block any change to that table.
    await connection.query('COMMIT');
  }

  protected toWrite(record: T): unknown {
    return this.#plan.toWrite(record);
  }

  protected override sizeOf(write: unknown): number {
    return this.#plan.sizeOf(write);
  }

  protected async writeBatch(writes: readonly unknown[]): Promise<readonly WriteFailure[]> {
    const connection = await this.#link.connection();
    const failures = await applyWrites(connection, this.#plan, writes);
    // The rows are locked now, so a copy that takes over after this check can only write them after this commit.
    this.#context?.lease?.assertHeld();
    // Sent apart, so that a batch that we gave up on cannot commit later, over newer writes.
    await connection.query('COMMIT');
    return failures;
  }

  protected isRetryable(error: unknown): boolean {
    return isTransient(error);
  }

  protected async disconnect(): Promise<void> {
    this.#link.close();
  }

  protected override committer(): Committer<unknown> {
    return this.#committer;
  }
}
