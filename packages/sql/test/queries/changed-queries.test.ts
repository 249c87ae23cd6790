import { describe, expect, it } from 'vitest';
import { CLICKS, fresh, runUpTo, sorted, upgrade } from '../../../../scripts/stored-format/changed-job.mjs';
import { TableEnvironment } from '../../src/index.js';

const COLUMNS =
  'page STRING, `user` STRING, a INT, b INT, t BIGINT, ts AS TO_TIMESTAMP_LTZ(t, 3), WATERMARK FOR ts AS ts';

const job =
  (query, zone = 'UTC') =>
  (env, source, sink) => {
    const tables = TableEnvironment.create(env);
    tables.set('table.local-time-zone', zone);
    tables.fromDataStream('c', env.fromSource(source()), COLUMNS);
    tables.toChangelogStream(query).addSink(({ kind, row }) => sink([kind, ...Object.values(row)]));
  };
const windowed = (window, calls) =>
  `SELECT window_start, window_end, ${calls} FROM ${window} GROUP BY window_start, window_end`;
const tumble = (seconds, calls = 'COUNT(*)') =>
  windowed(`TUMBLE(TABLE c, DESCRIPTOR(ts), INTERVAL '${seconds}' SECOND)`, calls);
const hop = (calls) => windowed(`HOP(TABLE c, DESCRIPTOR(ts), INTERVAL '10' SECOND, INTERVAL '40' SECOND)`, calls);
const joined = (on, columns = 'x.t') => `SELECT ${columns} FROM c x JOIN (SELECT * FROM c WHERE t < 4000) y ON ${on}`;

const matched = (pattern, skipTo = 'NEXT ROW') =>
  `SELECT * FROM c MATCH_RECOGNIZE (ORDER BY ts MEASURES X.t AS x AFTER MATCH SKIP TO ${skipTo} PATTERN ${pattern} DEFINE Y AS Y.page = 'p0')`;

