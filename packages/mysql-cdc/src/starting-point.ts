import { isDeepStrictEqual } from 'node:util';
import { ConfigurationError } from '@millrace/core';
import { searchLog } from './binlog/dump.js';
import { EventType, timeOf, typeOf } from './binlog/event.js';
import type { Server } from './connection/server.js';
import type { CdcPosition, LogPosition } from './position.js';
import { describeTable, listTables, type TableDescription } from './schema/describe.js';
import { checkHasKey } from './snapshot/table-scan.js';
import { compileFilter, quoteTable, type TableName } from './table-name.js';

const FIRST_EVENT = 4;

export type DescribedTable = TableName & TableDescription;

/** Sees the captured tables at a first start, and throws if they will not do. */
export type TableCheck = (tables: readonly DescribedTable[]) => void;

const takesSnapshot = ({ settings }: Server): boolean =>
  settings.startup === 'initial' || settings.startup === 'snapshot';
const nameOf = ({ database, table }: TableName): TableName => ({ database, table });

async function describeAll(server: Server, names: readonly TableName[]): Promise<DescribedTable[]> {
  const tables: DescribedTable[] = [];
  for (const name of names) {
    const description = await describeTable(server, name);
    if (description) tables.push({ ...name, ...description });
  }
  return tables;
}

/** The end of the binlog, and the tables as they are there: they were the same before and after it was asked for. */
async function present(server: Server): Promise<[LogPosition, DescribedTable[]]> {
  for (let tables = await describeAll(server, await listTables(server)); ; ) {
    const position = { ...(await server.currentPosition()), server: server.id };
    const again = await describeAll(server, await listTables(server));
    if (isDeepStrictEqual(tables, again)) return [position, tables];
    tables = again;
  }
}

/** The newest file that was begun before that time, or else the oldest. */
async function fileBefore(server: Server, time: number): Promise<string> {
  const files = await server.logFiles();
  for (const file of files.slice(1).reverse()) {
    const begunAt = await searchLog(server, { file, offset: FIRST_EVENT }, (event) =>
      typeOf(event) === EventType.formatDescription ? timeOf(event) : undefined,
    );
    if (begunAt !== undefined && begunAt < time) return file;
  }
  return files[0];
}

/** Undefined for a start at the present. */
async function pastPosition(server: Server): Promise<Omit<LogPosition, 'server'> | undefined> {
  const { startup } = server.settings;
  if (startup === 'earliest') return { file: (await server.logFiles())[0], offset: FIRST_EVENT };
  if (typeof startup === 'string') return undefined;
  if ('file' in startup) return startup;
  if ('gtids' in startup) return { file: '', offset: FIRST_EVENT, gtids: startup.gtids };
  const notBefore = startup.timestamp - (startup.timestamp % 1000);
  return { file: await fileBefore(server, notBefore), offset: FIRST_EVENT, notBefore };
}

export async function firstPosition(server: Server, check?: TableCheck): Promise<CdcPosition> {
  const { filter, store, user } = server.settings;
  const [now, tables] = await present(server);
  if (tables.length === 0) {
    const [databases, names] = [filter.databases, filter.tables].map((patterns) =>
      patterns.map(([source]) => `/${source}/`).join(' or '),
    );
    throw new ConfigurationError(
      `${store} shows no table that matches ${names} in a database that matches ${databases}. Check the names, or run: ` +
        `GRANT SELECT ON <database>.* TO '${user}'@'%';`,
    );
  }
  check?.(tables);
  if (takesSnapshot(server)) for (const table of tables) checkHasKey(table, table);
  const past = await pastPosition(server);
  const schemas = server.namesColumns
    ? undefined
    : Object.fromEntries(tables.map((table) => [quoteTable(table), table]));
  return {
    log: past ? { ...past, server: server.id } : { ...now, schemas },
    snapshot: { tables: takesSnapshot(server) ? tables.map(nameOf) : [] },
    filter,
  };
}

/** Where the job has been changed to capture further tables, they get a snapshot, and those that it has dropped need none. */
export async function resumedPosition(server: Server, restored: CdcPosition): Promise<CdcPosition> {
  const { filter } = server.settings;
  if (isDeepStrictEqual(filter, restored.filter)) return restored;
  const [wasCaptured, isCaptured] = [compileFilter(restored.filter), compileFilter(filter)];
  const added = takesSnapshot(server) ? (await listTables(server)).filter((name) => !wasCaptured(name)) : [];
  const { tables, after } = restored.snapshot;
  const kept = tables.filter(isCaptured);
  return {
    log: restored.log,
    snapshot: { tables: [...kept, ...added], after: kept[0] === tables[0] ? after : undefined },
    filter,
  };
}
