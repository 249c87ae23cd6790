import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isCompleteScript, parseExpressionText, parseScript, parseType } from '../../src/syntax/parse.js';
import { SqlError } from '../../src/syntax/sql-error.js';
import { typeText } from '../../src/types/sql-type.js';

function shape(node) {
  if (node.kind === 'call') return `${node.name}(${node.args.map(shape).join(' ')})`;
  return node.path?.join('.') ?? node.text ?? node.name ?? node.form;
}

function errorOf(script) {
  try {
    parseScript(script, 'job.sql');
  } catch (error) {
    return error;
  }
  throw new Error(`Parsed: ${script}`);
}

const SCRIPT = `\ufeff-- 维表
CREATE TABLE IF NOT EXISTS dim (sex STRING COMMENT 'x', desc STRING, k INT METADATA FROM 'offset' VIRTUAL,
  t TIMESTAMP(3), rt AS PROCTIME(), WATERMARK FOR t AS t - INTERVAL '5' SECOND, PRIMARY KEY (sex) NOT ENFORCED
) WITH ('connector' = 'redis', /* 注释 */ 'ttl' = '60' -- second
);
CREATE TEMPORARY VIEW v (a) AS WITH w AS (VALUES (1), (2)) SELECT /*+ STATE_TTL('w' = '1d') */ * FROM w;
EXECUTE STATEMENT SET BEGIN
INSERT INTO s (a, b) SELECT o.*, SUM(x) FILTER (WHERE y IN (1, 2)) OVER (PARTITION BY k ORDER BY t ROWS 2 PRECEDING)
  FROM o LEFT JOIN dim /*+ OPTIONS('ttl' = '1') */ FOR SYSTEM_TIME AS OF o.rt AS d ON o.k = d.k, LATERAL TABLE(f(x)) z(y);
INSERT INTO s SELECT JSON_VALUE(d, '$.a' DEFAULT 1 ON ERROR), CAST(a[1].b AS MAP<INT, ROW<c DATE>>)
  FROM TABLE(SESSION(TABLE c PARTITION BY u, DESCRIPTOR(t), INTERVAL '1' HOUR)) GROUP BY ROLLUP (a, b) LIMIT 1;
END;
SET 'a' = 'b'; SHOW TABLES LIKE 'a%'; DESC dim; EXPLAIN PLAN FOR SELECT 1; DROP VIEW IF EXISTS v`;

describe('statements', () => {
  it('reads a script with a byte order mark, CRLF and comments', () => {
    const statements = parseScript(SCRIPT.replaceAll('\n', '\r\n'));
    expect(statements.map((statement) => statement.kind).join(' ')).toBe(
      'create-table create-view statement-set set show describe explain drop',
    );
    expect(statements[0]).toMatchObject({
      ifNotExists: true,
      columns: [
        { comment: 'x' },
        { name: { text: 'desc' } },
        { key: 'offset', virtual: true },
        {},
        { text: 'PROCTIME()' },
      ],
      watermark: { text: "t - INTERVAL '5' SECOND" },
      primaryKey: [{ text: 'sex' }],
      options: [{ key: 'connector' }, { key: 'ttl', value: '60' }],
    });
    expect(statements[1].query.query.hints).toMatchObject([
      { name: 'STATE_TTL', options: [{ key: 'w', value: '1d' }] },
    ]);
    expect(statements[2].inserts[0].query.from).toMatchObject({
      type: 'cross',
      left: { type: 'left', right: { asOf: { path: ['o', 'rt'] }, hints: [{ name: 'OPTIONS' }] } },
      right: { kind: 'table-function', alias: { columns: [{ text: 'y' }] } },
    });
  });

  it('takes SET without quotes', () => {
    const [first, second] = parseScript("SET state.checkpoints.dir=file:///tmp/x; SET table.exec.state.ttl = '1 d'");
    expect([first.option, second.option]).toMatchObject([
      { key: 'state.checkpoints.dir', value: 'file:///tmp/x' },
      { value: '1 d' },
    ]);
  });

  it('multiplies out grouping sets', () => {
    const [{ query }] = parseScript('SELECT 1 FROM t GROUP BY k, ROLLUP (a, (b, c)), CUBE (d)');
    expect(query.groupBy.sets.map((set) => set.map(shape).join('')).join(' ')).toBe('kabcd kabc kad ka kd k');
  });

  it('binds INTERSECT before UNION, and tells a query in parentheses from a join', () => {
    const from = (text) => parseScript(`SELECT * FROM ${text}`)[0].query.from;
    expect(from('((SELECT 1) UNION SELECT 2 INTERSECT SELECT 3)').query).toMatchObject({
      operator: 'union',
      right: { operator: 'intersect' },
    });
    expect(from('((SELECT (1)) a JOIN b USING (k))')).toMatchObject({ kind: 'join', left: { kind: 'derived' } });
  });

  it.each([
    ['SELECT 1', false],
    ['SELECT 1; -- done', true],
    ["SELECT ';", false],
    ['BEGIN STATEMENT SET; INSERT INTO t SELECT CASE WHEN a THEN 1 END;', false],
    ['BEGIN STATEMENT SET; INSERT INTO t SELECT 1; END;', true],
  ])('knows whether a shell should wait after %s', (text, complete) => {
    expect(isCompleteScript(text)).toBe(complete);
  });
});

