import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { MetricRegistry, Serializer } from '@millrace/core/internal';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { createConnection } from 'mysql2/promise';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { mysqlCdcSource } from '../src/index.js';

export const PATIENCE = { timeout: 40_000, interval: 20 };
export const range = (count) => Array.from({ length: count }, (_, i) => i);

export function seeded(seed) {
  let state = seed;
  return (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
}

/** A server of the suite's own, whose settings and binlogs its tests may change. `sql` runs on one lasting connection. */
export function useServer(name) {
  const db = { isMariaDb: name === 'mariadb' };
  db.connect = async () => {
    const options = {
      multipleStatements: true,
      rowsAsArray: true,
      dateStrings: true,
      supportBigNumbers: true,
      ssl: { rejectUnauthorized: false },
    };
    const connection = await createConnection({ uri: db.server.url, ...options });
    connection.on('error', () => {});
    await connection.query("SET time_zone = '+00:00'");
    return connection;
  };
  db.reconnect = async () => {
    db.connection?.destroy();
    db.connection = await db.connect();
  };
  db.sql = async (sql) => (await db.connection.query(sql))[0];
  db.createTable = async (columns) => {
    const table = uniqueName();
    await db.sql(`CREATE TABLE ${table} (${columns})`);
    return table;
  };
  /** Sets a variable of the server for the running test. */
  db.set = async (variable, value) => {
    const [[, before]] = await db.sql(`SHOW GLOBAL VARIABLES LIKE '${variable}'`);
    await db.sql(`SET GLOBAL ${variable} = '${value}'`);
    onTestFinished(() => db.sql(`SET GLOBAL ${variable} = '${before}'`).then(db.reconnect));
  };
  db.endOfLog = async () => {
    const [[file, offset]] = await db.sql(db.isMariaDb ? 'SHOW MASTER STATUS' : 'SHOW BINARY LOG STATUS');
    return { file, offset: Number(offset) };
  };
  beforeAll(async () => {
    db.server = await startServer(name, { private: true });
    await db.reconnect();
    await db.sql('SET GLOBAL innodb_flush_log_at_trx_commit = 2, GLOBAL sync_binlog = 0');
  });
  afterAll(async () => {
    db.connection?.destroy();
    await db.server?.close();
  });
  return db;
}

const serializer = new Serializer([]);

/** Drives the source as the engine would. `restart` goes on from the last position, as a checkpoint would hold it. */
export async function openSource(db, options) {
  const run = { changes: [], warnings: [], position: undefined };
  let reader;
  run.restart = async (more = {}) => {
    await reader?.close();
    const restored = run.position && serializer.decode(serializer.encode(run.position));
    const { batchSize = 1024, ...own } = { ...options, ...more };
    reader = await mysqlCdcSource({ url: db.server.url, ...own }).open({
      restored: new Map(restored ? [['binlog', restored]] : []),
      batchSize,
      metrics: new MetricRegistry().group('source'),
      logger: { info() {}, warn: (message) => run.warnings.push(message) },
      signal: new AbortController().signal,
    });
    run.position = reader.splits.get('binlog');
  };
  run.read = async () => {
    const batch = await reader.read();
    for (const change of batch?.records ?? []) run.changes.push(change);
    run.position = batch?.position ?? run.position;
    return batch;
  };
  /** Reads all that has been committed, and gives the changes since the last call. */
  run.catchUp = async () => {
    const end = await db.endOfLog();
    for (let isThere = false; !isThere; ) {
      const { position, status } = await run.read();
      isThere =
        status === 'caught-up' &&
        position.log.file >= end.file &&
        (position.log.file > end.file || position.log.offset >= end.offset);
    }
    return run.changes.splice(0);
  };
  run.close = () => reader?.close();
  onTestFinished(run.close);
  await run.restart();
  return run;
}

/** Such as `update 1,a>1,b`. */
export const linesOf = (changes) =>
  changes.map(({ op, before, after }) => `${op} ${[before, after].filter(Boolean).map(Object.values).join('>')}`);

export const textOf = (row) =>
  `${Object.values(row).map((value) => (Buffer.isBuffer(value) ? value.toString('hex') : value))}`;

/** The rows that the changes leave, sorted. It throws if a change does not follow from those before it. */
export function applied(changes) {
  const rows = new Set();
  for (const { before, after } of changes) {
    if (before && !rows.delete(textOf(before))) throw new Error(`${Object.values(before)} is not there.`);
    if (after && rows.has(textOf(after))) throw new Error(`${Object.values(after)} is there already.`);
    if (after) rows.add(textOf(after));
  }
  return [...rows].sort();
}

export function scratchFolder() {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-cdc-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export const QUIET = { handleSignals: false, logger: { info() {}, warn() {} } };
export const environment = (options = {}) => new StreamExecutionEnvironment({ ...QUIET, ...options });
