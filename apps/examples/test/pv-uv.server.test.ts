import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { newestCheckpoint, pairs, runExample } from './run-example.js';

const QUICK = { count: 1000, rate: 2000, every: '100ms' };

/** `totals` are by `day:type`. A run that spans midnight at UTC+8 has two days, which can share visitors. */
function expectExact(totals, clicks) {
  const of = (type) => Object.keys(totals).filter((name) => new RegExp(`^\\d{4}-\\d\\d-\\d\\d:${type}$`).test(name));
  const sum = (type) => of(type).reduce((total, name) => total + Number(totals[name]), 0);
  expect(sum('pv')).toBe(clicks);
  if (of('uv').length === 2) expect(sum('uv')).toBeGreaterThanOrEqual(clicks / 4);
  else expect(sum('uv')).toBe(clicks / 4);
}

function expectBothNames({ pv, uv, ...days }) {
  expectExact(days, QUICK.count);
  const newest = Object.keys(days).sort().at(-1).slice(0, 10);
  expect([pv, uv]).toEqual([days[`${newest}:pv`], days[`${newest}:uv`]]);
}

it('keeps the totals in a Redis hash', async () => {
  const redis = await startServer('redis');
  const hash = uniqueName();
  onTestFinished(() => redis.cli(['DEL', hash]).finally(redis.close));
  await runExample('pv-uv/redis', { redis: redis.url, hash, ...QUICK });
  expectBothNames(pairs(await redis.cli(['HGETALL', hash])));
});

it.for(['pv-uv/mysql', 'pv-uv/mysql-by-hand'])('%s keeps a row for each total', async (name) => {
  const mysql = await startServer('mysql');
  const table = uniqueName();
  onTestFinished(() => mysql.query(`DROP TABLE IF EXISTS ${table}`).finally(mysql.close));
  await runExample(name, { mysql: mysql.url, table, ...QUICK });
  const rows = await mysql.query(`SELECT type, value FROM ${table}`);
  expect(new Set(rows.map(([type]) => type)).size).toBe(rows.length);
  expectBothNames(Object.fromEntries(rows));
});

describe.concurrent('HBase', () => {
  let hbase;
  const tables = [];
  beforeAll(async () => {
    hbase = await startServer('hbase');
  });
  afterAll(async () => {
    for (const table of tables) await hbase.client.drop(table);
    await hbase?.close();
  });

  function newTable() {
    tables.push(`database:${uniqueName()}`);
    return { hbase: hbase.quorum, table: tables.at(-1) };
  }

  async function read({ table }) {
    const cells = await hbase.client.scan(table);
    for (const { family, value } of cells) expect([family, value.length]).toEqual(['f', 4]);
    return Object.fromEntries(cells.map(({ row, qualifier, value }) => [`${row}:${qualifier}`, value.readInt32BE()]));
  }

  it.for(['pv-uv/hbase', 'pv-uv/hbase-by-hand'])('%s keeps both totals in the row of the day', async (name) => {
    const place = newTable();
    await runExample(name, { ...place, ...QUICK });
    expectExact(await read(place), QUICK.count);
  });

  it('loses no batched put when the job is killed, and counts no click twice', async ({ expect, onTestFinished }) => {
    const checkpoints = mkdtempSync(join(tmpdir(), 'example-'));
    onTestFinished(() => rmSync(checkpoints, { recursive: true }));
    const flags = { ...newTable(), count: 100_000, every: '100ms', checkpoints };

    const first = runExample('pv-uv/hbase', { ...flags, rate: 100 });
    const ended = first.catch((error) => error);
    let printed = '';
    first.child.stdout.on('data', (text) => {
      printed += text;
    });
    const newest = () => newestCheckpoint(checkpoints);
    await expect.poll(() => printed, { timeout: 50_000 }).toMatch(/ uv \d+\n/);
    const [, day, pv] = /^(\S+) pv (\d+)$/m.exec(printed);
    // The next checkpoint may have begun before that total.
    const covering = newest() + 2;
    await expect.poll(newest, { timeout: 50_000, interval: 10 }).toBeGreaterThanOrEqual(covering);
    first.child.kill('SIGKILL');
    expect((await ended).signal).toBe('SIGKILL');
    expect((await read(flags))[`${day}:pv`]).toBeGreaterThanOrEqual(Number(pv));

    await runExample('pv-uv/hbase', { ...flags, rate: 1e6 });
    expectExact(await read(flags), flags.count);
  });
});
