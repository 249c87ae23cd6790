import { inChunks, refuseOptions, scanSource } from '@millrace/core/connector';
import type { Row, ScanRequest, TableContext, TableScan } from '@millrace/sql';
import type { RedisQuery } from '../read/redis-query.js';
import { RedisClient } from '../redis-client.js';
import { checkMarkerPrefix } from '../write/markers.js';
import { connectionOf } from './connection.js';
import type { Reading } from './layout.js';

const RANGE_OPTIONS = ['scan.range.start', 'scan.range.stop'];
export const SCAN_OPTIONS = ['scan.key', 'scan.key-prefix', 'scan.addition.key', 'scan.count', ...RANGE_OPTIONS];

const KEYS_AT_ONCE = 200;

async function listKeys(client: RedisClient, type: Reading['type'], prefix: string | undefined): Promise<string[]> {
  const markers = checkMarkerPrefix(undefined);
  const pages: string[][] = [];
  for await (const page of client.scan({ prefix, type })) pages.push(page.filter((key) => !key.startsWith(markers)));
  return pages.flat();
}

/** Reads one key, or all keys of the layout's type. They are sorted, so that a restore can go on after the last. */
export function tableScan(table: TableContext, { columns }: ScanRequest, reading: Reading): TableScan<Row> {
  const { options } = table;
  const [onlyKey, prefix, part] = ['scan.key', 'scan.key-prefix', 'scan.addition.key'].map((key) => options.get(key));
  if (onlyKey !== undefined) refuseOptions(options, ['scan.key-prefix'], "cannot stand beside 'scan.key'.");
  if (!reading.part) refuseOptions(options, ['scan.addition.key'], 'is for the commands of hashes and sorted sets.');
  if (reading.type !== 'list') refuseOptions(options, RANGE_OPTIONS, 'is for lists.');
  if (reading.type !== 'set') refuseOptions(options, ['scan.count'], 'is for sets.');
  const [start, stop] = RANGE_OPTIONS.map((key) => options.integer(key, -(2 ** 32)));
  const most = options.integer('scan.count');
  const query = (key: string): RedisQuery =>
    reading.type === 'list' ? { command: 'LRANGE', key, start, stop } : reading.query(key, part);
  const connection = connectionOf(options);

  const source = scanSource(new RedisClient(connection).store, async function* (after: string | undefined) {
    const client = new RedisClient(connection);
    try {
      const all = onlyKey === undefined ? await listKeys(client, reading.type, prefix) : [onlyKey];
      for await (const keys of inChunks(all.filter((key) => after === undefined || key > after).sort(), KEYS_AT_ONCE)) {
        const records = (await client.readMany(keys.map(query))).flatMap((answer, i) => {
          if (answer === undefined) return [];
          return reading.rows(most === undefined ? answer : (answer as string[]).slice(0, most), keys[i], part);
        });
        yield { records, after: keys[keys.length - 1] };
      }
    } finally {
      await client.close();
    }
  });
  const places = columns.map((column) => table.columns.indexOf(column));
  return { source, bounded: true, toRow: (row) => places.map((place) => row[place]) };
}