describe('a query whose state would mean something else is refused', () => {
  it.each([
    ['SELECT SUM(a) FROM c', 'SELECT SUM(b) FROM c', /SUM\(a\).*SUM\(b\)/],
    [
      'SELECT SUM(v) FROM (SELECT a + 1 AS v FROM c)',
      'SELECT SUM(v) FROM (SELECT b + 1 AS v FROM c)',
      /a \+ 1.*b \+ 1/,
    ],
    ['SELECT SUM(a) FROM c', 'SELECT MAX(a) FROM c', /MAX\(a\)/],
    ['SELECT SUM(b) FROM c', 'SELECT AVG(b) FROM c', /AVG\(b\)/],
    ['SELECT COUNT(*), SUM(b) FROM c', 'SELECT SUM(b), COUNT(*) FROM c', /aggregates changed/],
    ['SELECT COUNT(*) FROM c', 'SELECT COUNT(*), SUM(b) FROM c', /aggregates changed/],
    ['SELECT COUNT(page) FROM c', 'SELECT COUNT(DISTINCT page) FROM c', /DISTINCT/],
    ['SELECT COUNT(*) FROM c GROUP BY page', 'SELECT COUNT(*) FROM c GROUP BY `user`', /GROUP BY changed from \(page/],
    ['SELECT COUNT(*) FROM c GROUP BY page', 'SELECT COUNT(*) FROM c GROUP BY page, a', /GROUP BY changed/],
    [tumble(60), tumble(20), /60000 ms.*20000 ms/],
    [tumble(60, 'SUM(a)'), tumble(120, 'SUM(a)'), /60000 ms.*120000 ms/],
    [tumble(60, 'SUM(a)'), tumble(60, 'SUM(b)'), /SUM\(a\) INT is gone/],
    ['SELECT t FROM c ORDER BY t DESC LIMIT 2', 'SELECT t FROM c ORDER BY t ASC LIMIT 2', /t DESC.*t ASC/],
    ['SELECT t FROM c ORDER BY t DESC LIMIT 2', 'SELECT t FROM c ORDER BY t DESC LIMIT 3', /ranks changed/],
    [
      'SELECT SUM(a) OVER (ORDER BY ts) FROM c',
      'SELECT SUM(a) OVER (PARTITION BY page ORDER BY ts) FROM c',
      /partition/,
    ],
    ['SELECT RANK() OVER (ORDER BY a) FROM c', 'SELECT DENSE_RANK() OVER (ORDER BY a) FROM c', /DENSE_RANK/],
    ['SELECT SUM(b) OVER (ORDER BY a) FROM c', 'SELECT SUM(b) OVER (ORDER BY a NULLS LAST) FROM c', /nulls/],
    [matched('(X Y Z)'), matched('(X Y+ Z)'), /pattern changed/],
    [matched('(X Y Z)', 'FIRST Y'), matched('(X Y Z)', 'FIRST Z'), /from Y to Z/],
    [joined('x.page = y.page'), joined('x.`user` = y.`user`'), /ON changed/],
    [joined('x.page = y.page'), joined('x.page = y.page', 'x.t, y.b'), /columns changed/],
  ])('%s, then %s', async (before, after, difference) => {
    const { error, reads } = await upgrade(job(before), job(after));
    expect(error).toMatchObject({ code: 'STATE_INCOMPATIBLE', message: expect.stringMatching(difference) });
    expect(reads).toBe(0);
  });

  it.each(['COUNT(*)', 'SUM(a)'])('%s by windows in another zone', async (call) => {
    const { error } = await upgrade(job(tumble(60, call)), job(tumble(60, call), 'Asia/Shanghai'));
    expect(error.message).toMatch(/time zone changed from UTC to Asia\/Shanghai/);
  });
});

it.each([
  [
    'SELECT page, SUM(a) AS s FROM c GROUP BY page',
    'select  x.page AS p,\n sum(x.a) total from c AS x group by x.page -- again',
  ],
  ['SELECT page, SUM(a) FROM c GROUP BY page', 'SELECT p, SUM(v) FROM (SELECT b, a AS v, page AS p FROM c) GROUP BY p'],
  [`SELECT SUM(x) FROM (${matched('(X Y Z)')})`, `SELECT SUM(m) FROM (${matched('(X Y Z)').replace('AS x', 'AS m')})`],
  [hop('SUM(a) AS s, MAX(t) AS m'), hop('SUM(a) AS total, MAX(t) AS latest')],
  [joined('x.page = y.page'), joined('x.page = y.page', 'x.t AS at_time')],
])('other layout and aliases restore: %s', async (before, after) => {
  const { all, warnings } = await upgrade(job(before), job(after));
  expect(sorted(all)).toEqual(sorted(await fresh(job(after))));
  expect(warnings).toEqual([]);
});

it.each([
  ["SELECT COUNT(*) FROM c WHERE page = 'p0'", "SELECT COUNT(*) FROM c WHERE page <> 'p1'", 60],
  ['SELECT COUNT(*) FROM c', "SELECT COUNT(*) FROM c WHERE page = 'p0'", 85],
])('a changed filter restores, with a warning: %s', async (before, after, total) => {
  const { output, warnings } = await upgrade(job(before), job(after));
  expect(output.at(-1)).toEqual(['+U', total]);
  expect(warnings).toEqual([expect.stringMatching(/its filter changed from .* to .*page/)]);
});

it.each([
  ['COUNT(DISTINCT `user`)', 'SUM(b)', 4000],
  ['SUM(a)', 'MAX(t)', 119_000],
])('a window with %s takes %s, which is null where the window was open', async (call, added, last) => {
  const { output } = await upgrade(job(tumble(40, call)), job(tumble(40, `${call}, ${added}`)));
  const own = call === 'SUM(a)' ? 40 : 7;
  expect(output.map((row) => row.slice(3))).toEqual([
    [own, null],
    [own, last],
  ]);
});

it.each(['COUNT(*)', 'SUM(a)'])('warns of the first late row and counts them all, under %s', async (call) => {
  const records = [CLICKS[0], CLICKS[100], CLICKS[30], CLICKS[31]];
  const { warnings } = await runUpTo(job(tumble(60, call)), { records });
  expect(warnings).toEqual([
    expect.stringMatching(/dropped a late record.*1970-01-01T00:01:39.999Z.*WATERMARK.*auto-watermark-interval/),
    expect.stringMatching(/dropped 2 late records in all/),
  ]);
});
