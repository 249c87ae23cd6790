// Workers run from the built packages.

import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { scalarFunction, TableEnvironment } from '../../src/index.js';
import { applied, randomRows, TIME, WALL_TIME } from './tables.js';

const baseDir = mkdtempSync(join(tmpdir(), 'sql-parallel-'));
afterAll(() => rmSync(baseDir, { recursive: true }));

const linesOf = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const files = (name, columns, more = '') =>
  `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'filesystem', 'path' = '${name}', 'format' = 'json'${more});`;
const newTables = (environment = {}) =>
  new TableEnvironment({ baseDir, environment: { handleSignals: false, ...environment } });

// Each table has four files that cover the same time.
for (const [seed, name] of ['a', 'b'].entries()) {
  mkdirSync(join(baseDir, name));
  const rows = randomRows(seed + 1, 400);
  for (let part = 0; part < 4; part++) {
    writeFileSync(join(baseDir, name, `${part}.jsonl`), linesOf(rows.filter(({ id }) => id % 4 === part)));
  }
}

const COLUMNS = `id INT, k STRING, v INT, ${TIME}`;
const seconds = (...counts) => counts.map((count) => `INTERVAL '${count}' SECOND`).join(', ');
const windows = (kind, from, ...sizes) => `${kind}(TABLE ${from}, DESCRIPTOR(t), ${seconds(...sizes)})`;
const ranked = (window, from, last) => `(SELECT *, ROW_NUMBER() OVER (${window}) AS n FROM ${from}) WHERE n <= ${last}`;
const BY_WINDOW = 'GROUP BY window_start, window_end';
const SUMS = '(SELECT MOD(id, 40) AS g, SUM(v) AS v FROM a GROUP BY MOD(id, 40))';
const EVERY_TYPE = `id, CAST(id AS DECIMAL(38, 20)) * 1000000000 AS d, 9007199254740993 + id AS l, v / 0e0 AS inf,
  (v - v) / 0e0 AS nan, -(0e0 * v) AS z, ENCODE(k, 'UTF-8') AS bytes, MAP[id, ARRAY[k]] AS m, ROW(v, k) AS r,
  TIMESTAMP '9999-01-01 00:00:00.123456789' AS nanos, k || '😀' AS text, v > 4 AS flag`;

