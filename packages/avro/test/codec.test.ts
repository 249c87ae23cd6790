import { describe, expect, it } from 'vitest';
import { avro } from '../src/index.js';

const record = (fields, name = 'R') => ({ type: 'record', name, fields });
const encode = (schema, value) => avro(schema).createEncoder().encode(value) as Buffer;
const decode = (schema, bytes, options = {}) => avro(schema, options).createDecoder().decode(bytes, 0, bytes.length);
const evolve = (writerSchema, value, schema) => decode(schema, encode(writerSchema, value), { writerSchema });

describe('values', () => {
  it('keeps every long exact', () => {
    const edges = [6n, 13n, 41n, 48n, 52n, 53n, 62n].flatMap((bits) => [-1n, 0n, 1n].map((step) => 2n ** bits + step));
    for (const long of [...edges, ...edges.map((edge) => -edge), 2n ** 63n - 1n, -(2n ** 63n)]) {
      const expected = Number.isSafeInteger(Number(long)) ? Number(long) : long;
      expect(decode('long', encode('long', expected))).toBe(expected);
      expect(decode('long', encode('long', long), { longs: 'bigint' })).toBe(long);
    }
  });

  it('puts a value in the branch of a union that loses nothing', () => {
    const [a, ab] = [
      record([{ name: 'a', type: 'int' }], 'A'),
      record(
        ['a', 'b'].map((name) => ({ name, type: 'int' })),
        'AB',
      ),
    ];
    const union = ['null', 'int', 'float', 'double', a, ab, 'string'];
    const values = [null, 1, 0.5, 0.1, { a: 1 }, { a: 1, b: 2 }, 'x'];
    expect(values.map((value) => encode(union, value)[0] / 2)).toEqual([0, 1, 2, 3, 4, 5, 6]);
    expect(values.map((value) => decode(union, encode(union, value)))).toEqual(values);
  });

  it('follows a recursive schema, fills in defaults, and keeps any key of a map', () => {
    const tree = record([
      { name: 'next', type: ['null', 'R'], default: null },
      { name: 'tags', type: { type: 'map', values: 'int' }, default: { a: 1 } },
    ]);
    const tags = JSON.parse('{"__proto__":2}');
    expect(decode(tree, encode(tree, { next: { tags } }))).toEqual({ next: { next: null, tags }, tags: { a: 1 } });
  });

  it.each([
    ['int', 2 ** 31, '2147483648 is no int'],
    ['long', 2 ** 60, 'give a bigint'],
    ['string', null, 'null is no string'],
    [{ type: 'enum', name: 'E', symbols: ['A'] }, 'B', "'B' is no enum E"],
    [{ type: 'bytes', logicalType: 'decimal', precision: 3, scale: 1 }, '100', 'does not fit a decimal of 3 digits'],
    [{ type: 'int', logicalType: 'date' }, '14/03/2024', 'is not a date'],
  ])('refuses to write as %j the value %j, and names the field', (type, value, message) => {
    const schema = record([{ name: 'outer', type: record([{ name: 'inner', type }], 'I') }]);
    expect(() => encode(schema, { outer: { inner: value } })).toThrow(new RegExp(`outer.inner, .*${message}`));
  });
});

describe('evolution', () => {
  it('adds, drops, renames, reorders and widens fields', () => {
    const old = record([
      { name: 'gone', type: { type: 'array', items: ['null', record([{ name: 's', type: 'string' }], 'G')] } },
      { name: 'n', type: 'int' },
      { name: 'state', type: { type: 'enum', name: 'E', symbols: ['OLD', 'ON'] } },
      { name: 'at', type: { type: 'long', logicalType: 'timestamp-micros' } },
    ]);
    const current = record([
      { name: 'added', type: { type: 'array', items: 'long' }, default: [1] },
      { name: 'at', type: { type: 'long', logicalType: 'timestamp-millis' } },
      { name: 'state', type: { type: 'enum', name: 'E', symbols: ['ON', 'OTHER'], default: 'OTHER' } },
      { name: 'count', aliases: ['n'], type: ['null', 'double'] },
    ]);
    const value = { gone: [null, { s: 'x' }], n: 7, state: 'OLD', at: -1500 };
    expect(evolve(old, value, current)).toEqual({ added: [1], at: -2, state: 'OTHER', count: 7 });
  });

  it('refuses schemas that can never fit when the job is built, and others at the value', () => {
    const of = (type) => record([{ name: 'a', type }]);
    expect(() => avro(of('int'), { writerSchema: of('long') })).toThrow(
      'field a, long was written, which cannot be read as int',
    );
    expect(() => avro(of('int'), { writerSchema: record([]) })).toThrow('a was not written, and has no default');
    expect(evolve(of(['null', 'int']), { a: 1 }, of('int'))).toEqual({ a: 1 });
    expect(() => evolve(of(['null', 'int']), { a: null }, of('int'))).toThrow('field a, null was written');
  });
});

describe('bad input', () => {
  const schema = record([
    { name: 's', type: 'string' },
    { name: 'list', type: { type: 'array', items: { type: 'array', items: 'null' } } },
    { name: 'd', type: ['null', 'double'] },
  ]);
  const good = encode(schema, { s: 'héllo', list: [[null], []], d: 1.5 });

  it('never reads past its message, and refuses any that is cut short or too long', () => {
    const decoder = avro(schema).createDecoder();
    const twice = Buffer.concat([good, good]);
    for (let end = 0; end < twice.length; end++) {
      if (end !== good.length) expect(() => decoder.decode(twice, 0, end)).toThrow('not Avro of its schema');
    }
  });

  it('refuses a count that the data cannot hold, before it allocates', () => {
    expect(() => decode(schema, Buffer.from('00feffffff0f', 'hex'))).toThrow('exceeds the data');
    expect(() => decode(schema, Buffer.from('0002feffffff0f', 'hex'))).toThrow('exceeds the data');
  });

  it("points to the registry's format for a message with its header", () => {
    expect(() => decode(schema, Buffer.concat([Buffer.of(0, 0, 0, 0, 1), good]))).toThrow(
      'format for a schema registry',
    );
  });

  it.each([
    ['{"type":', 'JSON'],
    [record([{ name: 'a', type: 'strnig' }]), "'strnig' is not defined"],
    [['int', 'int'], 'has a type twice'],
    [record([{ name: 'a', type: 'int', default: 'x' }]), 'default of the field a'],
  ])('refuses the schema %j', (bad, message) => {
    expect(() => avro(bad)).toThrow(message);
  });

  it('reads a schema that was saved with a byte order mark', () => {
    expect(decode(`\uFEFF${JSON.stringify(schema)}\r\n`, good).s).toBe('héllo');
  });
});
