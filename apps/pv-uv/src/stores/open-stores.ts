import type { ResultStore, StoreSettings } from './result-store.js';

/** Loads only the connectors that are asked for, and connects to nothing. */
export async function openStores(settings: StoreSettings): Promise<ResultStore[]> {
  const { redis, redisPrefix, mysql, mysqlTable, hbase, hbaseTable, retainMs } = settings;
  const stores: ResultStore[] = [];
  if (redis) stores.push(new (await import('./redis-store.js')).RedisStore(redis, redisPrefix, retainMs));
  if (mysql) stores.push(new (await import('./mysql-store.js')).MysqlStore(mysql, mysqlTable));
  if (hbase) stores.push(new (await import('./hbase-store.js')).HBaseStore(hbase, hbaseTable));
  return stores;
}

/**
 * Creates the places for what is stored beside the totals, and gives the names of the stores that can take sketches.
 * Nobody asks for sketches, so a user who may not create their table does without them.
 */
export async function prepareStores(
  stores: readonly ResultStore[],
  hasBreakdowns: boolean,
  warn: (message: string) => void,
): Promise<string[]> {
  const prepare = async (store: ResultStore): Promise<string[]> => {
    if (hasBreakdowns) await store.prepareBreakdowns();
    try {
      await store.prepareSketches();
      return [store.name];
    } catch (error) {
      warn(`${store.name} will not have the visitors of a date range. ${(error as Error).message}`);
      return [];
    }
  };
  return (await Promise.all(stores.map(prepare))).flat();
}
