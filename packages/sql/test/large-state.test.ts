// Thousands of rows under one key, which is where the sorted and indexed structures split and merge their parts.
import { StreamExecutionEnvironment } from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';
import { expect, it } from 'vitest';

const ROWS = 6000;

function rowsOf(seed, ids) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) % limit;
  };
  return Array.from({ length: ROWS }, (_, i) => ({ id: below(ids), v: below(41) - 20, ms: i * 1000 }));
}

/** The table that the query's changes add up to, as sorted lines. */
async function finalRows(query, inputs) {
  const env = new StreamExecutionEnvironment();
  const tables = TableEnvironment.create(env);
  for (const [name, rows] of Object.entries(inputs)) {
    const columns = 'id INT, v INT, ms BIGINT, t AS TO_TIMESTAMP_LTZ(ms, 3), WATERMARK FOR t AS t';
    tables.fromDataStream(name, env.fromSource(rows), columns);
  }
  const counts = new Map();
  for await (const { kind, row } of tables.toChangelogStream(query).executeAndCollect()) {
    const line = Object.values(row).join(' ');
    const count = (counts.get(line) ?? 0) + (kind[0] === '+' ? 1 : -1);
    if (count < 0) throw new Error(`"${line}" was retracted, but not there.`);
    counts.set(line, count);
  }
  return [...counts].flatMap(([line, count]) => Array(count).fill(line)).sort();
}

function sumsOf(rows) {
  const sums = new Map();
  for (const { id, v } of rows) sums.set(id, (sums.get(id) ?? 0) + v);
  return [...sums];
}

const lines = (rows) => rows.map((row) => row.join(' ')).sort();
const SUMS = 'SELECT id, SUM(v) s FROM a GROUP BY id';
const a = rowsOf(1, 2500);

it.each([1, 10, 700])('keeps the top %i of sums that rise and fall', async (n) => {
  const best = sumsOf(a)
    .sort((x, y) => y[1] - x[1] || x[0] - y[0])
    .slice(0, n);
  const ranked = (order) => `(SELECT id, s, ROW_NUMBER() OVER (ORDER BY ${order}) rn FROM (${SUMS})) WHERE rn <= ${n}`;
  expect(await finalRows(`SELECT id, s FROM ${ranked('s DESC, id')}`, { a })).toEqual(lines(best));
  // Which of the tied rows are in is open, but their sums and ranks are not.
  expect(await finalRows(`SELECT s, rn FROM ${ranked('s DESC')}`, { a })).toEqual(
    lines(best.map(([, s], i) => [s, i + 1])),
  );
});

it('keeps the least and the greatest of values that are retracted', async () => {
  const values = sumsOf(a).map(([id, s]) => s * 10_000 + id);
  const query = `SELECT MIN(s * 10000 + id) lo, MAX(s * 10000 + id) hi FROM (${SUMS})`;
  expect(await finalRows(query, { a })).toEqual([`${Math.min(...values)} ${Math.max(...values)}`]);
});

it.each([
  ['id IN (SELECT id FROM positive)', true],
  ['id NOT IN (SELECT id FROM positive)', false],
  ['EXISTS (SELECT 1 FROM positive p WHERE p.id = b.id)', true],
  ['NOT EXISTS (SELECT 1 FROM positive p WHERE p.id = b.id)', false],
])('follows rows that enter and leave the subquery of %s', async (condition, isWanted) => {
  const b = rowsOf(2, 3000);
  const positive = new Set(sumsOf(a).flatMap(([id, s]) => (s > 0 ? [id] : [])));
  const query = `WITH positive AS (SELECT id FROM (${SUMS}) WHERE s > 0) SELECT id, v FROM b WHERE ${condition}`;
  const expected = b.filter(({ id }) => positive.has(id) === isWanted).map(({ id, v }) => [id, v]);
  expect(await finalRows(query, { a, b })).toEqual(lines(expected));
});

it.each([
  ['ROWS BETWEEN 1200 PRECEDING AND CURRENT ROW'],
  ["RANGE BETWEEN INTERVAL '20' MINUTE PRECEDING AND CURRENT ROW"],
])('moves a long frame: %s', async (frame) => {
  const calls =
    'SUM(v) OVER w s, MIN(id) OVER w lo, MAX(id) OVER w hi, COUNT(DISTINCT id) OVER w n, FIRST_VALUE(id) OVER w f';
  const expected = a.map(({ ms }, i) => {
    const rows = a.slice(Math.max(0, i - 1200), i + 1);
    const ids = rows.map(({ id }) => id);
    return [ms, rows.reduce((sum, { v }) => sum + v, 0), Math.min(...ids), Math.max(...ids), new Set(ids).size, ids[0]];
  });
  expect(await finalRows(`SELECT ms, ${calls} FROM a WINDOW w AS (ORDER BY t ${frame})`, { a })).toEqual(
    lines(expected),
  );
});