/** Each has a name, a query, and perhaps the primary key and options of its sink. */
const QUERIES = [
  ['global aggregate', 'SELECT COUNT(*), COUNT(DISTINCT v), SUM(v) FROM a'],
  ['grouping sets', 'SELECT k, v, COUNT(*) FROM a GROUP BY CUBE (k, v)'],
  ['aggregate of updates', `SELECT MOD(v, 7), COUNT(*), MAX(g) FROM ${SUMS} GROUP BY MOD(v, 7)`],
  ['DISTINCT of every type', `SELECT DISTINCT * FROM (SELECT ${EVERY_TYPE} FROM a)`],
  ['keys that are zero and NaN', 'SELECT COUNT(*) FROM a GROUP BY (v - 4) * 0e0, (v - v) / 0e0'],
  ['OVER by a value', `SELECT g, v, DENSE_RANK() OVER (PARTITION BY MOD(v, 3) ORDER BY v) FROM ${SUMS}`],
  ['EXCEPT ALL', 'SELECT k, v FROM a EXCEPT ALL SELECT k, v FROM b'],
  [
    'built-in window',
    `SELECT window_end, k, COUNT(DISTINCT v) FROM ${windows('TUMBLE', 'a', 30)} ${BY_WINDOW}, ROLLUP (k)`,
  ],
  ['built-in HOP', `SELECT window_end, k, MAX(v) FROM ${windows('HOP', 'a', 10, 30)} ${BY_WINDOW}, k`],
  ['CUMULATE', `SELECT window_end, k, SUM(v) FROM ${windows('CUMULATE', 'a', 10, 50)} ${BY_WINDOW}, k`],
  ['sessions', `SELECT k, window_end, SUM(v) FROM ${windows('SESSION', 'a PARTITION BY k', 4)} ${BY_WINDOW}, k`],
  [
    'stacked windows',
    `SELECT window_end, MAX(n) FROM (SELECT window_start, window_end, COUNT(*) AS n
     FROM ${windows('HOP', 'a', 10, 30)} ${BY_WINDOW}, k) ${BY_WINDOW}`,
  ],
  ['Top-N', `SELECT id, n FROM ${ranked('PARTITION BY k ORDER BY v DESC, id', 'a', 3)}`],
  ['Top-N of updates', `SELECT g, v FROM ${ranked('PARTITION BY MOD(v, 3) ORDER BY v DESC, g', SUMS, 2)}`],
  ['ORDER BY and LIMIT', `SELECT g, v FROM ${SUMS} ORDER BY v DESC, g LIMIT 5 OFFSET 1`],
  ['LIMIT', 'SELECT 1 FROM a LIMIT 7'],
  [
    'window Top-N',
    `SELECT id FROM ${ranked('PARTITION BY window_start, window_end ORDER BY v, id', windows('TUMBLE', 'a', 30), 2)}`,
  ],
  [
    'keep first and last',
    `SELECT k, s FROM ${ranked('PARTITION BY k ORDER BY t', 'a', 1)} UNION ALL SELECT k, s FROM ${ranked('PARTITION BY k ORDER BY t DESC', 'a', 1)}`,
  ],
  ['OVER', `SELECT id, SUM(v) OVER (PARTITION BY k ORDER BY t RANGE ${seconds(9)} PRECEDING) FROM a`],
  ['sort', 'SELECT id FROM a ORDER BY t, id'],
  ['full join of updates', `SELECT x.g, b.id FROM ${SUMS} x FULL JOIN b ON x.v = CAST(b.id AS BIGINT)`],
  ['joins in a row', `SELECT x.g, y.g, b.k FROM ${SUMS} x JOIN ${SUMS} y ON x.v = y.v LEFT JOIN b ON b.id = x.v + y.g`],
  ['anti join', 'SELECT id FROM a WHERE id NOT IN (SELECT id + v FROM b WHERE v IS NOT NULL)'],
  ['interval join', `SELECT a.id, b.id FROM a FULL JOIN b ON a.k = b.k AND b.t BETWEEN a.t AND a.t + ${seconds(4)}`],
  [
    'window join',
    `SELECT x.id, y.id FROM ${windows('TUMBLE', 'a', 7)} x FULL JOIN ${windows('TUMBLE', 'b', 7)} y
     ON x.k = y.k AND x.window_start = y.window_start AND x.window_end = y.window_end`,
  ],
  [
    'temporal join',
    `WITH r AS (SELECT k, s, t FROM ${ranked('PARTITION BY k ORDER BY t DESC', 'c', 1)})
     SELECT a.id, r.s FROM a JOIN r FOR SYSTEM_TIME AS OF a.t ON a.k = r.k`,
  ],
  [
    'join with the results of windows',
    `SELECT id FROM d JOIN (SELECT window_start, window_end, MAX(v) AS v FROM ${windows('HOP', 'd', 5, 10)} ${BY_WINDOW}) w
     ON d.v = w.v AND t >= window_start AND t < window_end`,
  ],
  ['sequence', 'SELECT COUNT(*), COUNT(DISTINCT n), SUM(n) FROM numbers'],
  ['VALUES', 'SELECT x, COUNT(*) FROM (VALUES 1, 2, 2) AS v (x) GROUP BY x'],
  ['upserts by the key of the query', `SELECT g, v FROM ${SUMS}`, 'c0', ", 'sink.parallelism' = '2'"],
  ['upserts that pass another shuffle', `SELECT x.g, b.id FROM ${SUMS} x JOIN b ON x.v = b.id`, 'c0'],
  ['upserts by another key', `SELECT COALESCE(v, 0), v + 1 FROM ${SUMS}`, 'c0', ", 'sink.parallelism' = '2'"],
  ['changes into a narrower sink', `SELECT v FROM ${SUMS}`, undefined, ", 'sink.parallelism' = '2'"],
];

const TABLES = `${files('a', COLUMNS)} ${files('b', COLUMNS)}
  CREATE TABLE c (${COLUMNS}) WITH ('connector' = 'filesystem', 'path' = 'b/0.jsonl', 'format' = 'json');
  CREATE TABLE d (id INT, v INT, ${WALL_TIME}) WITH ('connector' = 'filesystem', 'path' = 'a', 'format' = 'json');
  CREATE TABLE numbers (n INT) WITH ('connector' = 'datagen', 'fields.n.kind' = 'sequence',
    'fields.n.start' = '1', 'fields.n.end' = '100');`;

/** Runs all queries as one job into the print connector, and gives each one's changes and the job's metrics. */
async function printed(settings) {
  const tables = newTables();
  await tables.executeScript(settings + TABLES);
  const set = tables.createStatementSet();
  for (const [i, [, query, key, options = '']] of QUERIES.entries()) {
    const columns = tables.executeSql(query).columns.map((column, place) => `c${place} ${column.typeText}`);
    if (key) columns.push(`PRIMARY KEY (${key}) NOT ENFORCED`);
    tables.executeSql(
      `CREATE TABLE r${i} (${columns}) WITH ('connector' = 'print', 'print-identifier' = '${i}'${options})`,
    );
    set.addInsertSql(`INSERT INTO r${i} ${query}`);
  }
  const changes = QUERIES.map(() => []);
  const write = vi.spyOn(process.stdout, 'write').mockImplementation((line) => {
    const [, i, kind, row] = /^(\d+)> (..)\[(.*)\]\n$/.exec(line);
    return changes[i].push(`${kind} ${row}`) > 0;
  });
  const { metrics } = await set.execute().job.result.finally(() => write.mockRestore());
  return { changes, metrics };
}

