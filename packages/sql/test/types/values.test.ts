import { TimeZone } from '@millrace/core';
import { keyIdOf } from '@millrace/core/internal';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseType } from '../../src/syntax/parse.js';
import { civilOf, DAY, daysOf } from '../../src/types/calendar.js';
import { comparatorOf, compareText, keyOf } from '../../src/types/compare.js';
import { decimalText, divideRounded, parseDecimal } from '../../src/types/decimal.js';
import { doubleText, floatText } from '../../src/types/float-text.js';
import { fromJs, toJs } from '../../src/types/js-values.js';
import { formatterOf, parserOf } from '../../src/types/value-text.js';
import { add, multiply, quotient, remainder, subtract, whole } from '../../src/types/whole.js';

const UTC = TimeZone.of('UTC');
const holds = (...args) => fc.assert(fc.property(...args), { seed: 8, numRuns: 300 });
const integers = fc.oneof(
  fc.bigInt(-20n, 20n),
  fc.bigInt(-(2n ** 27n), 2n ** 27n),
  fc.bigInt(2n ** 53n - 9n, 2n ** 53n + 9n),
  fc.bigInt(-(2n ** 70n), 2n ** 70n),
);

describe('numbers', () => {
  it('computes as bigints do, on both sides of 2^53, and gives each integer one form', () => {
    holds(integers, integers, (a, b) => {
      const [x, y] = [whole(a), whole(b)];
      expect([add(x, y), subtract(x, y), multiply(x, y)]).toEqual([a + b, a - b, a * b].map(whole));
      if (b !== 0n) expect([quotient(x, y), remainder(x, y)]).toEqual([a / b, a % b].map(whole));
    });
  });

  it('rounds a half away from zero', () => {
    expect([25, -25, 24, -24, -4].map((value) => divideRounded(value, 10))).toEqual([3, -3, 2, -2, 0]);
  });

  it('reads back the text of a decimal', () => {
    holds(integers, fc.nat(30), (unscaled, scale) => {
      expect(parseDecimal(decimalText(whole(unscaled), scale), 38, scale)).toBe(whole(unscaled));
    });
    expect(['1e999999999', '1e-999999999', '99.995', 'x'].map((text) => parseDecimal(text, 4, 2))).toEqual([
      null,
      0,
      null,
      undefined,
    ]);
  });

  it('reads back the text of a DOUBLE and of a FLOAT', () => {
    holds(fc.double(), (value) => Object.is(Number(doubleText(value)), value));
    holds(fc.float(), (value) => Object.is(Math.fround(Number(floatText(value))), value));
  });
});

describe('times', () => {
  it('agrees with Date on the calendar', () => {
    holds(fc.integer({ min: -800_000, max: 3_000_000 }), (days) => {
      const date = new Date(days * DAY);
      const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
      expect([civilOf(days), daysOf(year, month, day)]).toEqual([{ year, month, day }, days]);
    });
  });

  it('keeps nanoseconds, and their order, before 1970 too', () => {
    const type = parseType('TIMESTAMP(9)');
    const texts = ['1969-12-31 23:59:59.999999999', '1970-01-01 00:00:00.000000001', '1970-01-01 00:00:00.001000000'];
    const values = texts.toReversed().map(parserOf(type, UTC));
    expect(values.sort(comparatorOf(type)).map(formatterOf(type, UTC))).toEqual(texts);
  });
});

describe('order and keys', () => {
  it('orders text as its UTF-8 bytes', () => {
    const text = fc.string({ unit: fc.constantFrom('a', 'b', '～', '😀', '中'), maxLength: 3 });
    holds(text, text, (a, b) => Math.sign(compareText(a, b)) === Buffer.compare(Buffer.from(a), Buffer.from(b)));
  });

  it('gives equal keys to equal values, and to no others', () => {
    const type = parseType('ROW<a ARRAY<STRING>, b BYTES>');
    const part = fc.constantFrom(null, '', 'null', '1"a', 'a', ',');
    const row = fc.tuple(fc.option(fc.array(part, { maxLength: 2 })), fc.uint8Array({ maxLength: 1, max: 1 }));
    const id = (value) => keyIdOf([keyOf(type)(value)]);
    holds(
      row,
      row,
      (a, b) => id(a) === id(structuredClone(a)) && (id(a) === id(b)) === (comparatorOf(type)(a, b) === 0),
    );
  });

  it('ignores the order of the entries of a map', () => {
    const key = keyOf(parseType('MAP<STRING, INT>'));
    expect(key(new Map(Object.entries({ a: 1, b: 2 })))).toBe(key(new Map(Object.entries({ b: 2, a: 1 }))));
  });
});

describe('JavaScript values', () => {
  it('go in and come out the same', () => {
    const type = parseType(
      'ROW<id BIGINT, price DECIMAL(5, 2), f FLOAT, d DATE, t TIMESTAMP(6), l TIMESTAMP_LTZ(3), m MAP<STRING, INT ARRAY>>',
    );
    const js = {
      id: 2n ** 60n,
      price: '2.50',
      f: 0.1,
      d: '2024-02-29',
      t: '2024-02-29 01:02:03.000004',
      l: new Date(5),
      m: new Map([['k', [1, null]]]),
    };
    expect(toJs(type)(fromJs(type)(js))).toEqual(js);
  });

  it.each([
    ['INT', 2 ** 31],
    ['BIGINT', 2 ** 53],
    ['DECIMAL(3, 2)', 10],
    ['STRING NOT NULL', undefined],
    ['TIMESTAMP(3)', new Date(Number.NaN)],
    ['ARRAY<BOOLEAN>', [1]],
  ])('refuses as %s the value %s', (type, js) => {
    expect(() => fromJs(parseType(type), 'Column c')(js)).toThrow(/^Column c.* must be/);
  });
});
