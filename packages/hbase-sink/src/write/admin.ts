import { ConfigurationError, type Duration, toMillis } from '@millrace/core';
import { checkChoice, checkInteger, checkOptionNames, show } from '@millrace/core/connector';
import { HBaseError, isException, unavailable } from '../connection/errors.js';
import type { Method, RequestOf, ResponseOf, TableNameMessage, TableSchemaMessage } from '../connection/messages.js';
import { type ByteString, type BytesLike, toBuffer, toFamily, toRowKey } from '../data/byte-string.js';
import { getRows } from '../read/read.js';
import type { Table } from '../regions/table.js';

const COMPRESSIONS = ['NONE', 'GZ', 'SNAPPY', 'LZ4', 'ZSTD'] as const;

export interface HBaseFamilyOptions {
  readonly name: string;
  /** How many versions of a cell are kept. Default 1. */
  readonly maxVersions?: number;
  /** How long cells live, rounded up to seconds. Default: for ever. */
  readonly ttl?: Duration;
  readonly compression?: (typeof COMPRESSIONS)[number];
}

export interface HBaseTableOptions {
  readonly families: readonly (string | HBaseFamilyOptions)[];
  /** The first row key of each region but the first. */
  readonly splitKeys?: readonly BytesLike[];
}

export interface TableLayout {
  readonly columnFamilies: TableSchemaMessage['columnFamilies'];
  readonly splitKeys: Buffer[];
}

const LONGEST_TTL_SECONDS = 2 ** 31 - 1;
const CREATION_TIMEOUT_MS = 120_000;

function toFamilySchema(family: string | HBaseFamilyOptions): TableLayout['columnFamilies'][number] {
  const options = typeof family === 'string' ? { name: family } : family;
  checkOptionNames('A family', options, ['name', 'maxVersions', 'ttl', 'compression']);
  const { name, maxVersions = 1, ttl, compression = 'NONE' } = options;
  const ttlMs = ttl === undefined ? Infinity : toMillis(ttl, `The ttl of family ${name}`, 1);
  const attributes = Object.entries({
    VERSIONS: checkInteger(`The maxVersions of family ${name}`, maxVersions),
    TTL: Math.min(Math.ceil(ttlMs / 1000), LONGEST_TTL_SECONDS),
    COMPRESSION: checkChoice(`The compression of family ${name}`, compression, COMPRESSIONS),
  }).map(([key, value]) => ({ first: Buffer.from(key), second: Buffer.from(String(value)) }));
  return { name: toBuffer(toFamily(name)), attributes };
}

/** Checks the options of a new table. */
export function toLayout(options: HBaseTableOptions): TableLayout {
  checkOptionNames('createTable', options, ['families', 'splitKeys']);
  const { families, splitKeys = [] } = options ?? {};
  if (!Array.isArray(families) || families.length === 0) {
    throw new ConfigurationError(`createTable needs families, such as ['f'], but got ${show(families)}.`);
  }
  if (!Array.isArray(splitKeys)) {
    throw new ConfigurationError(`createTable's splitKeys must be an array, but is ${show(splitKeys)}.`);
  }
  return {
    columnFamilies: families.map(toFamilySchema),
    splitKeys: [...new Set(splitKeys.map(toRowKey))].sort().map(toBuffer),
  };
}

function nameMessage({ name }: Table): TableNameMessage {
  return { namespace: Buffer.from(name.namespace), qualifier: Buffer.from(name.qualifier) };
}

async function askMaster<M extends Method>(table: Table, method: M, request: RequestOf<M>): Promise<ResponseOf<M>> {
  return table.cluster.connection(await table.cluster.find('master'), 'master').call(method, request);
}

export async function familiesOf(table: Table): Promise<ByteString[]> {
  const { tableSchema } = await askMaster(table, 'GetTableDescriptors', { tableNames: [nameMessage(table)] });
  if (tableSchema.length === 0) throw unavailable(`The master does not describe table ${table.name.text}.`);
  return tableSchema[0].columnFamilies.map(({ name }) => name.toString('latin1'));
}

export async function tableExists(table: Table): Promise<boolean> {
  try {
    await table.regions();
    return true;
  } catch (error) {
    if (error instanceof HBaseError && error.code === 'HBASE_TABLE_NOT_FOUND') return false;
    throw error;
  }
}

/** Asks the master for what is missing. Another writer may be doing the same, so "it exists" is no failure. */
async function requestTable(table: Table, { columnFamilies, splitKeys }: TableLayout): Promise<void> {
  const tableName = nameMessage(table);
  try {
    await askMaster(table, 'CreateTable', { tableSchema: { tableName, columnFamilies }, splitKeys });
  } catch (error) {
    if (isException(error, 'TableExistsException')) return;
    if (!isException(error, 'NamespaceNotFoundException')) throw error;
    await askMaster(table, 'CreateNamespace', { namespaceDescriptor: { name: tableName.namespace } }).catch((cause) => {
      if (!isException(cause, 'NamespaceExistException')) throw cause;
    });
    throw unavailable(`Namespace ${table.name.namespace} is not ready.`);
  }
}

/** Throws unless the regions cover every key and each of them answers. */
async function checkServing(table: Table): Promise<void> {
  table.forgetRegions();
  const regions = (await tableExists(table)) ? await table.regions() : [];
  const gapless = regions.every((region, i) => region.startKey === (i > 0 ? regions[i - 1].endKey : ''));
  if (!gapless || regions.at(-1)?.endKey !== '') throw unavailable(`Table ${table.name.text} is not ready.`);
  await getRows(
    table,
    regions.map(({ startKey }) => ({ row: startKey || '\0', columns: [] })),
  );
}

/** Creates the table and its namespace, and waits until it serves. A table that exists is left as it is. */
export async function createIfMissing(table: Table, layout: TableLayout): Promise<void> {
  table.forgetRegions();
  if (await tableExists(table)) return;
  // The master answers before its work is done.
  await table.cluster.persist(CREATION_TIMEOUT_MS, () => requestTable(table, layout));
  await table.cluster.persist(CREATION_TIMEOUT_MS, () => checkServing(table));
}
