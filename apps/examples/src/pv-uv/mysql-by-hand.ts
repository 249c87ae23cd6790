// The same table, through a sink that is written by hand on the driver.
import { RichSinkFunction } from '@millrace/core';
import { type Connection, createConnection } from 'mysql2/promise';
import { addressOf } from '../parameters.js';
import { underBothNames } from './count.js';
import { env, totals } from './job.js';
import { CREATE, REPLACE } from './mysql-table.js';

/** Commits each record before it takes the next, so a checkpoint finds nothing left to flush. */
class MysqlTotals extends RichSinkFunction<{ name: string; value: number }> {
  #connection!: Connection;

  // A failure to connect is not caught: it must fail the job here, where its cause is known.
  override async open(): Promise<void> {
    this.#connection = await createConnection(addressOf('mysql'));
    await this.#connection.query(CREATE);
  }

  // The driver prepares the statement once, and closes it with the connection.
  async invoke({ name, value }: { name: string; value: number }): Promise<void> {
    await this.#connection.execute(REPLACE, [name, value]);
  }

  // Also runs after a failed open.
  override close(): void {
    this.#connection?.destroy();
  }
}

totals.flatMap(underBothNames).addSink(new MysqlTotals());
await env.execute('PV/UV to MySQL, by hand');
