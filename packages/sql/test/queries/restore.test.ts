import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { BATCHED, data, QUERIES, SUMS, TABLES } from './stateful-queries.js';
import { applied, changelog, memoryTables, table } from './tables.js';

/** Runs the INSERT three times over one checkpoint folder, and cancels the first two runs after a checkpoint. */
async function runWithCrashes(setup, insert) {
  const dir = mkdtempSync(join(tmpdir(), 'sql-restore-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const lines = [];
  for (const limit of [9, 17, Infinity]) {
    const gate = { limit, waiting: 0 };
    const { tables, written, opened } = memoryTables(data, { checkpoints: { dir, interval: '1h' } }, gate);
    await tables.executeScript(setup);
    const { job } = tables.executeSql(insert);
    if (limit < Infinity) {
      await vi.waitUntil(() => gate.waiting > 0 && gate.waiting === opened.length, { interval: 2, timeout: 20_000 });
      await job.checkpoint();
      await job.cancel();
    } else await job.result;
    lines.push(...(written.result ?? []));
  }
  return lines;
}

/** Operators that format 1 did not have. */
const NEWER_QUERIES = [
  ['approximate count', 'SELECT k, APPROX_COUNT_DISTINCT(v / 2e0) FROM a GROUP BY k'],
  ['OVER by a value', 'SELECT id, SUM(id) OVER w, RANK() OVER w FROM a WINDOW w AS (PARTITION BY k ORDER BY v)'],
  [
    'early firing',
    "SELECT k, SUM(v) FROM a GROUP BY HOP(t, INTERVAL '4' SECOND, INTERVAL '12' SECOND), k",
    "SET 'table.exec.emit.early-fire.enabled' = 'true'; SET 'table.exec.emit.early-fire.delay' = '0 s';",
  ],
  [
    'MATCH_RECOGNIZE',
    `SELECT * FROM a MATCH_RECOGNIZE (PARTITION BY k ORDER BY t MEASURES X.id AS x, SUM(Y.v) AS total
     PATTERN (X Y+ Z) DEFINE Y AS Y.v > 2)`,
  ],
];

it.each([...QUERIES, ...NEWER_QUERIES].map(([name, query, more = '']) => [name, query, more]))(
  'restores: %s',
  async (_, query, more) => {
    const { tables } = memoryTables(data);
    await tables.executeScript(TABLES + more.replace(BATCHED, ''));
    const result = tables.executeSql(query);
    const expected = applied(await changelog(result));
    const columns = result.columns.map((column, i) => `c${i} ${column.typeText}`).join(', ');
    const setup = TABLES + more + table('result', columns, "'accepts' = 'changes'");
    expect(expected.length).toBeGreaterThan(0);
    expect(applied(await runWithCrashes(setup, `INSERT INTO result ${query}`))).toEqual(expected);
  },
  60_000,
);

it('restores the rows that a sink holds for each primary key', async () => {
  const setup = TABLES + table('result', 'parity INT, k STRING, PRIMARY KEY (parity) NOT ENFORCED');
  const insert = `INSERT INTO result SELECT COALESCE(MOD(v, 2), 0), k FROM ${SUMS}`;
  const { tables, written } = memoryTables(data);
  await tables.executeScript(setup + insert);
  expect(await runWithCrashes(setup, insert)).toEqual(written.result);
}, 60_000);
