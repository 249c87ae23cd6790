import { BatchingLookup } from '@millrace/core';
import { type Connection, isConnectionLoss } from './connection.js';

/** Reads strings by key. The base class gathers the keys that are wanted at the same time. */
export class ValueLookup extends BatchingLookup<string, string> {
  constructor(private readonly connection: Connection) {
    super(connection.store);
  }

  protected connect(): Promise<void> {
    return this.connection.open();
  }

  // Not MGET, which takes a key of another type for a miss. An error must fail the job.
  protected fetchBatch(keys: readonly string[]): Promise<(string | undefined)[]> {
    return Promise.all(keys.map(async (key) => (await this.connection.redis.get(key)) ?? undefined));
  }

  protected isRetryable(error: unknown): boolean {
    return isConnectionLoss(error);
  }

  protected disconnect(): Promise<void> {
    return this.connection.close();
  }
}
