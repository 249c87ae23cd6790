import { expect, it } from 'vitest';
import {
  decimalText,
  epochDaysOf,
  integerFromBytes,
  integerToBytes,
  isoDateOf,
  parseDecimal,
  timestampInUnits,
} from '../../src/connector.js';

it.each([
  [0, '00'],
  [127, '7f'],
  [128, '0080'],
  [-128, '80'],
  [-129, 'ff7f'],
  [2 ** 53 - 1, '1fffffffffffff'],
  [-(2n ** 63n), '8000000000000000'],
])("holds %s in two's complement as %s", (value, hex) => {
  expect(integerToBytes(value).toString('hex')).toBe(hex);
  expect(integerFromBytes(integerToBytes(value, 16))).toBe(value);
});

it.each([
  ['1.005', '1.01'],
  ['-1.005', '-1.01'],
  ['-.5', '-0.50'],
  [1e-7, '0.00'],
  ['12e2', '1200.00'],
  [12345678901234567890n, '12345678901234567890.00'],
])('reads the decimal %s as %s', (given, text) => {
  expect(decimalText(parseDecimal(given, 2, 22), 2)).toBe(text);
});

it.each(['', '.', '1,5', 'NaN', '1e9999999', null, '999.995'])('refuses %j as a DECIMAL(5, 2)', (given) => {
  expect(() => parseDecimal(given, 2, 5)).toThrow(/not a decimal|does not fit/);
});

it('rounds times before 1970 down, and takes only real dates', () => {
  expect(timestampInUnits(-1n, 1000n)).toBe(-1n);
  expect(isoDateOf(epochDaysOf(new Date(-1)))).toBe('1969-12-31');
  expect(() => epochDaysOf('2023-02-30')).toThrow('not a date');
});
