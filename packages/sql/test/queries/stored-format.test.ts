import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ManualClock } from '@millrace/testing';
import { expect, vi } from 'vitest';
import { blanked, crashWhen, describeFixtures, PATIENCE, STRICT } from '../../../../scripts/stored-format/suite.mjs';
import { BATCHED, data, QUERIES, ranked, SUMS, TABLES } from './stateful-queries.js';
import { applied, memoryTables, table } from './tables.js';

/** A fixture has a checkpoint after each of these numbers of rows of every table. */
const CUTS = [9, 17];

const LATEST = `(SELECT * FROM ${ranked('PARTITION BY k, MOD(id, 3) ORDER BY t DESC', 'a', 1)})`;
const EVERY_AGGREGATE = `COUNT(*), COUNT(v), COUNT(DISTINCT v), SUM(v), SUM(DISTINCT v), SUM(v * 0.25),
  SUM(CAST(v AS DOUBLE) / 4), SUM(v + 9007199254740992), AVG(v), AVG(v * 0.25), MIN(v), MAX(CAST(v AS STRING)), MIN(t),
  VAR_POP(v), STDDEV_SAMP(v * 0.25), PERCENTILE(v, 0.5), FIRST_VALUE(v), LAST_VALUE(v), LISTAGG(CAST(v AS STRING)),
  ARRAY_AGG(v), COLLECT(v), JSON_ARRAYAGG(v), JSON_OBJECTAGG(CAST(id AS STRING) VALUE v)`;

const MORE_QUERIES = [
  ['every aggregate', `SELECT k, ${EVERY_AGGREGATE} FROM a GROUP BY k`],
  ['every aggregate of retractions', `SELECT k, ${EVERY_AGGREGATE} FROM ${LATEST} GROUP BY k`],
  ['scalar subquery', 'SELECT id, (SELECT v FROM b WHERE id = 1) FROM a'],
  ['running number', 'SELECT id, ROW_NUMBER() OVER (PARTITION BY k ORDER BY t) FROM a'],
  [
    'time to live',
    'SELECT a.id, x.v FROM a JOIN x ON a.k = x.k',
    `SET 'table.exec.state.ttl' = '100000 d'; CREATE VIEW x AS ${SUMS};`,
  ],
  [
    'look-up join',
    'SELECT p.id, slow.id FROM (SELECT *, PROCTIME() AS pt FROM a) p JOIN slow FOR SYSTEM_TIME AS OF p.pt ON p.v = slow.v',
    table('slow', 'id INT, v INT'),
  ],
  ['DISTINCT', 'SELECT DISTINCT k, v FROM a'],
  ['UNION', 'SELECT k, v FROM a UNION SELECT k, v FROM b'],
  ['INTERSECT', 'SELECT k, v FROM a INTERSECT SELECT k, v FROM b'],
  ['EXCEPT ALL', 'SELECT k FROM a EXCEPT ALL SELECT k FROM b'],
  ['semi join', 'SELECT id FROM a WHERE v IN (SELECT v FROM b)'],
  ['left join', 'SELECT a.id, b.id FROM a LEFT JOIN b ON a.k = b.k AND a.v > b.v'],
  ['sorted LIMIT', 'SELECT id FROM a ORDER BY v DESC, id LIMIT 4 OFFSET 1'],
  ['grouping sets', 'SELECT k, v, COUNT(*), SUM(id) FILTER (WHERE id > 3) FROM a GROUP BY CUBE (k, v)'],
  ['unbounded OVER', 'SELECT id, COUNT(DISTINCT v) OVER (PARTITION BY k ORDER BY t) FROM a'],
  ['TUMBLE group', `SELECT k, SUM(v), MAX(v) FROM a GROUP BY k, TUMBLE(t, INTERVAL '20' SECOND)`],
  ['HOP group', `SELECT k, COUNT(DISTINCT v) FROM a GROUP BY k, HOP(t, INTERVAL '4' SECOND, INTERVAL '12' SECOND)`],
  ['SESSION group', `SELECT k, COUNT(*) FROM a GROUP BY k, SESSION(t, INTERVAL '5' SECOND)`],
  [
    'built-in CUMULATE',
    `SELECT window_end, k, COUNT(*), COUNT(DISTINCT v)
     FROM CUMULATE(TABLE a, DESCRIPTOR(t), INTERVAL '4' SECOND, INTERVAL '20' SECOND) GROUP BY window_start, window_end, k`,
  ],
  [
    'window keep last',
    `SELECT id FROM ${ranked('PARTITION BY window_start, window_end, k ORDER BY t DESC', "TUMBLE(TABLE a, DESCRIPTOR(t), INTERVAL '20' SECOND)", 1)}`,
  ],
];

