import { Connection } from './connection.js';
import type { ConnectionSettings } from './options.js';

/** Keeps one connection, and replaces it when the server has closed it, as it does with one that is idle. */
export class Link {
  readonly #settings: ConnectionSettings;
  readonly #role: 'reader' | 'writer';
  #connection: Connection | undefined;
  #opened: Promise<void> | undefined;

  constructor(settings: ConnectionSettings, role: 'reader' | 'writer') {
    this.#settings = settings;
    this.#role = role;
  }

  /** Do all of one transaction on the result: asking again may give another session. */
  async connection(): Promise<Connection> {
    if (!this.#connection?.alive) {
      this.#connection = new Connection(this.#settings, this.#role);
      this.#opened = this.#connection.open();
    }
    const connection = this.#connection;
    await this.#opened;
    return connection;
  }

  close(): void {
    this.#connection?.close();
  }
}
