import { expect, it } from 'vitest';
import { applied, changelog, memoryTables, randomRows, table, WALL_TIME } from './tables.js';

// Every seventh row is so late that the windows drop it. The join must still match it.
const rows = randomRows(5, 150).map((row) => (row.id % 7 === 6 ? { ...row, s: Math.max(0, row.s - 25) } : row));
const seconds = (count) => `INTERVAL '${count}' SECOND`;
const results = (window, keys = '') => `(SELECT MAX(v) AS most, window_start, window_end ${keys}
  FROM ${window} GROUP BY window_start, window_end ${keys}) AS w`;
const TUMBLE = `TUMBLE(TABLE a, DESCRIPTOR(t), ${seconds(10)})`;
const HOP = `HOP(TABLE a, DESCRIPTOR(t), ${seconds(3)}, ${seconds(9)})`;
const WITHIN = 'a.t >= window_start AND a.t < window_end';

async function run(from, settings = '') {
  const { tables } = memoryTables({ a: rows });
  await tables.executeScript(settings + table('a', `id INT, k STRING, v INT, ${WALL_TIME}`));
  const query = `SELECT id, window_end FROM ${from}`;
  const [{ result: plan }] = await tables.executeSql(`EXPLAIN ${query}`).rows();
  return { plan, rows: applied(await changelog(tables.executeSql(query))) };
}

it.each([
  ['its own window', `a JOIN ${results(TUMBLE)} ON v = most AND ${WITHIN}`],
  [
    'both ends of a window',
    `a JOIN ${results(TUMBLE)} ON v = most AND t BETWEEN window_end - ${seconds(10)} AND window_end`,
  ],
  ['sliding windows of its key', `${results(HOP, ', k')} JOIN a ON a.k = w.k AND v < most AND ${WITHIN}`],
  [
    'earlier windows',
    `${results(TUMBLE)} JOIN a ON t > window_end + ${seconds(4)} AND t < window_start + ${seconds(31)}`,
  ],
])('joins a row with the results of %s as a join that keeps all rows does', async (_, from) => {
  // With a time to live, the regular join runs.
  const [quick, regular] = [await run(from), await run(from, "SET 'table.exec.state.ttl' = '1 d';")];
  expect(quick.plan).toContain('strategy=window-match');
  expect(regular.plan).toContain('strategy=regular');
  expect(regular.rows.length).toBeGreaterThan(10);
  expect(quick.rows).toEqual(regular.rows);
});

it('keeps all rows if the condition has no upper bound', async () => {
  expect((await run(`a JOIN ${results(TUMBLE)} ON v = most AND t < window_end`)).plan).toContain('strategy=regular');
});
