import { deepStrictEqual } from 'node:assert';
import { inspect } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Serializer } from '../../src/codec/serializer.js';
import { RecordCodec } from '../../src/exchange/record-codec.js';

class Money {
  constructor(readonly cents) {}
}
const serializer = new Serializer([
  { name: 'money', type: Money, encode: (m) => m.cents, decode: (c) => new Money(c) },
]);

/** As in a frame: at an odd offset, in bytes that are overwritten afterwards. */
function cross(codec, values, size = values.length) {
  const frame = Buffer.concat([Buffer.of(1), codec.encode(values, size)]);
  const decoded = codec.decode(frame.subarray(1));
  frame.fill(7);
  return decoded;
}

const anyText = fc.string({ unit: fc.constantFrom('a', 'é', '€', '\ud83d', '\ude00', '\0', '\ufeff', '\ufffd') });
const SCALARS = [
  fc.integer(),
  fc.constantFrom(0, -0, 1, 2 ** 31, -(2 ** 31)),
  fc.double(),
  fc.string({ maxLength: 300, size: 'medium' }),
  fc.string({ unit: 'binary', maxLength: 5 }),
  anyText,
  fc.constantFrom(true, false, null, undefined),
  fc.bigInt(),
  fc.integer().map((cents) => new Money(cents)),
  fc.float64Array({ maxLength: 3 }),
  fc.sparseArray(fc.nat(), { maxLength: 3 }),
  fc.anything({ maxDepth: 1, maxKeys: 2, withMap: true, withSet: true, withNullPrototype: true }),
];
const key = fc.constantFrom('a', 'b', 'c', '7', '', '__proto__', 'constructor', 'toJSON', 'a"}', '\ud800');

/** Makes generators, so that the records of a batch are alike, as in a real stream. */
const { layout } = fc.letrec((tie) => ({
  layout: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...SCALARS),
    fc.array(tie('layout'), { maxLength: 3 }).map((items) => fc.tuple(...items)),
    fc
      .array(fc.tuple(key, tie('layout')), { maxLength: 3 })
      .map((fields) =>
        fc.tuple(...fields.map(([name, field]) => field.map((value) => [name, value]))).map(Object.fromEntries),
      ),
    fc.array(tie('layout'), { minLength: 2, maxLength: 3 }).map((choices) => fc.oneof(...choices)),
  ),
}));

it('gives what the serializer gives, batch after batch', () => {
  const batches = layout.chain((record) =>
    fc.array(fc.array(record, { minLength: 20, maxLength: 40 }), { minLength: 4, maxLength: 4 }),
  );
  const property = fc.property(batches, (all) => {
    const codec = new RecordCodec(serializer);
    for (const values of all) {
      const [actual, expected] = [
        cross(codec, [...values, 'stale'], values.length),
        serializer.decode(serializer.encode(values)),
      ];
      deepStrictEqual(actual, expected);
      // The order of keys too.
      expect(inspect(actual, { depth: null })).toBe(inspect(expected, { depth: null }));
    }
  });
  fc.assert(property, { seed: 3, numRuns: 80, endOnFailure: true });
});

const nested = (depth) => (depth === 0 ? -0 : { inner: [nested(depth - 1)] });

it.each([
  ['no records', []],
  ['more layouts than it sorts out', Array.from({ length: 40 }, (_, i) => ({ [`k${i % 20}`]: i }))],
  [
    'the same keys in another order, or fewer',
    [{ a: 1, b: 2 }, { b: 3, a: 4 }, { a: 5 }, { a: 6, b: undefined }, {}, []],
  ],
  ['deep and wide records', [nested(20), Array.from({ length: 1000 }, (_, i) => i)]],
  ['halves of a surrogate pair in neighbouring records', ['\ud83d', '\ude00']],
  ['a record larger than the buffer that it keeps', ['é'.repeat(2 ** 21), 'a']],
])('keeps %s', (_name, values) => {
  const codec = new RecordCodec(serializer);
  for (let round = 0; round < 2; round++) deepStrictEqual(cross(codec, values), values);
});

const cyclic = { a: [] };
cyclic.a.push(cyclic, cyclic);

it.each([
  ['a function', { a: () => 1 }],
  ['a symbol key', { a: 1, [Symbol('hidden')]: 2 }],
  [
    'an instance without a codec',
    new (class Point {
      a = 1;
    })(),
  ],
  ['a cycle', cyclic],
])('refuses %s among plain records, and goes on afterwards', (_name, record) => {
  const codec = new RecordCodec(serializer);
  expect(() => codec.encode([{ a: 1 }, record], 2)).toThrow(expect.objectContaining({ code: 'STATE_NOT_STORABLE' }));
  expect(cross(codec, [{ a: 1 }])).toEqual([{ a: 1 }]);
});

it('lets go of a batch although one of its strings is kept', () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const held = () => {
    collect();
    return process.memoryUsage().heapUsed + process.memoryUsage().external;
  };
  const codec = new RecordCodec(serializer);
  const values = Array.from({ length: 1000 }, (_, i) => String(i).padEnd(500));
  const keepOne = () => cross(codec, values)[1];
  const before = held();
  const kept = Array.from({ length: 100 }, keepOne);
  held();
  // The batches came to 50 MB.
  expect(held() - before).toBeLessThan(15e6);
  expect(kept[99]).toBe(values[1]);
});
