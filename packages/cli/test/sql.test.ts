import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CurrentRows } from '../src/sql/current-rows.js';
import { grid } from '../src/sql/grid.js';
import { readScript } from '../src/sql/read-script.js';
import { scratch, start, startIn } from './millrace.js';

function saved(content) {
  const file = join(scratch(), 'script.sql');
  writeFileSync(file, content);
  return file;
}
const sql = (script, ...flags) => start('sql', '-f', saved(script), ...flags).ended;

const COUNTS = "SELECT k, COUNT(*) AS n FROM (VALUES ('北京'), ('北京'), (CAST(NULL AS STRING))) AS v (k) GROUP BY k;";

it('prints only the final rows as JSON, with exact numbers', async () => {
  const script = `SET 'table.local-time-zone' = 'UTC'; SHOW TABLES; ${COUNTS}
    SELECT 9007199254740993 AS a, 2.50 AS b, DATE '2024-03-10' AS c, MAP[1, ARRAY[TRUE]] AS d, x'ff' AS e;`;
  const { code, stdout } = await sql(script, '--json');
  expect([code, ...stdout.split('\n').sort()]).toEqual([
    0,
    '',
    '{"a":9007199254740993,"b":2.50,"c":"2024-03-10","d":{"1":[true]},"e":"/w=="}',
    '{"k":"北京","n":2}',
    '{"k":null,"n":1}',
  ]);
});

it('prints a table for a script on standard input', async () => {
  const { child, ended } = start('sql');
  child.stdin.end("SELECT '北京' AS city, 7 AS total, CAST(NULL AS STRING) AS x");
  expect((await ended).stdout.split('\n')).toEqual([
    '+------+-------+--------+',
    '| city | total | x      |',
    '+------+-------+--------+',
    '| 北京 |     7 | <NULL> |',
    '+------+-------+--------+',
    '1 row',
    '',
  ]);
});

it('prints the changes of a query that never ends, until it is stopped', async () => {
  const script =
    "CREATE TABLE t (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '50'); SELECT COUNT(*) AS c FROM t;";
  const { child, output, ended } = start('sql', '-f', saved(script));
  await expect.poll(() => output.stdout, { timeout: 30_000 }).toMatch(/^op\[c]\n\+I\[\d+]\n-U\[\d+]\n\+U/);
  child.kill('SIGINT');
  expect((await ended).code).toBe(0);
});

it('points at a mistake, and suggests a connector that it had not loaded', async () => {
  const { code, stderr } = await sql(
    "CREATE TABLE t (n INT)\nWITH ('password' = 'hunter2', 'connector' = 'reddis');\nSELECT * FROM t;",
  );
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/script\.sql.*Did you mean '?redis|Did you mean '?redis.*script\.sql/s),
  ]);
  expect(stderr).not.toContain('hunter2');
});

describe('--connector', () => {
  const SUM = "CREATE TABLE t (n INT) WITH ('connector' = 'numbers', 'count' = '5'); SELECT SUM(n) AS total FROM t;";

  it('loads a TypeScript file', async () => {
    expect(await sql(SUM, '--json', '--connector', 'numbers-connector.ts')).toMatchObject({
      code: 0,
      stdout: '{"total":10}\n',
    });
  });

  it('loads it in workers too, with --parallelism', async () => {
    const script = `CREATE TABLE shown (total INT) WITH ('connector' = 'print'); ${SUM}
      INSERT INTO shown SELECT DISTINCT 7 FROM t;`;
    expect(await sql(script, '--json', '--parallelism', '2', '--connector', 'numbers-connector.ts')).toMatchObject({
      code: 0,
      stdout: '{"total":10}\n+I[7]\n',
    });
  });

  it('loads a package from the working folder, and lets it take the name of one of ours', async () => {
    const dir = scratch();
    const folder = join(dir, 'node_modules/shout');
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{"type":"module","exports":{"import":"./main.js"}}');
    writeFileSync(
      join(folder, 'main.js'),
      `export default { identifier: 'redis',
        sink: () => ({ accepts: 'inserts', sink: { invoke: ({ row }) => console.log(row[0].toUpperCase()) } }) };`,
    );
    const script = saved("CREATE TABLE t (s STRING) WITH ('connector' = 'redis'); INSERT INTO t VALUES ('hello');");
    expect(await startIn(dir, 'sql', '-f', script, '--connector', 'shout').ended).toMatchObject({
      code: 0,
      stdout: 'HELLO\n',
    });
  });

  it.each([
    ['missing.js', /neither a file nor a package/],
    ['parity.ts', /exports no table factory/],
  ])('refuses %s', async (name, message) => {
    expect(await sql(SUM, '--connector', name)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  });
});

describe('a script file', () => {
  const TEXT = "-- 密码\nSELECT '北京\n上海';\n";
  const windows = TEXT.replaceAll('\n', '\r\n');

  it.each([
    ['a byte-order mark and CRLF', Buffer.from(`\ufeff${windows}`)],
    ['UTF-16', Buffer.from(`\ufeff${windows}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
    ['GB18030', Buffer.from("-- \xc3\xdc\xc2\xeb\nSELECT '\xb1\xb1\xbe\xa9\n\xc9\xcf\xba\xa3';\n", 'latin1')],
  ])('reads the same with %s', async (_, bytes) => {
    expect(await readScript(saved(bytes))).toBe(TEXT);
  });

  it('is named when it is missing', async () => {
    await expect(readScript('missing.sql')).rejects.toThrow(
      'Cannot read the script in missing.sql. It does not exist.',
    );
  });
});

describe('the live table', () => {
  const columns = [{ name: 'v', type: { kind: 'VARCHAR' }, toText: String, toJs: String }];
  function after(limit, changes) {
    const current = new CurrentRows(columns, limit);
    for (const change of changes.split(' ')) current.apply({ kind: change.slice(0, 2), row: [change.slice(2)] });
    return [current.rows.join(''), current.count];
  }

  it('keeps the place of an updated row, and duplicates', () => {
    expect(after(9, '+Ia +Ib +Ib -Ua +Uc')).toEqual(['cbb', 3]);
    expect(after(9, '+Ia +Ib +Ib -Db -Ua +Id')).toEqual(['bd', 2]);
  });

  it('lets the oldest rows go, and still counts them', () => {
    expect(after(2, '+Ia +Ib +Ic -Ua +Ud')).toEqual(['cd', 3]);
  });

  it('cuts wide text to the terminal, and spells out control characters', () => {
    expect(grid(columns, [['北京市海淀区'], ['\x1b']], 10).slice(3, 5)).toEqual(['| 北京…  |', '| \\x1b   |']);
  });
});

it('loads the formats that a script names, in worker threads too', async () => {
  const dir = scratch();
  const table = (format) =>
    `CREATE TABLE ${format}_files (n INT) WITH ('connector' = 'filesystem', 'path' = '${join(dir, format)}', 'format' = '${format}');`;
  const script = `SET 'parallelism.default' = '2'; ${table('avro')} ${table('parquet')}
    INSERT INTO avro_files VALUES (1), (2);
    INSERT INTO parquet_files SELECT n FROM avro_files;
    SELECT SUM(n) AS total FROM parquet_files;`;
  expect(await sql(script, '--json')).toMatchObject({ code: 0, stdout: '{"total":3}\n' });
});
