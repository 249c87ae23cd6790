import { Connection } from './connection.js';
import type { ConnectionSettings } from './options.js';

/** Keeps one connection, and replaces it when the server has closed it, as it does with one that is idle. */
export class Link {
  readonly #settings: ConnectionSettings;
  readonly #role: 'reader' | 'writer';
  #connection: Connection | undefined;
  readonly #prepare: ((connection: Connection) => Promise<void>) | undefined;
  #opened: Promise<void> | undefined;

  /** `prepare` runs on each new connection, before anything else does. */
  constructor(
    settings: ConnectionSettings,
    role: 'reader' | 'writer',
    prepare?: (connection: Connection) => Promise<void>,
  ) {
    this.#prepare = prepare;
    this.#settings = settings;
    this.#role = role;
  }

  /** Do all of one transaction on the result: asking again may give another session. */
  async connection(): Promise<Connection> {
    if (!this.#connection?.alive) {
      const fresh = new Connection(this.#settings, this.#role);
      this.#connection = fresh;
      this.#opened = fresh.open().then(() => this.#prepare?.(fresh));
    }
    const connection = this.#connection;
    await this.#opened;
    return connection;
  }

  close(): void {
    this.#connection?.close();
  }
}