describe('expressions and types', () => {
  it.each([
    ['a OR b AND NOT c = d OR e', 'OR(a AND(b NOT(=(c d))) e)'],
    ['a - b - c * -d', '-(-(a b) *(c NEGATE(d)))'],
    ['a NOT BETWEEN 1 AND 2 AND b IS NOT NULL', 'AND(NOT(BETWEEN(a 1 2)) IS NOT NULL(b))'],
    ["TRIM(LEADING 'x' FROM `a``b`) != 'it''s'", "<>(TRIM(LEADING x a`b) it's)"],
    ['CASE a WHEN 1, 2 THEN b END', 'CASE(IN(a 1 2) b NULL)'],
    ['((SELECT 1) + 1) IN ((SELECT 1), 2)', 'IN(+(scalar 1) scalar 2)'],
    ["U&'\\4F60\\+01F600' || E'\\t'", '||(你😀 \t)'],
  ])('reads %s', (text, expected) => {
    expect(shape(parseExpressionText(text))).toBe(expected);
  });

  it.each([
    ['numeric', 'DECIMAL(10, 0)'],
    ['TIMESTAMP(3) WITH LOCAL TIME ZONE NOT NULL', 'TIMESTAMP_LTZ(3) NOT NULL'],
    ['ROW(a INT NOT NULL ARRAY, b MAP<VARCHAR, BYTES>)', 'ROW<`a` ARRAY<INT NOT NULL>, `b` MAP<STRING, BYTES>>'],
  ])('reads the type %s', (text, expected) => {
    expect(typeText(parseType(text))).toBe(expected);
  });
});

describe('errors', () => {
  it('points at the place, under wide characters too', () => {
    expect(errorOf("SELECT 1;\nSELECT '值' AS v FORM t").message).toBe(
      [
        'Expected the end of the statement, but found FORM. Did you mean FROM?',
        'At job.sql, line 2, column 17:',
        "  SELECT '值' AS v FORM t",
        '                   ^',
      ].join('\n'),
    );
  });

  it.each([
    ['SELECT "a"', /Double quotes/],
    ['SELECT a，b', /full-width/],
    ["SELECT 'a", /never closed/],
    ['CREATE TABLE t (order INT)', /reserved word ORDER.*backticks/],
    ['CREATE TABLE t (a STRNG)', /Did you mean STRING/],
    ['CREATE TABLE t (a DECIMAL(39))', /from 1 to 38/],
    ['CREATE TABLE t (a INT PRIMARY KEY)', /NOT ENFORCED/],
    ['SELECT a FROM t WHERE token = b c', /token = b c/],
  ])('explains %s', (script, message) => {
    expect(errorOf(script).message).toMatch(message);
  });

  it.each([
    ['ALTER TABLE t DROP PARTITION (p = 1)', 'ALTER TABLE of partitions'],
    ['INSERT OVERWRITE t SELECT 1', 'INSERT OVERWRITE'],
    ['CREATE TABLE t (v VARIANT)', 'The type VARIANT'],
  ])('names what it lacks in %s', (script, feature) => {
    expect(errorOf(script)).toMatchObject({
      code: 'SQL_UNSUPPORTED',
      reason: expect.stringContaining(`${feature} is valid Flink SQL`),
    });
  });

  it.each([
    "'password' = 'hunter2' 'port' = '1')",
    "'password' = 'hunter2', port = 1)",
    "'password' 'hunter2')",
    "'password' = hunter2)",
    "password = 'hunter2')",
    '"password" = "hunter2")',
    "'password' = 'a'hunter2')",
    "'password' = 'a', hunter2')",
    "'password' = 'hunter2)",
    "'password' =\n  'hunter2' x)",
    "'url' = 'redis://:hunter2@host' x)",
    "'url' = 'jdbc:mysql://host/db?password=hunter2' x)",
    `'properties.sasl.jaas.config' = 'Plain required username="u" password="hunter2";' x)`,
  ])('keeps the password out of the error for %s', (options) => {
    expect(inspect(errorOf(`CREATE TABLE t (a INT) WITH (${options}`))).not.toContain('hunter');
  });

  it.each([
    ['parentheses', `SELECT ${'('.repeat(100_000)}1`],
    ['a chain', `SELECT 1${'+1'.repeat(5000)}`],
    ['negations', `SELECT ${'NOT '.repeat(100_000)}a`],
    ['subqueries', 'SELECT * FROM ('.repeat(5000)],
    ['joins', `SELECT * FROM t${', t'.repeat(5000)}`],
    ['types', `CREATE TABLE t (a ${'ARRAY<'.repeat(5000)}`],
    ['grouping sets', `SELECT 1 GROUP BY ${'GROUPING SETS ('.repeat(5000)}`],
  ])('refuses deep %s', (_, script) => {
    expect(errorOf(script).reason).toMatch(/more than 200 levels/);
  });

  it('refuses what multiplies out too far', () => {
    expect(errorOf(`SELECT 1 GROUP BY CUBE (${'a, '.repeat(40)}a)`).reason).toMatch(/4096 grouping sets/);
    expect(errorOf(`SELECT ${'CASE '.repeat(40)}a${' WHEN 1 THEN 1 WHEN 2 THEN 2 END'.repeat(40)}`).reason).toMatch(
      /expands/,
    );
  });

  it('either parses a damaged script or says where it is wrong', () => {
    const pieces = SCRIPT.match(/\w+|\s+|./gs);
    const edit = fc.tuple(
      fc.nat(pieces.length),
      fc.nat(3),
      fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'binary' })),
    );
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), (edits) => {
      const script = edits.reduce((all, [at, dropped, added]) => all.toSpliced(at, dropped, added), pieces).join('');
      try {
        parseScript(script);
        return true;
      } catch (error) {
        return error instanceof SqlError && error.line >= 1 && error.message.endsWith('^');
      }
    });
    fc.assert(property, { seed: 8, numRuns: 400 });
  });
});
