import { expect, it } from 'vitest';
import {
  addVisitor,
  decodeSketch,
  emptySketch,
  encodeSketch,
  estimateVisitors,
  mergeSketch,
  STANDARD_ERROR,
} from '../src/job/sketch.js';

function registersOf(from, to, name = String) {
  const sketch = emptySketch();
  for (let i = from; i < to; i++) addVisitor(sketch, name(i));
  return decodeSketch(encodeSketch(sketch));
}

it.each([
  ['numbers', String],
  ['addresses', (i) => `10.${i >> 16}.${(i >> 8) & 255}.${i & 255}`],
  ['long ids that differ at their start', (i) => `${i}-0000-4000-8000-000000000000`],
])('estimates %s within the error that it states', (_, name) => {
  for (const count of [0, 1, 30, 1000, 20_000, 50_000, 400_000]) {
    expect(Math.abs(estimateVisitors(registersOf(0, count, name)) - count)).toBeLessThanOrEqual(
      3 * STANDARD_ERROR * count,
    );
  }
});

it('counts a visitor of two windows once', () => {
  expect([...mergeSketch(registersOf(0, 3000), registersOf(2000, 5000))]).toEqual([...registersOf(0, 5000)]);
});

it('hashes as it did when stored sketches were written', () => {
  const set = [...registersOf(0, 3, (i) => ['192.0.2.1', 'ann', '商'][i]).entries()].filter(([, rank]) => rank > 0);
  expect(set).toMatchInlineSnapshot(`
    [
      [
        2525,
        2,
      ],
      [
        7210,
        4,
      ],
      [
        12050,
        1,
      ],
    ]
  `);
});

it.each(['', 'hll1:', 'hll1:AAAA', 'hll2:x'])('takes %j for no sketch', (text) => {
  expect(decodeSketch(text)).toBeUndefined();
});
