// A query for each stateful operator. Released fixtures were made of `data`, so its rows stay as they are.
import { randomRows, TIME, table, WALL_TIME } from './tables.js';

export const data = {
  c: randomRows(4, 36),
  a: randomRows(1, 36),
  b: randomRows(2, 36),
  u: randomRows(3, 36).filter((row) => row.k),
};
export const TABLES = `${table('a', `id INT, k STRING, v INT, ${TIME}`)} ${table('b', `id INT, k STRING, v INT, ${TIME}`)}
  ${table('u', `k STRING, v INT, ${TIME}, PRIMARY KEY (k) NOT ENFORCED`, "'upserts' = 'true'")}`;
export const BATCHED =
  "SET 'table.exec.mini-batch.enabled' = 'true'; SET 'table.exec.mini-batch.allow-latency' = '1 h';";
const seconds = (...counts) => counts.map((count) => `INTERVAL '${count}' SECOND`).join(', ');
const windows = (kind, from, ...sizes) => `${kind}(TABLE ${from}, DESCRIPTOR(t), ${seconds(...sizes)})`;
const BY_WINDOW = 'GROUP BY window_start, window_end';
export const ranked = (window, from, last) =>
  `(SELECT *, ROW_NUMBER() OVER (${window}) AS n FROM ${from}) WHERE n <= ${last}`;
export const SUMS = '(SELECT k, SUM(v) AS v FROM a GROUP BY k)';

export const QUERIES = [
  ['group aggregate', 'SELECT k, COUNT(DISTINCT v), AVG(v), LISTAGG(k) FROM a GROUP BY k'],
  ['aggregate of retractions', `SELECT MIN(v), MAX(v), COUNT(DISTINCT v) FROM ${SUMS}`],
  ['mini-batch', 'SELECT k, SUM(v) FROM a GROUP BY k', BATCHED],
  ['mini-batch of built-in aggregates', 'SELECT k, COUNT(DISTINCT v), MAX(v) FROM a GROUP BY ROLLUP (k)', BATCHED],
  [
    'built-in window',
    `SELECT window_end, k, COUNT(DISTINCT v) FROM ${windows('TUMBLE', 'a', 10)} ${BY_WINDOW}, ROLLUP (k)`,
  ],
  ['HOP slices', `SELECT window_end, k, SUM(v) FROM ${windows('HOP', 'a', 4, 12)} ${BY_WINDOW}, k`],
  ['CUMULATE slices', `SELECT window_end, AVG(v) FROM ${windows('CUMULATE', 'a', 4, 20)} ${BY_WINDOW}`],
  ['window groups', `SELECT window_end, LAST_VALUE(v) FROM ${windows('HOP', 'a', 4, 12)} ${BY_WINDOW}`],
  [
    'session aggregate',
    `SELECT k, window_end, SUM(v) FROM ${windows('SESSION', 'a PARTITION BY k', 4)} ${BY_WINDOW}, k`,
  ],
  ['session rows', `SELECT id, window_start FROM ${windows('SESSION', 'a PARTITION BY k', 4)}`],
  ['Top-N', `SELECT id, n FROM ${ranked('PARTITION BY k ORDER BY v DESC', 'a', 3)}`],
  ['Top-N of updates', `SELECT k, v FROM ${ranked('ORDER BY v, k', SUMS, 2)}`],
  [
    'window Top-N',
    `SELECT id FROM ${ranked('PARTITION BY window_start, window_end ORDER BY v', windows('TUMBLE', 'a', 10), 2)}`,
  ],
  ['keep first', `SELECT id FROM ${ranked('PARTITION BY k, v ORDER BY t', 'a', 1)}`],
  ['keep last', `SELECT id FROM ${ranked('PARTITION BY k ORDER BY t DESC', 'a', 1)}`],
  ['LIMIT', 'SELECT id FROM a LIMIT 20'],
  ['OVER rows', 'SELECT id, SUM(v) OVER (PARTITION BY k ORDER BY t ROWS 2 PRECEDING) FROM a'],
  ['OVER range', `SELECT id, MAX(v) OVER (ORDER BY t RANGE ${seconds(5)} PRECEDING) FROM a`],
  ['LAG', 'SELECT id, LAG(v, 2) OVER (PARTITION BY k ORDER BY t) FROM a'],
  ['sort', 'SELECT id FROM a ORDER BY t, v'],
  ['inner join', 'SELECT a.id, b.id FROM a JOIN b ON a.k = b.k AND a.v = b.v'],
  ['full join of updates', `SELECT x.k, b.id FROM ${SUMS} x FULL JOIN b ON MOD(x.v, 9) = b.v`],
  ['anti join', 'SELECT id FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND b.v = a.v)'],
  ['interval join', `SELECT a.id, b.id FROM a FULL JOIN b ON a.k = b.k AND b.t BETWEEN a.t AND a.t + ${seconds(4)}`],
  [
    'window join',
    `SELECT x.id, y.id FROM ${windows('TUMBLE', 'a', 7)} x LEFT JOIN ${windows('TUMBLE', 'b', 7)} y
     ON x.k = y.k AND x.window_start = y.window_start AND x.window_end = y.window_end`,
  ],
  [
    'temporal join',
    `SELECT a.id, r.v FROM a LEFT JOIN r FOR SYSTEM_TIME AS OF a.t ON a.k = r.k`,
    `CREATE VIEW r AS SELECT k, v, t FROM ${ranked('PARTITION BY k ORDER BY t DESC', 'b', 1)};`,
  ],
  [
    'join with the results of windows',
    `SELECT id FROM c JOIN (SELECT window_start, window_end, MAX(v) AS v FROM ${windows('TUMBLE', 'c', 7)} ${BY_WINDOW}) w
     ON c.v = w.v AND t >= window_start AND t < window_end`,
    table('c', `id INT, v INT, ${WALL_TIME}`),
  ],
  ['upsert source', 'SELECT k, v FROM u'],
];
