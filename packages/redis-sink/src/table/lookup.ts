import type { LookupOptions } from '@millrace/core';
import { refuseOptions, tableLookupOptions } from '@millrace/core/connector';
import type { LookupRequest, Row, TableContext, TableLookup, TableOptions } from '@millrace/sql';
import { RedisLookup } from '../redis-lookup.js';
import { connectionOf } from './connection.js';
import type { Reading } from './layout.js';
import { WRITE_OPTIONS, WritingLookup } from './writing-lookup.js';

export const LOOKUP_OPTIONS = ['open.cache', 'cache.size', 'lookup.cache.load-all', 'write.open', ...WRITE_OPTIONS];

const LARGEST_CACHE = 10_000_000;

/** The two older kinds of cache keep hits only, and `lookup.cache.ttl` is in seconds, with -1 for no cache. */
function lookupOptionsOf(options: TableOptions): LookupOptions {
  const { cache, retry: given } = tableLookupOptions(options, () => {
    if ((options.integer('lookup.cache.max-rows', -1) ?? 0) <= 0) return 0;
    const text = options.require('lookup.cache.ttl').trim();
    return /^-?\d+$/.test(text) ? Math.max(0, Number(text) * 1000) : options.duration('lookup.cache.ttl');
  });
  const retry = { maxRetries: given?.maxRetries ?? options.integer('max.retries') };
  const size = options.integer('cache.size', -Infinity) ?? 0;
  if (!options.boolean('open.cache')) {
    const isOlder = options.get('lookup.cache.max-rows') !== undefined;
    return { retry, cache: cache && { ...cache, cacheMissingKey: cache.cacheMissingKey ?? !isOlder } };
  }
  if (cache) refuseOptions(options, ['open.cache'], "cannot stand beside 'lookup.cache'.");
  return {
    retry,
    cache: { maxRows: size > 0 ? Math.min(size, LARGEST_CACHE) : LARGEST_CACHE, cacheMissingKey: false },
  };
}

export function tableLookup(table: TableContext, { columns, keys }: LookupRequest, reading: Reading): TableLookup {
  const { options } = table;
  const [keyColumn] = table.columns;
  if (keys[0] !== keyColumn)
    throw table.error(`A look-up in Redis must compare the first column, ${keyColumn.name}, with =.`);
  const places = columns.map((column) => table.columns.indexOf(column));
  const project = (row: Row): Row => places.map((place) => row[place]);
  const settings = lookupOptionsOf(options);
  if (options.boolean('write.open')) {
    if (settings.cache)
      refuseOptions(options, ['write.open'], 'cannot be used with a cache, which would hide its writes.');
    return new WritingLookup(table, reading, settings, project);
  }

  const loadsAll = options.boolean('lookup.cache.load-all');
  if (loadsAll && !(settings.cache && reading.part && reading.type === 'hash')) {
    refuseOptions(options, ['lookup.cache.load-all'], "needs 'command' = 'hget' and a cache.");
  }
  const { part } = reading;
  const partPlace = part ? keys.indexOf(part.column) : -1;
  const lookup = new RedisLookup({ ...connectionOf(options), ...settings }, ([key, name]: readonly string[]) =>
    reading.query(key, name),
  );
  return {
    open: (context) => lookup.open(context),
    async get(values) {
      const key = reading.key.write(values[0]);
      const name = partPlace < 0 ? undefined : part?.codec.write(values[partPlace]);
      const found = await lookup.get(name === undefined || loadsAll ? [key] : [key, name]);
      const answer = loadsAll && name !== undefined ? (found as Map<string, string> | undefined)?.get(name) : found;
      return answer === undefined ? [] : reading.rows(answer, key, name).map(project);
    },
    close: () => lookup.close(),
  };
}
