import { MillraceError } from '@millrace/core';
import { checkOptionNames, messageOf } from '@millrace/core/connector';
import { toOperations } from './commands/operation.js';
import type { RedisWrite } from './commands/redis-write.js';
import type { RedisCommandsContainer } from './connection/commands-container.js';
import { type Connector, connectorFor } from './connection/connector.js';
import { isRetryable } from './connection/errors.js';
import { CONNECTION_OPTION_NAMES, type RedisConnectionOptions } from './connection/options.js';
import { redisError } from './error-codes.js';
import { read } from './read/read.js';
import type { RedisAnswer, RedisQuery } from './read/redis-query.js';
import { ask } from './write/dispatch.js';
import { MARKER_OPTION_NAMES, type MarkerSettings, readMarkerOptions } from './write/markers.js';
import { RetrySafeWriter } from './write/retry-safe-writer.js';

export interface RedisClientOptions extends RedisConnectionOptions {
  /** Starts the name of the key that briefly marks increments and pushes as applied. */
  readonly markerPrefix?: string;
  /** For a proxy that shards, such as twemproxy, and sends each script to the shard of its first key. Default false. */
  readonly oneKeyPerScript?: boolean;
}

export interface RedisScanOptions {
  /** Only keys that start with this text. It is no pattern: `*` and `[` stand for themselves. */
  readonly prefix?: string;
  readonly type?: 'string' | 'hash' | 'list' | 'set' | 'zset' | 'stream';
}

/**
 * Reads, scans and writes outside a job's sink, with the sink's connection options. It connects on first use, and
 * again on the call after a failure. It repeats no call by itself.
 */
export class RedisClient {
  readonly #connector: Connector;
  readonly #markers: MarkerSettings;
  #session?: { readonly container: RedisCommandsContainer; readonly opened: Promise<void> };

  constructor(options: RedisClientOptions) {
    checkOptionNames('RedisClient', options, [...CONNECTION_OPTION_NAMES, ...MARKER_OPTION_NAMES]);
    this.#connector = connectorFor(options);
    this.#markers = readMarkerOptions(options);
  }

  /** Names the store, such as `Redis at 127.0.0.1:6379`. It holds no password. */
  get store(): string {
    return this.#connector.store;
  }

  /** Connects now, to learn early of a wrong address or password. */
  connect(): Promise<void> {
    return this.#use(async () => {});
  }

  async read<const Q extends RedisQuery>(query: Q): Promise<RedisAnswer<Q> | undefined> {
    return (await this.readMany([query]))[0];
  }

  /** One answer for each query, in one round trip to each server. */
  readMany<const Q extends RedisQuery>(queries: readonly Q[]): Promise<(RedisAnswer<Q> | undefined)[]> {
    return this.#use((container) => read(container, queries));
  }

  /** Merged and applied as a batch of the sink is. If Redis refuses one write, the others are still applied. */
  async write(writes: RedisWrite | readonly RedisWrite[]): Promise<void> {
    const batch = [toOperations(writes)];
    await this.#use(async (container) => {
      // A slot that migrates can interrupt a script, which is then sent again.
      const writer = new RetrySafeWriter(this.#markers);
      const [failure] = await writer.write(container, batch);
      await writer.removeMarkers(container);
      if (failure) throw failure.error;
    });
  }

  /**
   * The keys of every master, a page at a time and each once; to that end it remembers them. A key that is added,
   * removed or moved to another node meanwhile may be missed.
   */
  async *scan(options: RedisScanOptions = {}): AsyncGenerator<string[]> {
    checkOptionNames('scan', options, ['prefix', 'type']);
    const pattern = `${(options.prefix ?? '').replace(/[\\*?[\]]/g, '\\$&')}*`;
    const filter = ['MATCH', pattern, 'COUNT', '1000', ...(options.type ? ['TYPE', options.type] : [])];
    const seen = new Set<string>();
    for (const master of await this.#use(async (container) => container.masters?.() ?? [container])) {
      let cursor = '0';
      do {
        const request = { name: 'SCAN', args: [cursor, ...filter], key: pattern };
        const [next, keys] = (await this.#use(() => ask(master, request))) as [string, string[]];
        const page = keys.filter((key) => !seen.has(key) && seen.add(key));
        if (page.length > 0) yield page;
        cursor = next;
      } while (cursor !== '0');
    }
  }

  /** Drops the connection. Calls under way fail, and a later one connects again. */
  async close(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    await session?.container.close?.();
  }

  async #use<R>(action: (container: RedisCommandsContainer) => Promise<R>): Promise<R> {
    if (!this.#session) {
      const container = this.#connector.create();
      this.#session = { container, opened: (async () => container.open?.())() };
    }
    const session = this.#session;
    let isOpen = false;
    try {
      await session.opened;
      isOpen = true;
      return await action(session.container);
    } catch (error) {
      // The next connection asks afresh who the masters are.
      if ((!isOpen || isRetryable(error)) && this.#session === session) await this.close();
      const message = `${this.store}: ${messageOf(error)}`;
      if (!(error instanceof MillraceError)) throw redisError('REDIS_UNAVAILABLE', message, { cause: error });
      throw new MillraceError(error.code, message, { cause: error, restartable: error.restartable });
    }
  }
}
