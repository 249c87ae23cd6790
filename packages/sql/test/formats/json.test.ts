import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { quickReader } from '../../src/formats/quick-values.js';
import { scalarReader } from '../../src/formats/scalar-text.js';
import { TableEnvironment } from '../../src/index.js';
import { parseType } from '../../src/syntax/parse.js';

describe('reading values from bytes', () => {
  it.each([
    ['TINYINT', '-120'],
    ['INT', '2147483647'],
    ['BIGINT', '-900719925474099'],
    ['DECIMAL(5, 2)', '-123.4'],
    ['DECIMAL(38, 3)', '999999999999.999'],
    ['DATE', '2024-02-29'],
    ['TIMESTAMP(0)', '1969-12-31 23:59:59'],
    ['TIMESTAMP(2)', '2023-02-28 20:00:00.25'],
    ['TIMESTAMP(6)', '2024-11-30 09:50:01.123'],
    ['TIMESTAMP_LTZ(3)', '2024-03-10 07:00:00.5Z'],
  ])('agrees with reading %s from text', (name, usual) => {
    const type = parseType(name);
    const [quick, read] = [quickReader(type, 'SQL'), scalarReader(type, 'SQL')];
    const quickly = (text) => quick(Buffer.from(`1${text}1`), 1, text.length + 1);
    expect(quickly(usual)).toBe(read(usual));
    const edit = fc.tuple(fc.nat(usual.length), fc.nat(2), fc.constantFrom('', ...'0123469-.: TZe+'));
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const text = edits.reduce((it, [at, cut, added]) => it.slice(0, at) + added + it.slice(at + cut), usual);
      return quickly(text) === undefined || Object.is(quickly(text), read(text));
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

function tablesOver(lines, columns, options = '') {
  const baseDir = mkdtempSync(join(tmpdir(), 'sql-json-'));
  onTestFinished(() => rmSync(baseDir, { recursive: true }));
  writeFileSync(join(baseDir, 'in.jsonl'), lines.join('\n'));
  const tables = new TableEnvironment({ baseDir, environment: { handleSignals: false } });
  for (const [name, path] of Object.entries({ t: 'in.jsonl', copy: 'out' })) {
    tables.executeSql(
      `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'json'${options})`,
    );
  }
  return { tables, baseDir, rowsOf: (query) => tables.executeSql(query).finalRows() };
}

describe('nested rows', () => {
  const COLUMNS = 'r ROW<a INT, b STRING, deep ROW<c BIGINT, d BOOLEAN>>';
  const CASES = [
    ['{"r":{"a":1,"b":"x","deep":{"c":2,"d":true}}}', [1, 'x', [2, true]]],
    ['{"r":{"a":"3","b":{"a":1},"deep":null}}', [3, '{"a":1}', null]],
    ['{"r":{"a":null,"b":"\\u00e9","deep":{"c":9007199254740993,"d":null}}}', [null, 'é', [9007199254740993n, null]]],
    ['{"r":{"a":1,"A":2,"a":4,"deep.c":5,"other":[{}]},"r.b":"y"}', [4, null, null]],
    ['{"r": { } }', [null, null, null]],
    ['{"r":null}', null],
    ['{}', null],
  ];

  it.each(CASES)('reads %s alike before and after its layout is compiled', async (line, row) => {
    const { rowsOf } = tablesOver([line, line, ...CASES.map(([other]) => other)], COLUMNS);
    expect((await rowsOf('SELECT r FROM t')).flat()).toEqual([row, row, ...CASES.map(([, other]) => other)]);
  });

  it('decodes only the fields that some part of the job reads', async () => {
    const { rowsOf } = tablesOver(
      new Array(3).fill('{"r":{"a":"bad","b":"x","deep":{"c":2,"d":true}}}'),
      `${COLUMNS}, flag AS r.deep.d`,
    );
    const query = "SELECT r.deep.c FROM t WHERE flag UNION ALL SELECT COUNT(*) FROM t GROUP BY r.b HAVING r.b = 'x'";
    expect((await rowsOf(query)).flat().sort()).toEqual([2, 2, 2, 3]);
    expect(await rowsOf('SELECT DISTINCT r.deep FROM t')).toEqual([[[2, true]]]);
    await expect(rowsOf('SELECT r.a FROM t')).rejects.toThrow(/in.jsonl:1: Field "r": .*bad.* cannot be read as INT/);
  });

  it('refuses a value that is no object, or makes it NULL', async () => {
    const lines = ['{"r":{"a":1}}', '{"r":{"a":"bad"}}', '{"r":7}'];
    await expect(tablesOver([lines[0], lines[2]], COLUMNS).rowsOf('SELECT r.a FROM t')).rejects.toThrow(/:2: .*as ROW/);
    const lenient = tablesOver(lines, COLUMNS, ", 'json.ignore-parse-errors' = 'true'");
    expect((await lenient.rowsOf('SELECT r FROM t')).flat()).toEqual([[1, null, null], [null, null, null], null]);
  });
});

it('writes the lines that it read', async () => {
  const times = ['1969-12-31 23:59:59.999', '2024-03-01 00:00:10', '2024-03-01 00:00:10.05', null];
  const texts = ['plain', 'a "b" \\ \n', 'é😀', '', null];
  const lines = Array.from({ length: 20_000 }, (_, n) =>
    JSON.stringify({ n, t: times[n % 4], r: n % 7 ? { s: texts[n % 5] } : null }),
  );
  const { tables, baseDir } = tablesOver(lines, 'n INT, t TIMESTAMP(3), r ROW<s STRING>');
  await tables.executeSql('INSERT INTO copy SELECT * FROM t').wait();
  const [part] = readdirSync(join(baseDir, 'out'));
  expect(readFileSync(join(baseDir, 'out', part), 'utf8')).toBe(`${lines.join('\n')}\n`);
});
