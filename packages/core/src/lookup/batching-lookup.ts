import { coreError } from '../base/errors.js';
import type { Counter } from '../base/metrics.js';
import { checkInteger } from '../base/options.js';
import type { TaskContext } from '../base/task-context.js';
import { type Key, type KeyId, keyIdOf } from '../keys/key.js';
import { type RetryOptions, RetryPolicy } from '../sink/retry-policy.js';
import { type StoreDriver, StoreSession } from '../sink/store-session.js';
import { KeyBatcher } from './key-batcher.js';
import { type CacheSettings, LookupCache, type LookupCacheOptions, readCacheOptions } from './lookup-cache.js';

/** The options that every connector's look-up takes, beside its own. */
export interface LookupOptions extends RetryOptions {
  /** The most keys in one request. Default 500. */
  readonly batchSize?: number;
  /** Without it, nothing is cached. */
  readonly cache?: LookupCacheOptions;
}

/** The keys of `LookupOptions`, for `checkOptionNames`. */
export const LOOKUP_OPTION_NAMES = ['batchSize', 'cache', 'requestTimeout', 'retry'] as const;

/** A function for `mapAsync` that opens and closes its look-up. */
export interface Enrichment<T, R> {
  open(context: TaskContext): Promise<void>;
  asyncInvoke(record: T): Promise<R>;
  close(): Promise<void>;
}

interface Run<K, V> {
  readonly batcher: KeyBatcher<K, V | undefined>;
  readonly cache: LookupCache<V> | undefined;
  readonly requests: Counter;
  readonly cacheHits: Counter;
}

/** Reads values by key from a store, in batches and through a cache. A subclass fetches one batch. */
export abstract class BatchingLookup<K, V> {
  readonly #batchSize: number;
  readonly #cache: CacheSettings | undefined;
  readonly #retry: RetryPolicy;
  readonly #driver: StoreDriver;
  /** Several operators may share one look-up: the first to open it connects, and the last to close it disconnects. */
  #users = 0;
  #opening: Promise<void> | undefined;
  #session: StoreSession | undefined;
  #run: Run<K, V> | undefined;

  /** @param store Names the store in errors, such as `Redis at 127.0.0.1:6379`. It must hold no password. */
  constructor(
    readonly store: string,
    options: LookupOptions = {},
  ) {
    const owner = `The look-up in ${store}`;
    this.#batchSize = checkInteger(`${owner}: batchSize`, options.batchSize ?? 500);
    this.#cache = options.cache === undefined ? undefined : readCacheOptions(owner, options.cache);
    this.#retry = new RetryPolicy(owner, options);
    this.#driver = {
      store,
      connect: () => this.connect(),
      disconnect: () => this.disconnect(),
      isRetryable: (error) => this.isRetryable(error),
    };
  }

  /** Runs at start, where a failure ends the job at once, and again after `disconnect` before a retry. */
  protected abstract connect(): Promise<void>;
  /** One value for each key, in order; undefined where there is none. Keys are distinct, and batches never overlap. */
  protected abstract fetchBatch(keys: readonly K[]): Promise<readonly (V | undefined)[]>;
  protected abstract isRetryable(error: unknown): boolean;
  /** Drops the connection at once, even with requests under way. Also runs after a failed `connect`. */
  protected abstract disconnect(): Promise<void>;

  /** What makes two keys equal. Override it if `K` is not a `Key`, such as for bytes. */
  protected identify(key: K): Key {
    return key as Key;
  }

  open(context: TaskContext): Promise<void> {
    this.#users++;
    this.#opening ??= this.#start(context);
    return this.#opening;
  }

  /** Undefined means that the store has no such key; a failure rejects. Callers share the value, so leave it as it is. */
  get(key: K): Promise<V | undefined> {
    try {
      const run = this.#run;
      if (!run) throw coreError('LOOKUP_NOT_OPEN', `The look-up in ${this.store} is not open. Use enrich().`);
      const id = keyIdOf(this.identify(key));
      run.requests.inc();
      const cached = run.cache?.get(id);
      if (!cached) return run.batcher.get(id, key);
      run.cacheHits.inc();
      return Promise.resolve(cached.value);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async close(): Promise<void> {
    this.#users = Math.max(0, this.#users - 1);
    if (this.#users > 0) return;
    const session = this.#session;
    this.#run = this.#session = this.#opening = undefined;
    await session?.close();
  }

  /**
   * Joins each record with its value. A record whose key is null or undefined has none.
   *
   * ```ts
   * clicks.mapAsync(users.enrich((click: Click) => click.userId, (click, user) => ({ ...click, user })));
   * ```
   */
  enrich<T, R>(
    keyOf: (record: T) => K | null | undefined,
    join: (record: T, value: V | undefined) => R,
  ): Enrichment<T, R> {
    return {
      open: (context) => this.open(context),
      asyncInvoke: async (record) => {
        const key = keyOf(record);
        return join(record, key === null || key === undefined ? undefined : await this.get(key));
      },
      close: () => this.close(),
    };
  }

  async #start(context: TaskContext): Promise<void> {
    const { metrics, clock } = context;
    const labels = { store: this.store };
    const session = new StoreSession('lookup', this.#driver, this.#retry, context);
    this.#session = session;
    const cache = this.#cache && (await LookupCache.create<V>(this.#cache, clock));
    await session.open();

    const batches = metrics.counter('lookupBatches', labels);
    const fetched = metrics.counter('lookupKeysFetched', labels);
    const fetch = async (keys: K[], ids: KeyId[]): Promise<readonly (V | undefined)[]> => {
      const values = await session.request('look up keys in', async () => {
        const answer = await this.fetchBatch(keys);
        if (answer.length === keys.length) return answer;
        throw new Error(`fetchBatch gave ${answer.length} values for ${keys.length} keys.`);
      });
      batches.inc();
      fetched.inc(keys.length);
      if (cache) for (const [i, id] of ids.entries()) cache.set(id, values[i]);
      return values;
    };
    metrics.gauge('lookupCachedKeys', () => this.#run?.cache?.size ?? 0, labels);
    this.#run = {
      cache,
      batcher: new KeyBatcher(this.#batchSize, fetch),
      requests: metrics.counter('lookupRequests', labels),
      cacheHits: metrics.counter('lookupCacheHits', labels),
    };
  }
}
