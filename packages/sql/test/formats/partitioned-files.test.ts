import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { sessionWith } from '../files.js';

const table = (format, options = '') => `
  CREATE TABLE t (dt DATE, page STRING, n INT, site STRING) PARTITIONED BY (dt, site)
  WITH ('connector' = 'filesystem', 'path' = 'out', 'format' = '${format}' ${options});`;
const ROWS = `INSERT INTO t VALUES
  (DATE '2024-03-14', '/a', 1, 'x/y=z'), (DATE '2024-03-15', '/b', 2, CAST(NULL AS STRING));`;
const listing = (dir) => (readdirSync(join(dir, 'out'), { recursive: true }) as string[]).sort();

it.each(['csv', 'json'])('writes partition columns as folders, and reads them back, in %s', async (format) => {
  const { rows, dir, warnings } = sessionWith();
  const declared = table(format, ", 'sink.partition-commit.policy.kind' = 'success-file'");
  expect((await rows(`${declared} ${ROWS} SELECT * FROM t`)).sort()).toEqual([
    ['2024-03-14', '/a', '1', 'x/y=z'],
    ['2024-03-15', '/b', '2', null],
  ]);
  expect(await rows("SELECT site FROM t WHERE dt = DATE '2024-03-14'")).toEqual([['x/y=z']]);
  expect(await rows('SELECT SUM(n) FROM t')).toEqual([['3']]);
  expect(warnings).toEqual([]);
  expect(listing(dir).filter((name) => name.endsWith('_SUCCESS'))).toEqual([
    'dt=2024-03-14/site=x%2Fy%3Dz/_SUCCESS',
    'dt=2024-03-15/site=__DEFAULT_PARTITION__/_SUCCESS',
  ]);
  const first = listing(dir).find((name) => name.includes('part-'));
  expect(readFileSync(join(dir, 'out', first), 'utf8')).toBe(format === 'csv' ? '/a,1\n' : '{"page":"/a","n":1}\n');
});

it("marks a partition when the watermark passes its time in the table's zone, and not at a stop", async () => {
  const { tables, dir } = sessionWith({ 'in.csv': '2024-03-14 01:10:00\n2024-03-14 02:10:00\n' }, (dir) => ({
    checkpoints: { dir: join(dir, 'state'), interval: 20 },
  }));
  await tables.executeScript(`
    CREATE TABLE clicks (ts TIMESTAMP(3), WATERMARK FOR ts AS ts)
    WITH ('connector' = 'filesystem', 'path' = 'in.csv', 'format' = 'csv', 'source.monitor-interval' = '1 s');
    CREATE TABLE t (ts TIMESTAMP(3), dt STRING, h STRING) PARTITIONED BY (dt, h) WITH (
      'connector' = 'filesystem', 'path' = 'out', 'format' = 'csv', 'sink.rolling-policy.rollover-interval' = '1 h',
      'sink.partition-commit.policy.kind' = 'success-file', 'sink.partition-commit.success-file.name' = '_DONE',
      'sink.partition-commit.trigger' = 'partition-time', 'sink.partition-commit.delay' = '1 h',
      'partition.time-extractor.timestamp-pattern' = '$dt $h:00:00',
      'sink.partition-commit.watermark-time-zone' = 'Asia/Shanghai')`);
  const { job } = tables.executeSql(`INSERT INTO t
    SELECT ts, DATE_FORMAT(ts, 'yyyy-MM-dd'), DATE_FORMAT(ts + INTERVAL '8' HOUR, 'HH') FROM clicks`);
  const named = (part) => listing(dir).flatMap((name) => (name.includes(`/${part}`) ? name.split('/')[1] : []));
  await expect.poll(() => named('_DONE'), { timeout: 30_000 }).toEqual(['h=09']);
  expect(named('part-')).toEqual(['h=09']);
  await job.stop();
  expect([named('_DONE'), named('part-')]).toEqual([['h=09'], ['h=09', 'h=10']]);
});

it('says which file lies outside the partitions, and which folder has a bad value', async () => {
  for (const [folder, message] of [
    ['out', 'lies in no folder named dt='],
    ['out/dt=soon/site=a', 'has no valid dt in its name'],
  ]) {
    const { rows, dir } = sessionWith();
    mkdirSync(join(dir, folder), { recursive: true });
    writeFileSync(join(dir, folder, 'a.csv'), '/a,1\n');
    await expect(rows(`${table('csv')} SELECT * FROM t`)).rejects.toThrow(message);
  }
});

it('keeps the partitions in SHOW CREATE TABLE and in LIKE', async () => {
  const { rows } = sessionWith();
  expect((await rows(`${table('csv')} CREATE TABLE u LIKE t; SHOW CREATE TABLE u`))[0][0]).toContain(
    'PARTITIONED BY (`dt`, `site`)',
  );
});

it.each([
  ["(a INT, b INT) PARTITIONED BY (c) WITH ('connector' = 'filesystem')", 'There is no column c'],
  ["(a INT) PARTITIONED BY (a) WITH ('connector' = 'filesystem')", 'at least one column'],
  ["(a INT, b ARRAY<INT>) PARTITIONED BY (b) WITH ('connector' = 'filesystem')", 'simple types'],
  ["(a INT, b INT) PARTITIONED BY (a) WITH ('connector' = 'datagen')", 'takes no PARTITIONED BY'],
])('refuses a table of %s', async (definition, message) => {
  await expect(sessionWith().rows(`CREATE TABLE t ${definition}; SELECT * FROM t`)).rejects.toThrow(message);
});