/** What a store would hold that knows rows by their first column. */
function upserted(lines) {
  const rows = new Map();
  for (const line of lines) {
    const key = line.slice(3).split(',')[0];
    if (line[0] === '+') rows.set(key, line.slice(3));
    else rows.delete(key);
  }
  return [...rows.values()].sort();
}

const BATCHED = "SET 'table.exec.mini-batch.enabled' = 'true'; SET 'table.exec.mini-batch.allow-latency' = '5 ms';";

describe.each([
  ['three subtasks', "SET 'parallelism.default' = '3';"],
  ['two subtasks and mini-batches', `SET 'parallelism.default' = '2'; ${BATCHED}`],
])('with %s', (_, settings) => {
  let single, parallel;
  beforeAll(async () => {
    [single, parallel] = [await printed(''), await printed(settings)];
  });

  it('runs on workers', () => {
    expect(parallel.metrics.samples().some(({ labels }) => String(labels.subtask) === '1')).toBe(true);
  });

  it.each(QUERIES.map(([name, , key], i) => [name, i, key]))('leaves the same rows: %s', (name, i, key) => {
    const rowsOf = name === 'sort' ? (lines) => lines : key ? upserted : applied;
    expect(rowsOf(single.changes[i])).not.toEqual([]);
    expect(rowsOf(parallel.changes[i])).toEqual(rowsOf(single.changes[i]));
  });
});

it('closes each processing-time window once when it is aggregated again', async () => {
  const tables = newTables({ parallelism: 2 });
  const result = await tables.executeScript(`
    CREATE TABLE ticks (k TINYINT, t AS PROCTIME()) WITH ('connector' = 'datagen', 'rows-per-second' = '5000');
    SELECT window_end, SUM(n) FROM (SELECT window_start, window_end, COUNT(*) AS n
      FROM ${windows('TUMBLE', 'ticks', 0.05)} ${BY_WINDOW}, k) ${BY_WINDOW}`);
  const ends = [];
  for await (const { row } of result.changes()) if (ends.push(row[0]) === 8) break;
  expect(new Set(ends).size).toBe(8);
});

const partsIn = (folder) => readdirSync(join(baseDir, folder)).filter((name) => name.startsWith('part-'));
const idsIn = (folder) =>
  partsIn(folder)
    .flatMap((name) =>
      readFileSync(join(baseDir, folder, name), 'utf8')
        .trim()
        .split('\n'),
    )
    .map((line) => JSON.parse(line).id)
    .sort((a, b) => a - b);
const ALL_IDS = Array.from({ length: 400 }, (_, id) => id);

it('writes a file from each subtask of a sink, after tables were dropped and made by queries', async () => {
  await newTables({ parallelism: 2 }).executeScript(`
    ${files('a', 'id STRING')} DROP TABLE a; ${files('a', 'id INT')}
    CREATE TABLE wide WITH ('connector' = 'filesystem', 'path' = 'wide', 'format' = 'json') AS SELECT DISTINCT id FROM a;
    ${files('narrow', 'id INT', ", 'sink.parallelism' = '1'")}
    INSERT INTO narrow SELECT id FROM wide`);
  expect([partsIn('wide').length, partsIn('narrow').length]).toEqual([2, 1]);
  expect(idsIn('narrow')).toEqual(ALL_IDS);
});

it('writes each row once when a job goes on at another parallelism', async () => {
  mkdirSync(join(baseDir, 'growing'));
  const script = `${files('growing', 'id INT', ", 'source.monitor-interval' = '20 ms'")} ${files('grown', 'id INT')}`;
  for (const [round, parallelism] of [3, 2, 1].entries()) {
    const ids = ALL_IDS.slice(0, 100 * (round + 2));
    writeFileSync(join(baseDir, 'growing', `${round}.jsonl`), linesOf(ids.map((id) => ({ id }))));
    const tables = newTables({ parallelism, checkpoints: { dir: join(baseDir, 'state'), interval: 50 } });
    await tables.executeScript(script);
    const { job } = tables.executeSql('INSERT INTO grown SELECT DISTINCT id FROM growing');
    await vi.waitFor(() => expect(idsIn('grown')).toEqual(ids), { timeout: 50_000 }).finally(() => job.cancel());
  }
}, 180_000);

describe("a program's own code", () => {
  it('reaches workers through its module', async () => {
    const program = fileURLToPath(new URL('own-code.mjs', import.meta.url));
    const { stdout } = await promisify(execFile)(process.execPath, [program, baseDir]);
    expect(stdout).toBe('400 rows\neven 200\nodd 200\n');
  });

  it('is refused without one', async () => {
    const tables = newTables({ parallelism: 2 });
    tables.createFunction('one', scalarFunction({ arguments: [], returns: 'INT', eval: () => 1 }));
    await expect(tables.executeSql('SELECT one()').rows()).rejects.toThrow(/module: import\.meta\.url/);
  });
});
