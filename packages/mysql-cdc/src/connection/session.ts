import { connect, type Socket } from 'node:net';
import type { Connection as Driver } from 'mysql2';
import type { Settings } from '../options.js';
import { lostConnection, type ServerError } from './errors.js';

/** A text column of the server's own tables may be reported as binary. */
export type Cell = string | number | Buffer | null;

/** These make results independent of the server's defaults, and let back-pressure hold a reply up for long. */
const SESSION_SETTINGS =
  "SET NAMES utf8mb4, time_zone = '+00:00', sql_mode = '', autocommit = 1, sql_select_limit = 18446744073709551615, " +
  'net_write_timeout = 86400, max_sort_length = 8192';

/** One connection to the server, which ends when `signal` aborts. */
export class Session {
  readonly #pending = new Set<(error: Error) => void>();
  readonly #signal: AbortSignal;
  #driver: Driver | undefined;
  #socket: Socket | undefined;
  #ended: Error | undefined;

  private constructor(signal: AbortSignal) {
    this.#signal = signal;
    signal.addEventListener('abort', this.close);
  }

  static async open(settings: Settings, signal: AbortSignal): Promise<Session> {
    const logIn = async (withTls: boolean): Promise<Session> => {
      const session = new Session(signal);
      try {
        await session.#logIn(settings, withTls);
        await session.query(SESSION_SETTINGS);
        return session;
      } catch (error) {
        session.close();
        throw error;
      }
    };
    return logIn(settings.sslMode !== 'DISABLED').catch((error: ServerError) => {
      if (error.code === 'HANDSHAKE_NO_SSL_SUPPORT' && settings.sslMode === 'PREFERRED') return logIn(false);
      throw error;
    });
  }

  /** The rows as arrays. A BIGINT beyond 2^53 is text. */
  query(sql: string): Promise<Cell[][]> {
    return this.#call((done) => this.#driver?.query(sql, (error, rows) => done(error, rows as Cell[][])));
  }

  /** The same, with every value as text, and NULL as the empty text. */
  async queryText(sql: string): Promise<string[][]> {
    return (await this.query(sql)).map((row) => row.map((cell) => `${cell ?? ''}`));
  }

  /** Takes the logged-in stream from the driver, which cannot read a binlog. `close` still ends it. */
  detach(): Socket {
    const { stream } = this.#driver as unknown as { stream: Socket };
    return stream.removeAllListeners('data');
  }

  readonly close = (): void => this.#end(lostConnection('The connection was closed.'));

  #end(reason: Error): void {
    this.#ended ??= reason;
    this.#signal.removeEventListener('abort', this.close);
    for (const reject of this.#pending) reject(this.#ended);
    // The driver's own destroy() only half-closes, which a stalled server never answers.
    this.#driver?.destroy();
    this.#socket?.destroy();
  }

  #call<R>(start: (done: (error: Error | null, result?: R) => void) => void): Promise<R> {
    return new Promise((resolve, reject) => {
      if (this.#signal.aborted) this.close();
      if (this.#ended) return reject(this.#ended);
      const done = (error: Error | null, result?: R): void => {
        this.#pending.delete(done);
        if (error) reject(Object.assign(error, { sql: undefined }));
        else resolve(result as R);
      };
      this.#pending.add(done);
      start(done);
    });
  }

  async #logIn(settings: Settings, withTls: boolean): Promise<void> {
    const { createConnection } = (await import('mysql2')).default;
    const { host, port, user, sslMode, allowPublicKeyRetrieval, connectTimeoutMs } = settings;
    const { password, ssl } = settings.secrets();
    const tls = {
      ...ssl,
      rejectUnauthorized: sslMode.startsWith('VERIFY'),
      verifyIdentity: sslMode === 'VERIFY_IDENTITY',
    };
    await this.#call<void>((done) => {
      const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 });
      // Given an IP address, the driver would check the certificate against "localhost". Node's TLS falls back on this.
      this.#socket = Object.assign(socket, { _host: host });
      this.#driver = createConnection({
        ...{ host, port, user, password, allowPublicKeyRetrieval, connectTimeout: connectTimeoutMs },
        ...{ rowsAsArray: true, dateStrings: true, jsonStrings: true, supportBigNumbers: true },
        ssl: withTls ? (tls as object) : undefined,
        stream: socket,
        flags: ['-LOCAL_FILES'],
        queryFormat: (sql) => sql,
      });
      this.#driver.on('error', (error) => this.#end(Object.assign(error, { fatal: true })));
      this.#driver.once('connect', () => done(null));
    });
  }
}
