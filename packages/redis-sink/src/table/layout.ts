import type { Row, TableColumn } from '@millrace/sql';
import type { RedisExpiry } from '../commands/expiry.js';
import type { RedisWrite } from '../commands/redis-write.js';
import type { RedisAnswer, RedisQuery } from '../read/redis-query.js';
import type { RedisScanOptions } from '../redis-client.js';
import type { TextCodec } from './text-codec.js';

/** How rows become Redis's data. The first column is always the key. */
export interface Writing {
  /**
   * - `'replace'`: a write replaces the entry that `identity` names, and `remove` deletes it.
   * - `'add'`: writes add up, and `remove` takes one back.
   * - `'append'`: a write cannot be taken back.
   */
  readonly mode: 'replace' | 'add' | 'append';
  readonly identity?: readonly TableColumn[];
  /** Whether the last write of an entry makes all earlier ones needless. */
  readonly lastWins?: boolean;
  write(row: Row, expire: RedisExpiry | undefined): RedisWrite | RedisWrite[];
  remove?(row: Row, expire: RedisExpiry | undefined): RedisWrite | RedisWrite[];
}

export type Answer = RedisAnswer<RedisQuery>;

/** How Redis's data becomes rows, each with all the physical columns. */
export interface Reading {
  readonly type: NonNullable<RedisScanOptions['type']>;
  readonly key: TextCodec;
  /** The column that names one field or member of a key, if Redis can fetch that alone. */
  readonly part?: { readonly column: TableColumn; readonly codec: TextCodec };
  query(key: string, part?: string): RedisQuery;
  rows(answer: Answer, key: string, part?: string): Row[];
}
