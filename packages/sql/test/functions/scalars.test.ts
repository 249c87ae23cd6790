import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { compileExpression } from '../../src/expressions/compile.js';
import { builtInFunctionNames } from '../../src/functions/registry.js';
import {
  bindTableFunction,
  scalarFunction,
  tableFunction,
  userFunctionsOf,
} from '../../src/functions/user-functions.js';
import { evaluate, resolveText, scopeOf } from '../expressions/evaluate.js';

// The recorded cases check what Flink answers. These check what they cannot.
describe('where Flink is at fault', () => {
  it.each([
    ['FLOOR(TO_TIMESTAMP_LTZ(1710054000000, 3) TO DAY)', '2024-03-10 00:00:00.000'],
    ["TIMESTAMPDIFF(MONTH, TIMESTAMP '2024-03-10 06:59:59.999', TIMESTAMP '2024-03-10 06:59:59')", '0'],
    ["UNIX_TIMESTAMP('soon')", 'NULL'],
    ["CAST(TIMESTAMP '1969-12-31 12:00:00' AS DATE)", '1969-12-31'],
    ["HOUR(TIMESTAMP '1969-12-31 12:00:00')", '12'],
    ["CEIL(TIMESTAMP '2024-03-01 12:00:00' TO MONTH)", '2024-04-01 00:00:00'],
    ["CAST('99.995' AS DECIMAL(4, 2))", 'NULL'],
    ["JSON_QUOTE('😀')", '"\\ud83d\\ude00"'],
    ["TIME '01:02:03.45'", '01:02:03.45'],
  ])('%s is %s', (text, expected) => {
    expect(evaluate(text, { zone: 'America/New_York' })).toBe(expected);
  });
});

describe('patterns', () => {
  it('matches LIKE without backtracking', () => {
    expect(evaluate(`REPEAT('a', 10000) LIKE '${'%a'.repeat(50)}%b'`)).toBe('FALSE');
  });

  it.each(['a(?i)b', '\\p{InGreek}'])('fails on %s rather than guess', (pattern) => {
    expect(() => evaluate(`REGEXP('a', '${pattern}')`)).toThrow(/Millrace does not support/);
  });

  it('does not reuse the text of an earlier day', () => {
    const run = compileExpression(
      resolveText("DATE_FORMAT(t, 'MM-dd')", { columns: 't TIMESTAMP_LTZ(3)', zone: '+08:00' }),
    );
    expect([0, 57_599_999, 57_600_000, 57_599_999].map((t) => run([t]))).toEqual(['01-01', '01-01', '01-02', '01-01']);
  });
});

describe("users' functions", () => {
  const describeOrder = scalarFunction({
    arguments: ['BIGINT', 'DECIMAL(5, 2)'],
    returns: 'ROW<label STRING, due DATE>',
    eval: (id, price) => ({ label: `${id} costs ${price}`, due: new Date(86_400_000) }),
  });

  it('widens arguments, passes NULL, and converts the result', () => {
    const functions = { F: describeOrder };
    expect(evaluate('f(7, 2.5)', { functions })).toBe('(7 costs 2.50, 1970-01-02)');
    expect(evaluate('f(NULL, 1).label', { functions })).toBe('null costs 1.00');
    expect(userFunctionsOf([resolveText('f(1, 1).due = f(2, 2).due', { functions })])).toEqual([describeOrder]);
  });

  it('names the function when it is misused or fails', () => {
    const returning = (run) => ({ functions: { F: scalarFunction({ arguments: [], returns: 'INT', eval: run }) } });
    expect(() => evaluate("f('a', 1)", { functions: { F: describeOrder } })).toThrow(
      'It takes (BIGINT, DECIMAL(5, 2))',
    );
    expect(() =>
      evaluate(
        'f()',
        returning(async () => 1),
      ),
    ).toThrow(/result of F must be INT, but is Promise/);
    expect(() =>
      evaluate(
        'f()',
        returning(() => JSON.parse('{')),
      ),
    ).toThrow(/The function F failed/);
    expect(() => scalarFunction({ arguments: [], return: 'INT', eval: () => 1 })).toThrow('Did you mean "returns"?');
  });

  it('collects the rows of a table function', () => {
    const words = tableFunction({
      arguments: ['STRING'],
      returns: 'ROW<word STRING, size INT>',
      *eval(text) {
        for (const word of text.split(' ')) yield { word, size: word.length };
      },
    });
    const { fields, rows } = bindTableFunction(words, 'WORDS', [resolveText("'to do'")], scopeOf().session);
    expect(fields.map((field) => field.name)).toEqual(['word', 'size']);
    expect(compileExpression(rows)([]).map(String)).toEqual(['to,2', 'do,2']);
  });
});

it('lists every built-in function in the manual', () => {
  const manual = readFileSync(new URL('../../../../docs/sql-functions.md', import.meta.url), 'utf8');
  expect(builtInFunctionNames().filter((name) => !new RegExp(`\`${name}[\`(]`).test(manual))).toEqual([]);
});
