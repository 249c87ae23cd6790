import { connect, type Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { ConfigurationError } from '@millrace/core';
import { messageOf } from '@millrace/core/connector';
import type { Connection as Driver, FieldPacket, SslOptions } from 'mysql2';
import { quoteIdentifier, textLiteral } from '../statements/literals.js';
import { driverConfig, tlsConfig } from './driver-config.js';
import { type DriverError, errnoOf, isTransient, UNKNOWN_TIME_ZONE } from './errors.js';
import type { ConnectionSettings } from './options.js';

/** A value as it is read. A BIGINT is a bigint only beyond 2^53; DECIMAL, dates, times and JSON are text. */
export type JdbcColumnValue = string | number | bigint | Buffer | null;
export type JdbcRow = Record<string, JdbcColumnValue>;

export interface Result {
  readonly rows: readonly JdbcColumnValue[][];
  readonly fields: readonly FieldPacket[];
  readonly affectedRows: number;
}

/** A writer that vanishes in mid-transaction holds its locks until the server gives up on it, by default for 8 hours. */
const WRITER_IDLE_SECONDS = 120;

/** Without it, the server cuts a value that is too long, and only warns. */
const STRICT_MODE = "sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_TRANS_TABLES')";

/** One session with the server. It is opened once; after it has ended, make another. */
export class Connection {
  /** The server's `max_allowed_packet`. A longer statement would kill the connection. */
  maxPacketBytes = Infinity;
  readonly #settings: ConnectionSettings;
  /** A writer works in transactions, and may send several statements at once. */
  readonly #role: 'reader' | 'writer';
  readonly #pending = new Set<(error: Error) => void>();
  #driver: Driver | undefined;
  #socket: Socket | undefined;
  #ended: Error | undefined;

  constructor(settings: ConnectionSettings, role: 'reader' | 'writer') {
    this.#settings = settings;
    this.#role = role;
  }

  get alive(): boolean {
    return !this.#ended;
  }

  async open(): Promise<void> {
    try {
      await this.#logIn(await tlsConfig(this.#settings)).catch((error: DriverError) => {
        if (error.code !== 'HANDSHAKE_NO_SSL_SUPPORT' || this.#settings.sslMode !== 'PREFERRED') throw error;
        this.#socket?.destroy();
        return this.#logIn(undefined);
      });
      await this.#prepareSession();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  query(sql: string): Promise<Result> {
    return this.#call((done) => {
      this.#driver?.query(sql, (error: DriverError | null, result: unknown, fields) => {
        if (error) return done(error);
        const isTable = Array.isArray(result) && Array.isArray(fields);
        const { affectedRows = 0 } = result as { affectedRows?: number };
        done(null, { rows: isTable ? result : [], fields: isTable ? fields : [], affectedRows });
      });
    });
  }

  /** The rows of a query as objects. The server is held back while they are not read. */
  stream(sql: string): Readable {
    const rows = (this.#driver as Driver).query({ sql, rowsAsArray: false }).stream();
    this.#pending.add((error) => rows.destroy(error));
    return rows;
  }

  /** Ends the session at once. The server rolls back what was not committed. */
  close(): void {
    // The goodbye keeps an "aborted connection" out of the server's log.
    if (this.alive && this.#pending.size === 0) this.#driver?.end(() => {});
    this.#end(new Error('The connection was closed.'));
  }

  #end(reason: Error): void {
    this.#ended ??= Object.assign(reason, { fatal: true });
    for (const reject of this.#pending) reject(this.#ended);
    // The driver's own destroy() only half-closes, which a stalled server never answers.
    this.#driver?.destroy();
    this.#socket?.destroy();
  }

  #call<R>(start: (done: (error: DriverError | null, result?: R) => void) => void): Promise<R> {
    return new Promise((resolve, reject) => {
      if (this.#ended) return reject(this.#ended);
      const done = (error: DriverError | null, result?: R): void => {
        this.#pending.delete(done);
        if (!error) {
          resolve(result as R);
          return;
        }
        // It would carry a whole batch into every log line.
        delete error.sql;
        reject(error);
        if (error.fatal && error.code !== 'HANDSHAKE_NO_SSL_SUPPORT') this.#end(error);
      };
      this.#pending.add(done);
      start(done);
    });
  }

  async #logIn(ssl: SslOptions | undefined): Promise<void> {
    const { createConnection } = (await import('mysql2')).default;
    const { host, port, parameters } = this.#settings;
    await this.#call<void>((done) => {
      const address = parameters.socketPath ? { path: parameters.socketPath } : { host, port };
      const socket = connect({ ...address, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 });
      // Given an IP address, the driver would check the certificate against "localhost". Node's TLS falls back on this.
      this.#socket = Object.assign(socket, { _host: host });
      const multipleStatements = this.#role === 'writer';
      const driver = createConnection({ ...driverConfig(this.#settings), ssl, stream: socket, multipleStatements });
      this.#driver = driver;
      let loggedIn = false;
      driver.on('error', (error) => (loggedIn ? this.#end(error) : done(error)));
      driver.once('connect', () => {
        loggedIn = true;
        done(null);
      });
    });
  }

  async #prepareSession(): Promise<void> {
    const { database, parameters, setup } = this.#settings;
    if (database && parameters.createDatabaseIfNotExist) {
      await this.query(`CREATE DATABASE IF NOT EXISTS ${quoteIdentifier(database)}`);
      await this.query(`USE ${quoteIdentifier(database)}`);
    }
    const variables = ['autocommit = 1'];
    if (this.#role === 'writer') {
      variables.push(`wait_timeout = CAST(LEAST(@@wait_timeout, ${WRITER_IDLE_SECONDS}) AS UNSIGNED)`);
    }
    const strictMode = parameters.jdbcCompliantTruncation === false ? [] : [STRICT_MODE];
    await this.query(`SET ${[...variables, ...strictMode].join(', ')}`);
    await this.#setTimeZone();
    for (const statement of [
      ...(parameters.sessionVariables ? [`SET ${parameters.sessionVariables}`] : []),
      ...setup,
    ]) {
      await this.query(statement).catch((cause) => {
        if (isTransient(cause)) throw cause;
        throw new ConfigurationError(`A set-up statement failed in ${this.#settings.store}: ${messageOf(cause)}`, {
          cause,
        });
      });
    }
    // Last, so that no setting of the user's undoes them. Our literals are safe only in this character set.
    const required = ['NAMES utf8mb4', `autocommit = ${this.#role === 'writer' ? 0 : 1}`, ...strictMode];
    await this.query(`SET ${required.join(', ')}`);
    this.maxPacketBytes = Number((await this.query('SELECT @@max_allowed_packet')).rows[0][0]);
  }

  async #setTimeZone(): Promise<void> {
    const { zone, store } = this.#settings;
    try {
      await this.query(`SET time_zone = ${textLiteral(zone.name)}`);
    } catch (cause) {
      if (errnoOf(cause) !== UNKNOWN_TIME_ZONE) throw cause;
      const offset = zone.steadyOffset();
      if (offset) return void (await this.query(`SET time_zone = '${offset}'`));
      throw new ConfigurationError(
        `${store} does not know the time zone ${zone.name}, and no single offset can stand for it. ` +
          "Load the server's zone tables with mysql_tzinfo_to_sql, or use UTC.",
        { cause },
      );
    }
  }
}