async function start(script, rows, environment, gate?) {
  const { tables, written, opened } = memoryTables(rows, { ...STRICT, ...environment }, gate);
  await tables.executeScript(script.setup);
  return { job: tables.executeSql(script.insert).job, written, opened };
}

/** Runs up to each cut, and gives what was written by the last. Look-ups are under way all the while. */
async function runToLastCut(script, dir) {
  const [lines, clock] = [[], new ManualClock()];
  const rows = { ...data, slow: new Promise(() => {}) };
  for (const limit of CUTS) {
    const gate = { limit, waiting: 0 };
    const { job, written, opened } = await start(script, rows, { checkpoints: { dir, interval: '1d' }, clock }, gate);
    await vi.waitUntil(() => gate.waiting > 0 && gate.waiting === opened.length, PATIENCE);
    // So a mini-batch has sent some changes, and holds others back.
    if (limit === CUTS[0] && script.setup.includes(BATCHED)) clock.advance(3_600_000);
    await crashWhen(job, () => true);
    lines.push(...(written.result ?? []));
  }
  return lines;
}

async function runToEnd(script, dir?) {
  const covered = dir ? CUTS.at(-1) : 0;
  const rows = Object.fromEntries(Object.entries(data).map(([name, all]) => [name, blanked(all, covered)]));
  const { job, written } = await start(script, { ...rows, slow: data.b }, { checkpoints: dir && { dir } });
  await job.result;
  return written.result;
}

const writing =
  (script) =>
  async ({ dir }) => ({ ...script, before: await runToLastCut(script, dir) });

const writingQuery = (query, more = '') =>
  async function write(place) {
    const { tables } = memoryTables(data);
    await tables.executeScript(TABLES + more);
    const columns = tables.executeSql(query).columns.map((column, i) => `c${i} ${column.typeText}`);
    const setup = TABLES + more + table('result', columns.join(', '), "'accepts' = 'changes'");
    return writing({ setup, insert: `INSERT INTO result ${query}` })(place);
  };

// The planner derives the uids, so these also fail if a statement gets another chain of operators than it had.
describeFixtures(import.meta.url, 'queries', {
  write: {
    ...Object.fromEntries(
      [...QUERIES, ...MORE_QUERIES].map(([name, query, more]) => [name, writingQuery(query, more)]),
    ),
    'rows of a sink': writing({
      setup: TABLES + table('result', 'remainder INT, k STRING, PRIMARY KEY (remainder) NOT ENFORCED'),
      insert: `INSERT INTO result SELECT COALESCE(MOD(v, 2), 0), k FROM ${SUMS}`,
      isUpsert: true,
    }),
    'statement set': writing({
      setup: TABLES + table('result', 'k STRING, v BIGINT', "'accepts' = 'changes'"),
      insert: `EXECUTE STATEMENT SET BEGIN
        INSERT INTO result SELECT k, SUM(v) FROM b GROUP BY k;
        INSERT INTO result SELECT k, SUM(v) FROM a GROUP BY k;
        INSERT INTO result SELECT k, SUM(id) FROM a GROUP BY k;
      END`,
    }),
  },
  async check({ dir }, { before, isUpsert, ...script }) {
    const resultOf = isUpsert ? (lines) => lines : applied;
    expect(resultOf([...before, ...(await runToEnd(script, dir))])).toEqual(resultOf(await runToEnd(script)));
  },
});

const intoFiles = (folder) => ({
  setup: `${TABLES} CREATE TABLE files (id INT) WITH ('connector' = 'filesystem', 'path' = '${folder}', 'format' = 'csv');`,
  insert: 'INSERT INTO files SELECT id FROM a',
});
const filesIn = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);

describeFixtures(import.meta.url, 'part-files', {
  write: {
    async pending({ dir, folder }) {
      await runToLastCut(intoFiles(folder), dir);
      // As if the job had died before it gave the last file its name.
      const [first, [name, text]] = filesIn(folder).sort(([, a], [, b]) => Number(a[0]) - Number(b[0]));
      return { files: [first, [`.${name}.inprogress`, text]] };
    },
  },
  async check({ dir, folder }, { files }) {
    for (const [name, text] of files) writeFileSync(join(folder, name), text);
    await runToEnd(intoFiles(folder), dir);
    const lines = filesIn(folder).flatMap(([name, text]) => (name.startsWith('.') ? name : text.trim().split('\n')));
    expect(lines.sort()).toEqual(data.a.map(({ id }) => `${id}`).sort());
  },
});
