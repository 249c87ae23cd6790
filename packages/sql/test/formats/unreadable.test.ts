import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fileTable, sessionWith } from '../files.js';

const COLUMNS = 'id INT, name STRING, amount DOUBLE';
const LENIENT = { 'csv.ignore-parse-errors': true };

function read(path, text, columns = COLUMNS, options = {}) {
  const { rows, warnings } = sessionWith({ [path]: text });
  return { warnings, rows: rows(`${fileTable('t', columns, path, options)} SELECT * FROM t`) };
}

describe('input that cannot be read', () => {
  it.each([
    ['a.csv', 'id,name,amount\n1,a,2\n', COLUMNS, /a\.csv:1: Field "id".*Set 'csv.ignore-first-line' = 'true'\.$/],
    ['a.csv', 'No.,Who,Sum (EUR)\n1,a,2\n', COLUMNS, /Set 'csv.ignore-first-line'/],
    ['a.csv', '1;a;2\n', COLUMNS, /Set 'csv.field-delimiter' = ';'\.$/],
    ['a.csv', '1\ta\t2\n', COLUMNS, /Set 'csv.field-delimiter' = '\\t'\.$/],
    ['a.csv', '# note\n1,a,2\n', COLUMNS, /Set 'csv.allow-comments'/],
    ['a.csv', '1,a,2\n2,b,much\n', COLUMNS, /a\.csv:2: Field "amount": 'much'.*ignore-parse-errors\.$/],
    ['a.csv', '1,a,2\n2,b\n', COLUMNS, /a\.csv:2: The row has 2 of 3 cells, and none for amount/],
    ['a.csv', '2024-01-02T03:04:05\n', 't TIMESTAMP(3)', /TO_TIMESTAMP\(column, 'pattern'\)\.$/],
    [
      'a.json',
      '{"t":"2024-01-02T03:04:05"}',
      't TIMESTAMP(3)',
      /"t".*'json.timestamp-format.standard' = 'ISO-8601'\.$/,
    ],
    ['a.json', '{"t":"2024-01-02T03:04:05Z"}', 't TIMESTAMP(3)', /'ISO-8601'\. Declare the column TIMESTAMP_LTZ\.$/],
    ['a.json', '{"t":1704164645000}', 't TIMESTAMP(3)', /Declare the column BIGINT/],
  ])('names what would read %s with %j', async (path, text, columns, message) => {
    await expect(read(path, text, columns).rows).rejects.toThrow(message);
  });

  it('warns at the first skipped row and field, and counts them at the end', async () => {
    const text = '{"id":1,"amount":"x"}\n{"id":\n{"amount":"y","id":"z"}\nnonsense\n{"id":5,"amount":"w"}\n';
    const { rows, warnings } = read('a.json', text, COLUMNS, { 'json.ignore-parse-errors': true });
    expect((await rows).map(([id]) => id)).toEqual(['1', null, '5']);
    expect(warnings).toEqual([
      expect.stringMatching(/^Table t: Reading a field of amount as NULL\. 'x'/),
      expect.stringMatching(/^Table t: Reading a field of id as NULL\. 'z'/),
      expect.stringMatching(/^Table t: Skipping a row .*a\.json:2\./),
      expect.stringMatching(/^Table t: Skipped 2 rows and 4 fields \(3 in amount, 1 in id\)/),
    ]);
  });

  it.each([
    ['id,name,amount\n1,a,2\n', COLUMNS, LENIENT, /ignore-first-line/],
    ['1;a;2\n', COLUMNS, LENIENT, /field-delimiter/],
    ['Name,Town\nann,Oslo\n', 'name STRING, town STRING', {}, /ignore-first-line/],
  ])('names the option that fits %j, although no row fails', async (text, columns, options, message) => {
    const { rows, warnings } = read('a.csv', text, columns, options);
    await rows;
    expect(warnings[0]).toMatch(message);
  });

  it('skips a header behind a comment and a blank line, and has nothing to warn of', async () => {
    const options = { 'csv.ignore-first-line': true, 'csv.allow-comments': true };
    const { rows, warnings } = read(
      'a.csv',
      '\ufeff# made today\r\n\r\nid,"na\nme",amount\r\n1,a,2\r\n',
      COLUMNS,
      options,
    );
    expect(await rows).toEqual([['1', 'a', '2.0']]);
    expect(warnings).toEqual([]);
  });

  it.each(['{"id":1}\n[{"id":2},{"id":3}]\n[]\n{"id":4}\n', '[{"id":1},{"id":2}]\n{"id":3}\n[{"id":4}]'])(
    'gives a row for each element of an array in %j',
    async (text) => expect((await read('a.json', text, 'id INT').rows).flat()).toEqual(['1', '2', '3', '4']),
  );

  it('fails a job with checkpoints at once', async () => {
    const { tables, warnings } = sessionWith({ 'a.csv': '1\nx\n' }, (dir) => ({
      checkpoints: { dir: join(dir, 'state') },
    }));
    const script = `${fileTable('t', 'n INT', 'a.csv')}
      CREATE TABLE sink (n INT) WITH ('connector' = 'blackhole'); INSERT INTO sink SELECT * FROM t`;
    await expect(tables.executeScript(script)).rejects.toMatchObject({ code: 'SQL_INVALID_VALUE', restartable: false });
    expect(warnings).toEqual([]);
  });
});

describe('CSV that a job has written', () => {
  const ESCAPING = { 'csv.escape-character': '\\', 'csv.allow-comments': true };
  const VALUES = `VALUES ('#a\\n,"b"', 1, 2.5, TRUE, DATE '2024-02-29', ARRAY[1, NULL]),
    (U&'c\\000Ad', NULL, NULL, NULL, NULL, ARRAY[2])`;

  it.each([{}, ESCAPING, { ...ESCAPING, 'csv.disable-quote-character': true }])(
    'reads back with %j',
    async (options) => {
      const { rows, warnings } = sessionWith();
      const columns = 's STRING, i INT, d DECIMAL(2, 1), b BOOLEAN, day DATE, a ARRAY<INT>';
      const written = await rows(
        `${fileTable('t', columns, 'out.csv', options)} INSERT INTO t ${VALUES}; SELECT * FROM t`,
      );
      expect(written).toEqual([
        ['#a\\n,"b"', '1', '2.5', 'TRUE', '2024-02-29', '[1, NULL]'],
        ['c\nd', null, null, null, null, '[2]'],
      ]);
      expect(warnings).toEqual([]);
    },
  );

  it('keeps a row whose only column is NULL', async () => {
    const script = `${fileTable('t', 'n INT', 'out.csv')} INSERT INTO t VALUES (1), (NULL), (3); SELECT * FROM t`;
    expect(await sessionWith().rows(script)).toEqual([['1'], [null], ['3']]);
  });
});
