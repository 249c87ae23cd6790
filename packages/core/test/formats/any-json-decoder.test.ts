import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { decodeAnyJson } from '../../src/formats/json/any-json.js';
import { AnyJsonDecoder } from '../../src/formats/json/any-json-decoder.js';
import { decodeWith, outcome } from './support.js';
import { withoutStacks } from './without-stacks.js';

withoutStacks();

const PLAIN = [
  '""',
  '"abc"',
  '"é€😀"',
  '"a longer text, of more than thirty-two bytes"',
  '0',
  '42',
  '-7',
  '-0',
  '0.1',
  'true',
  'null',
];
const ODD = [
  ...['false', '1e3', '-1.5E-2', '999999999999999', '9007199254740993', '-9007199254740993', '0.30000000000000004'],
  ...[
    '"a\\nb"',
    '"\\ud800"',
    '"1234567890123456789"',
    '[1,12345678901234567890]',
    '{"a":1}',
    '{}',
    `${'['.repeat(256)}${']'.repeat(256)}`,
  ],
  ...['01', '1.', '-', '.5', 'nul', '"open', '"\t"', ''],
];
const decimal = fc.tuple(fc.integer(), fc.nat()).map(([whole, part]) => `${whole}.${part}`);
const value = fc.oneof(fc.constantFrom(...PLAIN), fc.constantFrom(...PLAIN, ...ODD), decimal);
const name = fc.constantFrom('a', 'b', 'userId', '7', '', '__proto__', 'constructor', 'x y', 'é', '\\u0061', '`\\"');

/** An object's text with a hole for each value. */
const { template } = fc.letrec((tie) => ({
  template: fc
    .tuple(fc.array(fc.tuple(name, tie('member')), { maxLength: 4 }), fc.constantFrom('', ' '))
    .map(([members, space]) => `{${members.map(([key, member]) => `"${key}":${space}${member}`).join(`,${space}`)}}`),
  member: fc.oneof(
    { maxDepth: 2 },
    { weight: 5, arbitrary: fc.constant('#') },
    { weight: 1, arbitrary: tie('template') },
  ),
}));

function fill(text, values, damage?) {
  let i = 0;
  const bytes = Buffer.from(text.replaceAll('#', () => values[i++ % values.length]));
  if (damage) bytes[damage[0] % bytes.length] = damage[1];
  return bytes;
}

it('gives the value or the error of the general parser, whatever layout it has learnt', () => {
  const sample = fc.array(fc.constantFrom(...PLAIN), { minLength: 1, maxLength: 4 });
  const record = fc.tuple(
    fc.array(value, { minLength: 1, maxLength: 4 }),
    fc.option(fc.tuple(fc.nat(), fc.nat(255)), { freq: 2 }),
  );
  const property = fc.property(template, sample, fc.array(record, { minLength: 20 }), (text, first, records) => {
    const decoder = new AnyJsonDecoder(0);
    for (const [values, damage] of [[first], [first], ...records]) {
      const bytes = fill(text, values, damage);
      const [actual, expected] = [decoder, { decode: decodeAnyJson }].map((it) => outcome(() => decodeWith(it, bytes)));
      deepStrictEqual(actual, expected);
      deepStrictEqual(Object.keys(actual.value ?? {}), Object.keys(expected.value ?? {}));
    }
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});

it('stops calling the general parser once a layout has settled', () => {
  const decoder = new AnyJsonDecoder();
  const line = (i) => `{"id":"u${i}","at":${i},"price":-${i}.25,"geo":{"known":${i % 2 === 0}}}`;
  for (let i = 0; i < 1000; i++) decodeWith(decoder, line(i));
  const parse = vi.spyOn(JSON, 'parse');
  const record = decodeWith(decoder, line(5));
  const calls = parse.mock.calls.length;
  parse.mockRestore();
  expect([record, calls]).toEqual([{ id: 'u5', at: 5, price: -5.25, geo: { known: false } }, 0]);
});
