// The options that Flink's SQL connectors have in common, read into those of our sinks and look-ups.

import type { Key } from '../keys/key.js';
import type { LookupOptions } from '../lookup/batching-lookup.js';
import type { BatchingOptions } from '../sink/batching-options.js';

/** The part of SQL's `TableOptions` that is used here. */
export interface Options {
  get(key: string): string | undefined;
  boolean(key: string): boolean | undefined;
  integer(key: string, min?: number): number | undefined;
  duration(key: string): number | undefined;
  size(key: string): number | undefined;
  choice<C extends string>(key: string, choices: readonly C[]): C | undefined;
  error(key: string, reason: string): Error;
}

/** The SQL options that `tableSinkOptions` reads. */
export const TABLE_SINK_OPTIONS = [
  'sink.delivery-guarantee',
  'sink.buffer-flush.max-rows',
  'sink.buffer-flush.max-size',
  'sink.buffer-flush.interval',
  'sink.max-retries',
];

const PARTIAL_CACHE_OPTIONS = ['max-rows', 'expire-after-write', 'expire-after-access', 'cache-missing-key'].map(
  (name) => `lookup.partial-cache.${name}`,
);

/** The SQL options that `tableLookupOptions` reads. */
export const TABLE_LOOKUP_OPTIONS = [
  'lookup.cache',
  ...PARTIAL_CACHE_OPTIONS,
  'lookup.cache.max-rows',
  'lookup.cache.ttl',
  'lookup.cache.caching-missing-key',
  'lookup.max-retries',
];

/** Throws if one of these options is set. `why` ends the sentence "The option 'x' …". */
export function refuseOptions(options: Options, keys: readonly string[], why: string): void {
  const key = keys.find((name) => options.get(name) !== undefined);
  if (key !== undefined) throw options.error(key, `The option '${key}' ${why}`);
}

/** A limit of 0 turns a trigger off in Flink. Here the sink's own default then bounds the buffer. */
export function tableSinkOptions(options: Options): Omit<BatchingOptions<unknown>, 'upsertKey' | 'onDeadLetter'> {
  const deliveries = ['none', 'at-least-once', 'after-checkpoint', 'exactly-once'] as const;
  const delivery = options.choice('sink.delivery-guarantee', deliveries);
  return {
    delivery: delivery === 'none' ? undefined : delivery,
    batchSize: options.integer('sink.buffer-flush.max-rows') || undefined,
    batchBytes: options.size('sink.buffer-flush.max-size') || undefined,
    flushInterval: options.duration('sink.buffer-flush.interval') || undefined,
    retry: { maxRetries: options.integer('sink.max-retries') },
  };
}

/** `legacyTtl` reads `lookup.cache.ttl` in milliseconds, for a connector that spells it in its own way. */
export function tableLookupOptions(
  options: Options,
  legacyTtl = (): number | undefined => options.duration('lookup.cache.ttl') ?? 10_000,
): LookupOptions {
  const retry = { maxRetries: options.integer('lookup.max-retries') };
  if (options.choice('lookup.cache', ['NONE', 'PARTIAL']) === 'PARTIAL') {
    const older = ['lookup.cache.max-rows', 'lookup.cache.ttl', 'lookup.cache.caching-missing-key'];
    refuseOptions(options, older, "is the older form of 'lookup.partial-cache.*'. Use one form only.");
    const cache = {
      maxRows: options.integer('lookup.partial-cache.max-rows', 1),
      expireAfterWrite: options.duration('lookup.partial-cache.expire-after-write'),
      expireAfterAccess: options.duration('lookup.partial-cache.expire-after-access'),
      cacheMissingKey: options.boolean('lookup.partial-cache.cache-missing-key'),
    };
    return { retry, cache };
  }
  refuseOptions(options, PARTIAL_CACHE_OPTIONS, "needs 'lookup.cache' = 'PARTIAL'.");
  const maxRows = options.integer('lookup.cache.max-rows', -1);
  if (maxRows === undefined) refuseOptions(options, ['lookup.cache.ttl'], "needs 'lookup.cache.max-rows'.");
  const expireAfterWrite = legacyTtl();
  const cacheMissingKey = options.boolean('lookup.cache.caching-missing-key');
  if (maxRows === undefined || maxRows <= 0 || expireAfterWrite === 0) return { retry };
  return { retry, cache: { maxRows, expireAfterWrite, cacheMissingKey } };
}

/** An `upsertKey` for changes whose rows have their key, of simple types, at `places`. */
export function upsertKeyAt(places: readonly number[]): (change: { readonly row: readonly unknown[] }) => Key {
  const part = (value: unknown): unknown => (value instanceof Uint8Array ? Buffer.from(value).toString('hex') : value);
  return ({ row }) => places.map((place) => part(row[place])) as Key;
}
