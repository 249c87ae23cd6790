import { BatchingSink } from '@millrace/core';
import type { RowChange, TableColumn } from '@millrace/sql';
import { type Connection, isConnectionLoss } from './connection.js';

/** A null value deletes the key. */
interface Write {
  readonly key: string;
  readonly value: string | null;
}

/** As in CSV, so that a comma within a value cannot be taken for the next column. */
function toCell(text: string | null): string {
  if (text === null) return '\\N';
  return /[",\r\n]|^\\N$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Stores a row's columns, joined by commas, under its first. The base class batches, and flushes at checkpoints. */
export class RowSink extends BatchingSink<RowChange, Write> {
  constructor(
    private readonly connection: Connection,
    private readonly columns: readonly TableColumn[],
    private readonly ttlSeconds: number | undefined,
  ) {
    super(connection.store);
  }

  protected connect(): Promise<void> {
    return this.connection.open();
  }

  protected toWrite({ kind, row }: RowChange): Write {
    const texts = this.columns.map((column, i) => column.toText(row[i]));
    if (texts[0] === null) throw new Error(`The key ${this.columns[0].name} is NULL.`);
    return { key: texts[0], value: kind === '-D' ? null : texts.map(toCell).join(',') };
  }

  protected async writeBatch(writes: readonly Write[]): Promise<void> {
    const pipeline = this.connection.redis.pipeline();
    for (const { key, value } of writes) {
      if (value === null) pipeline.del(key);
      // In the same command: a crash before a separate EXPIRE would leave a key that stays for ever.
      else if (this.ttlSeconds) pipeline.set(key, value, 'EX', this.ttlSeconds);
      else pipeline.set(key, value);
    }
    for (const [error] of (await pipeline.exec()) ?? []) if (error) throw error;
  }

  protected isRetryable(error: unknown): boolean {
    return isConnectionLoss(error);
  }

  protected disconnect(): Promise<void> {
    return this.connection.close();
  }
}
