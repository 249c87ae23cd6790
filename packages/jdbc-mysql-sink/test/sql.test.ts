import { describe, expect, it } from 'vitest';
import { createBinder } from '../src/statements/prepared-statement.js';
import { SessionZone } from '../src/statements/session-zone.js';
import { statementPlan } from '../src/write/statement-plan.js';
import { bindAll } from './fixture.js';

const utc = new SessionZone('UTC');

function render(sql, ...records) {
  const plan = statementPlan(sql, bindAll, utc);
  return plan.render(records.map(plan.toWrite));
}

describe('statements', () => {
  it.each([
    ['insert into t values (?);', 'insert into t values (1),(2)'],
    ['REPLACE t (`values`) VALUE(abs(?))', 'REPLACE t (`values`) VALUE(abs(1)),(abs(2))'],
    [
      'INSERT INTO db.values (a) VALUES (?) ON DUPLICATE KEY UPDATE a = a + VALUES(a)',
      'INSERT INTO db.values (a) VALUES (1),(2) ON DUPLICATE KEY UPDATE a = a + VALUES(a)',
    ],
    ["/* ? */insert t values ('?)'';', ?) -- why?", " insert t values ('?)'';', 1),('?)'';', 2)"],
    ["insert t values ('a', ?), ('b', 0)", "insert t values ('a', 1), ('b', 0);insert t values ('a', 2), ('b', 0)"],
    [
      'insert t values (0) on duplicate key update a=?',
      [1, 2].map((n) => `insert t values (0) on duplicate key update a=${n}`).join(';'),
    ],
    ['insert t set value = (?)', 'insert t set value = (1);insert t set value = (2)'],
    ['insert t values ((select ?))', 'insert t values ((select 1));insert t values ((select 2))'],
    ['delete from t limit? # no more', 'delete from t limit 1;delete from t limit 2'],
  ])('sends %s', (sql, expected) => {
    expect(render(sql, [1], [2])).toBe(expected);
  });

  it.each([
    ['delete from a; delete from b', /several statements/],
    ["update t set a = 'x", /unclosed '/],
    ["update t set a = 'it\\'s', b = ?", /Double the quote/],
    ['select ?', /must write rows/],
    [' -- nothing', /is empty/],
  ])('refuses %s', (sql, message) => {
    expect(() => render(sql)).toThrow(message);
  });
});

describe('setters', () => {
  const set = (name, value, index = 1) => createBinder((ps) => ps[name](index, value), 1, utc)(undefined)[0];

  it.each([
    ['setObject', undefined, 'NULL'],
    ['setObject', { a: 1 }, `'{"a":1}'`],
    ['setObject', [1, 2n ** 64n], "'[1,18446744073709551616]'"],
    ['setString', 7, "'7'"],
    ['setBigDecimal', '1e-7', "'1e-7'"],
    ['setDate', new Date('2024-02-29T23:59:59Z'), "'2024-02-29'"],
    ['setTime', 1500, "'00:00:01.500'"],
  ])('%s takes %o', (name, value, expected) => {
    expect(set(name, value)).toBe(expected);
  });

  it.each([
    ['setDouble', Number.NaN, /no NaN/],
    ['setLong', 2 ** 53, /as a bigint/],
    ['setInt', '1 OR 1', /whole number/],
    ['setBigDecimal', '1; DROP TABLE t', /decimal number/],
    ['setString', { a: 1 }, /Expected text/],
    ['setString', '😀'.slice(0, 1), /half a surrogate/],
    ['setObject', new Map(), /no SQL type/],
    ['setJson', { a: new Set([1]) }, /JSON cannot hold Set/],
    ['setJson', [Infinity], /JSON cannot hold Infinity/],
    ['setTimestamp', new Date(Number.NaN), /Invalid Date/],
  ])('%s refuses %o', (name, value, message) => {
    expect(() => set(name, value)).toThrow(message);
  });

  it('refuses a parameter that does not exist, and a record that leaves one unset', () => {
    expect(() => set('setInt', 1, 0)).toThrow(/count from 1/);
    expect(() => render('insert t values (?, ?)', [1, 2], [3])).toThrow('Parameter 2 of 2 was not set.');
  });
});

describe('time zones', () => {
  it.each([
    ['GMT+8', '2024-01-01T16:00:00.001Z', '2024-01-02 00:00:00.001'],
    ['Europe/Copenhagen', '2024-03-31T00:59:59.999Z', '2024-03-31 01:59:59.999'],
    ['Europe/Copenhagen', '2024-03-31T01:00:00Z', '2024-03-31 03:00:00.000'],
    ['Europe/London', '2024-01-01T00:00:00Z', '2024-01-01 00:00:00.000'],
    ['Australia/Adelaide', '2024-10-05T16:29:00Z', '2024-10-06 01:59:00.000'],
    ['Australia/Adelaide', '2024-10-05T16:30:00Z', '2024-10-06 03:00:00.000'],
  ])('in %s, %s is %s', (zone, instant, local) => {
    expect(new SessionZone(zone).format(Date.parse(instant))).toBe(local);
  });
});
