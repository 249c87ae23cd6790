import { BatchingLookup, ConfigurationError, type Key, type LookupOptions } from '@millrace/core';
import { checkOptionNames, LOOKUP_OPTION_NAMES } from '@millrace/core/connector';
import { connectorFor } from './connection/connector.js';
import { isRetryable } from './connection/errors.js';
import { Link } from './connection/link.js';
import { CONNECTION_OPTION_NAMES, type RedisConnectionOptions } from './connection/options.js';
import { read } from './read/read.js';
import type { RedisAnswer, RedisQuery } from './read/redis-query.js';

export interface RedisLookupOptions extends RedisConnectionOptions, LookupOptions {}

/** Enriches a stream from Redis, in batches and through a cache. */
export class RedisLookup<K extends Key, const Q extends RedisQuery> extends BatchingLookup<K, RedisAnswer<Q>> {
  readonly #link: Link;
  readonly #toQuery: (key: K) => Q;

  /** @param toQuery What to ask Redis for a key, such as ``(id) => ({ command: 'HGETALL', key: `user:${id}` })``. */
  constructor(options: RedisLookupOptions, toQuery: (key: K) => Q) {
    checkOptionNames('RedisLookup', options, [...CONNECTION_OPTION_NAMES, ...LOOKUP_OPTION_NAMES]);
    if (typeof toQuery !== 'function') {
      throw new ConfigurationError("RedisLookup needs a function such as (key) => ({ command: 'GET', key }).");
    }
    const connector = connectorFor(options);
    super(connector.store, options);
    this.#link = new Link(connector);
    this.#toQuery = toQuery;
  }

  protected connect(): Promise<void> {
    return this.#link.open();
  }

  protected fetchBatch(keys: readonly K[]): Promise<(RedisAnswer<Q> | undefined)[]> {
    const queries = keys.map((key) => this.#toQuery(key));
    return read(this.#link.container, queries);
  }

  protected isRetryable(error: unknown): boolean {
    return isRetryable(error);
  }

  protected disconnect(): Promise<void> {
    return this.#link.close();
  }
}
