import type { LookupOptions, TaskContext } from '@millrace/core';
import { refuseOptions, show } from '@millrace/core/connector';
import type { Row, TableContext, TableLookup } from '@millrace/sql';
import type { RedisExpiry } from '../commands/expiry.js';
import type { RedisWrite } from '../commands/redis-write.js';
import type { RedisQuery } from '../read/redis-query.js';
import { RedisClient } from '../redis-client.js';
import { RedisLookup } from '../redis-lookup.js';
import { connectionOf } from './connection.js';
import { expiryOf } from './expiry.js';
import type { Answer, Reading } from './layout.js';

export const WRITE_OPTIONS = ['store.key.strategy', 'key.append.character'];

interface Call {
  readonly joinValue: string;
  readonly key: string;
  /** The value of a string, or the fields and values of a hash. */
  readonly pieces: readonly string[];
  readonly resolve: (rows: readonly Row[]) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * The look-up of `write.open`. A join value such as `value|key` gives what the key held, and stores the value.
 * Calls are served in batches, with the results that they would have had one after another.
 */
export class WritingLookup implements TableLookup {
  readonly #reading: Reading;
  readonly #project: (row: Row) => Row;
  readonly #reader: RedisLookup<string, RedisQuery>;
  readonly #writer: RedisClient;
  readonly #separator: string;
  readonly #overwrites: boolean;
  readonly #expiry: (() => RedisExpiry) | undefined;
  #waiting: Call[] = [];
  #turn: Promise<void> = Promise.resolve();

  constructor(table: TableContext, reading: Reading, settings: LookupOptions, project: (row: Row) => Row) {
    const { options, columns } = table;
    if (!['string', 'hash'].includes(reading.type) || columns.length !== 2 || !columns[0].type.kind.endsWith('CHAR')) {
      refuseOptions(
        options,
        ['write.open'],
        "needs the 'type' string or hash, and two columns, of which the first is a STRING.",
      );
    }
    const connection = connectionOf(options);
    this.#reading = reading;
    this.#project = project;
    this.#reader = new RedisLookup({ ...connection, ...settings }, (key: string) => reading.query(key));
    this.#writer = new RedisClient(connection);
    this.#separator = options.get('key.append.character') || '|';
    this.#overwrites =
      options.choice('store.key.strategy', ['if_not_exist', 'write_if_not_exist', 'always']) === 'always';
    this.#expiry = expiryOf(table);
  }

  open(context: TaskContext): Promise<void> {
    return this.#reader.open(context);
  }

  get([value]: Row): Promise<readonly Row[]> {
    return new Promise((resolve, reject) => {
      const joinValue = value as string;
      const pieces = joinValue.split(this.#separator);
      const key = pieces.pop() as string;
      const isHash = this.#reading.type === 'hash';
      if (pieces.length === 0 || (isHash && pieces.length % 2 === 1)) {
        const form = (isHash ? ['field', 'value', 'key'] : ['value', 'key']).join(this.#separator);
        throw new Error(`With 'write.open', the join value must be like '${form}', but is ${show(joinValue)}.`);
      }
      if (this.#waiting.push({ joinValue, key, pieces, resolve, reject }) > 1) return;
      this.#turn = this.#turn.then(() => this.#serveWaiting());
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.#reader.close(), this.#writer.close()]);
  }

  async #serveWaiting(): Promise<void> {
    const calls = this.#waiting;
    this.#waiting = [];
    try {
      const stored = new Map(
        await Promise.all(calls.map(async ({ key }) => [key, await this.#reader.get(key)] as const)),
      );
      const writes: RedisWrite[] = [];
      const rows = calls.map((call) => {
        const before = stored.get(call.key);
        if (before === undefined || this.#overwrites) stored.set(call.key, this.#store(call, before, writes));
        // The row keeps the whole join value, or the join's condition would not hold for it.
        return this.#project([
          call.joinValue,
          before === undefined ? null : this.#reading.rows(before, call.key)[0][1],
        ]);
      });
      if (writes.length > 0) await this.#writer.write(writes);
      for (const [i, call] of calls.entries()) call.resolve([rows[i]]);
    } catch (error) {
      for (const call of calls) call.reject(error);
    }
  }

  /** Adds the call's write, and gives what the key will then hold. */
  #store({ key, pieces }: Call, before: Answer | undefined, writes: RedisWrite[]): Answer {
    const expire = this.#expiry?.();
    if (this.#reading.type === 'string') {
      const value = pieces.join(this.#separator);
      writes.push({ command: this.#overwrites ? 'SET' : 'SETNX', key, value, expire });
      return value;
    }
    const fields = new Map(pieces.flatMap((field, i) => (i % 2 === 0 ? [[field, pieces[i + 1]] as const] : [])));
    writes.push({ command: 'HSET', key, fields, expire });
    return new Map([...((before as Map<string, string> | undefined) ?? []), ...fields]);
  }
}
