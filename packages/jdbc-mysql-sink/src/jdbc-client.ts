import { ConfigurationError, type Duration, MillraceError, toMillis } from '@millrace/core';
import { checkOptionNames, messageOf, show, systemClock } from '@millrace/core/connector';
import { Connection, type JdbcRow, type Result } from './connection/connection.js';
import { Link } from './connection/link.js';
import {
  CONNECTION_OPTION_NAMES,
  type ConnectionSettings,
  type JdbcConnectionOptions,
  readConnectionOptions,
} from './connection/options.js';
import { toObject } from './read/rows.js';
import { type JdbcValue, literal } from './statements/literals.js';
import { Template } from './statements/statement.js';

export interface JdbcClientOptions extends JdbcConnectionOptions {
  /** The deadline of one call. Default 30 s, and 10 s for a connection. */
  readonly requestTimeout?: Duration;
}

/**
 * Single statements outside a job, with the URLs and exact types of the sink. It connects on first use, and again after
 * a failure. It repeats no call by itself.
 */
export class JdbcClient {
  /** Such as `MySQL at 127.0.0.1:3306`. */
  readonly store: string;
  readonly #settings: ConnectionSettings;
  readonly #link: Link;
  readonly #streams = new Set<Connection>();
  readonly #timeoutMs: number | undefined;
  #closed = false;

  constructor(options: JdbcClientOptions) {
    checkOptionNames('JdbcClient', options, [...CONNECTION_OPTION_NAMES, 'requestTimeout']);
    this.#settings = readConnectionOptions(options);
    this.#link = new Link(this.#settings, 'reader');
    this.store = this.#settings.store;
    const timeout = options.requestTimeout ?? this.#settings.parameters.socketTimeout;
    this.#timeoutMs = timeout === undefined ? undefined : toMillis(timeout, 'JdbcClient: requestTimeout', 1);
  }

  /** Connects now, to learn early of a wrong address or password. */
  async connect(): Promise<void> {
    await this.#connection();
  }

  async query<R = JdbcRow>(sql: string, parameters: readonly JdbcValue[] = []): Promise<R[]> {
    const result = await this.#run(sql, parameters);
    return result.rows.map((values) => toObject(result, values) as R);
  }

  /** Returns how many rows the statement matched. */
  async execute(sql: string, parameters: readonly JdbcValue[] = []): Promise<number> {
    return (await this.#run(sql, parameters)).affectedRows;
  }

  /** A result of any size, in bounded memory, on a connection of its own. Only connecting has a deadline. */
  async *stream<R = JdbcRow>(sql: string, parameters: readonly JdbcValue[] = []): AsyncGenerator<R, void, undefined> {
    const text = this.#fill(sql, parameters);
    const connection = new Connection(this.#settings, 'reader');
    this.#streams.add(connection);
    try {
      await this.#connect(connection, async () => {
        await connection.open();
        // By default the server drops a reader that back-pressure holds up for a minute.
        await connection.query('SET net_write_timeout = 86400');
      });
      yield* connection.stream(text);
    } finally {
      this.#streams.delete(connection);
      connection.close();
    }
  }

  /** Calls that are under way reject. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const connection of [this.#link, ...this.#streams]) connection.close();
  }

  async #run(sql: string, parameters: readonly JdbcValue[]): Promise<Result> {
    const text = this.#fill(sql, parameters);
    const connection = await this.#connection();
    return this.#within(this.#timeoutMs ?? 30_000, connection, () => connection.query(text));
  }

  #connection(): Promise<Connection> {
    return this.#connect(this.#link, () => this.#link.connection());
  }

  #fill(sql: string, parameters: readonly JdbcValue[]): string {
    const template = Template.parse(sql);
    if (parameters.length === template.parameterCount) {
      return template.fill(parameters.map((value) => literal(value, this.#settings.zone)));
    }
    throw new ConfigurationError(
      `${show(sql)} has ${template.parameterCount} parameters, but got ${parameters.length}.`,
    );
  }

  async #connect<R>(owner: { close(): void }, open: () => Promise<R>): Promise<R> {
    if (this.#closed) throw new MillraceError('STORE_CLOSED', `The client of ${this.store} is closed.`);
    try {
      return await this.#within(this.#timeoutMs ?? 10_000, owner, open);
    } catch (cause) {
      if (cause instanceof ConfigurationError) throw cause;
      throw new MillraceError('STORE_UNREACHABLE', `Cannot connect to ${this.store}: ${messageOf(cause)}`, { cause });
    }
  }

  #within<R>(timeoutMs: number, owner: { close(): void }, call: () => Promise<R>): Promise<R> {
    return new Promise((resolve, reject) => {
      const cancel = systemClock.schedule(timeoutMs, () => {
        reject(new MillraceError('STORE_TIMEOUT', `No answer from ${this.store} within ${timeoutMs} ms.`));
        owner.close();
      });
      call().finally(cancel).then(resolve, reject);
    });
  }
}
