import { TableEnvironment } from '@millrace/sql';
import { expect } from 'vitest';
import { describeFixtures } from '../../../../scripts/stored-format/suite.mjs';
import { timeline } from '../../../../scripts/stored-format/timeline.mjs';

const seconds = (...counts) => counts.map((count) => `INTERVAL '${count}' SECOND`).join(', ');
const windows = (kind, ...sizes) => `${kind}(TABLE a, DESCRIPTOR(pt), ${seconds(...sizes)})`;
const byWindow = (aggregates, from) =>
  `SELECT k, window_end, ${aggregates} FROM ${from} GROUP BY window_start, window_end, k`;
const first = (window, from) => `SELECT n FROM (SELECT *, ROW_NUMBER() OVER (${window}) AS r FROM ${from}) WHERE r = 1`;

const QUERIES = {
  tumble: byWindow('SUM(n)', windows('TUMBLE', 3)),
  'tumble of built-in aggregates': byWindow('COUNT(*), COUNT(DISTINCT MOD(n, 9))', windows('TUMBLE', 3)),
  hop: byWindow('SUM(n), LAST_VALUE(n)', windows('HOP', 2, 6)),
  'hop slices': byWindow('AVG(n), MAX(n)', windows('HOP', 2, 6)),
  cumulate: byWindow('SUM(n)', windows('CUMULATE', 2, 8)),
  session: `SELECT k, SUM(n) FROM a GROUP BY k, SESSION(pt, ${seconds(2)})`,
  'keep first': first('PARTITION BY MOD(n, 35) ORDER BY pt', 'a'),
  'keep last': first('PARTITION BY k ORDER BY pt DESC', 'a'),
  'over rows': 'SELECT n, SUM(n) OVER (PARTITION BY k ORDER BY pt ROWS 2 PRECEDING) FROM a',
  'over range': `SELECT n, SUM(n) OVER (PARTITION BY k ORDER BY pt RANGE ${seconds(2)} PRECEDING) FROM a`,
  'interval join': `SELECT x.n, y.n FROM a x JOIN a y ON x.n = y.n + 7 AND x.pt BETWEEN y.pt AND y.pt + ${seconds(3)}`,
};

const starter = (query) => async (environment, source) => {
  const lines = [];
  const steps = {
    identifier: 'steps',
    scan: (_table, { columns }) => ({ source, bounded: false, toRow: (n) => columns.map(() => n) }),
    sink: (_table, { columns }) => ({
      accepts: 'changes',
      sink: { invoke: ({ kind, row }) => void lines.push(`${kind} ${columns.map((it, i) => it.toText(row[i]))}`) },
    }),
  };
  const tables = new TableEnvironment({ factories: [steps], environment }).set('table.local-time-zone', 'UTC');
  tables.executeSql("CREATE TABLE a (n INT, k AS MOD(n, 4), pt AS PROCTIME()) WITH ('connector' = 'steps')");
  const columns = tables.executeSql(query).columns.map((column, i) => `c${i} ${column.typeText}`);
  tables.executeSql(`CREATE TABLE result (${columns}) WITH ('connector' = 'steps')`);
  return { job: tables.executeSql(`INSERT INTO result ${query}`).job, lines };
};

const writing =
  (query) =>
  async ({ dir }) => ({ query, before: await timeline.upToCut(starter(query), dir) });

describeFixtures(import.meta.url, 'processing-time', {
  write: Object.fromEntries(Object.entries(QUERIES).map(([name, query]) => [name, writing(query)])),
  async check({ dir, folder }, { query, before }) {
    const after = await timeline.fromCut(starter(query), dir);
    expect(after).not.toEqual([]);
    expect([...before, ...after].sort()).toEqual((await timeline.undisturbed(starter(query), folder)).sort());
  },
});
