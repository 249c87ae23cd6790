// The same table, through a sink that is written by hand and sends a put for each record.
import { RichSinkFunction } from '@millrace/core';
import { HBaseClient } from '@millrace/hbase-sink';
import type { Total } from './count.js';
import { LAYOUT, TABLE, toPut } from './hbase-table.js';
import { env, totals } from './job.js';

/** Waits for each put, so a checkpoint finds nothing left to flush. */
class HBaseTotals extends RichSinkFunction<Total> {
  #client!: HBaseClient;

  override open(): Promise<void> {
    this.#client = new HBaseClient(TABLE);
    return this.#client.createTable(LAYOUT);
  }

  invoke(total: Total): Promise<void> {
    return this.#client.mutate(toPut(total));
  }

  // Also runs after a failed open.
  override async close(): Promise<void> {
    await this.#client?.close();
  }
}

totals.addSink(new HBaseTotals());
await env.execute('PV/UV to HBase, by hand');
