import { canalJson, debeziumJson, integer, maxwellJson, oggJson, shape, string } from '@millrace/core';
import { describe, expect, it } from 'vitest';

function decode(format, text) {
  const bytes = Buffer.from(`xx${text}yy`);
  return format.createDecoder().decode(bytes, 2, bytes.length - 2);
}

const [OLD, NEW] = [
  { id: 2n ** 60n + 1n, note: null, tags: ['"a"', '😀'] },
  { id: 2n ** 60n + 1n, note: 'é', tags: [] },
];

describe.each([
  ['debeziumJson', debeziumJson, { database: 'shop' }],
  ['canalJson', canalJson, { database: 'shop' }],
  ['maxwellJson', maxwellJson, { database: 'shop' }],
  ['oggJson', oggJson, {}],
])('%s', (_, create, more) => {
  const origin = { table: 'orders', timestamp: 1_700_000_000_000, ...more };

  it.each([
    { op: 'insert', before: null, after: NEW },
    { op: 'update', before: OLD, after: NEW },
    { op: 'delete', before: OLD, after: null },
  ])('reads the $op that it writes, to the last digit', (change) => {
    expect(decode(create(), create().encode({ ...change, ...origin }))).toEqual([{ ...change, ...origin }]);
  });

  it('finds no change in a tombstone, or in a message of another table', () => {
    const message = create().encode({ op: 'insert', before: null, after: { other: 1 }, ...origin });
    const format = create({ table: /^order$/, shape: shape({ id: integer() }) });
    expect(['', ' ', 'null', message].flatMap((text) => decode(format, text))).toEqual([]);
    expect(decode(create({ table: 'orders' }), message)).toHaveLength(1);
  });

  it.each([
    ['{"id":1}', /Check that the format is that of the tool/],
    ['[1]', /must be a JSON object/],
    ['{"op":', /Not valid JSON/],
  ])('says what is wrong with %s', (text, message) => {
    expect(() => decode(create(), text)).toThrow(message);
  });
});

it('finds the change beside a schema, and refuses an update without its old row', () => {
  const message = (payload) => JSON.stringify({ schema: { type: 'struct' }, payload });
  expect(decode(debeziumJson(), message({ op: 'r', after: { id: 1 } }))).toMatchObject([
    { op: 'insert', after: { id: 1 } },
  ]);
  expect(() => decode(debeziumJson(), message({ op: 'u', before: null, after: {} }))).toThrow('REPLICA IDENTITY FULL');
  expect(() => decode(debeziumJson(), message({ op: 't' }))).toThrow('empties the table');
});

it("completes Canal's old rows, and converts its text by a shape", () => {
  const format = canalJson({ shape: shape({ id: integer(), bin: string().orElse(null) }) });
  const data = [
    { id: '1', bin: 'a' },
    { id: '2', bin: null },
  ];
  expect(decode(format, JSON.stringify({ type: 'UPDATE', data, old: [{ bin: null }, { id: '3' }] }))).toMatchObject([
    { before: { id: 1, bin: null }, after: { id: 1, bin: 'a' } },
    { before: { id: 3, bin: null }, after: { id: 2, bin: null } },
  ]);
  expect(decode(format, '{"type":"ALTER","isDdl":true,"data":null}')).toEqual([]);
});
