import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { expect, it, onTestFinished } from 'vitest';
import { protobuf } from '../src/index.js';

const schema = `
  syntax = "proto3";
  package shop;
  import "google/protobuf/timestamp.proto";
  message Order {
    int64 order_id = 1;
    uint64 big = 2;
    sint64 change = 3;
    optional string note = 4;
    State state = 5;
    repeated int32 sizes = 6;
    map<int64, Line> lines = 7;
    oneof payment { string card = 8; bytes token = 9; }
    google.protobuf.Timestamp at = 10;
    enum State { NEW = 0; PAID = 1; }
    message Line { double price = 1; Line part = 2; }
  }`;
const { Varint, LengthDelimited, Bit64 } = WireType;
const decode = (bytes, options = {}) =>
  protobuf({ schema, ...options })
    .createDecoder()
    .decode(Buffer.from(bytes), 0, bytes.length);
const encode = (value) => Buffer.from(protobuf({ schema }).createEncoder().encode(value));

const ORDER = {
  ...{
    order_id: -9007199254740993n,
    big: 2n ** 64n - 1n,
    change: -4503599627370497,
    note: '',
    state: 'PAID',
    sizes: [1, -1],
  },
  ...{
    lines: { '-9007199254740993': { price: 0.1, part: null } },
    card: null,
    token: Buffer.of(0, 255),
    at: { seconds: -1, nanos: 999_000_000 },
  },
};

/** The same, by another implementation. */
function orderBytes() {
  const out = new BinaryWriter();
  out.tag(1, Varint).int64(ORDER.order_id).tag(2, Varint).uint64(ORDER.big).tag(3, Varint).sint64(BigInt(ORDER.change));
  out
    .tag(4, LengthDelimited)
    .string('')
    .tag(5, Varint)
    .int32(1)
    .tag(6, LengthDelimited)
    .fork()
    .int32(1)
    .int32(-1)
    .join();
  out.tag(7, LengthDelimited).fork().tag(1, Varint).int64(ORDER.order_id);
  out.tag(2, LengthDelimited).fork().tag(1, Bit64).double(0.1).join().join();
  out.tag(9, LengthDelimited).bytes(ORDER.token);
  out.tag(10, LengthDelimited).fork().tag(1, Varint).int64(-1n).tag(2, Varint).int32(999_000_000).join();
  return Buffer.from(out.finish());
}

it('reads and writes the bytes of another implementation, with exact integers', () => {
  expect(decode(orderBytes())).toEqual(ORDER);
  expect(encode(ORDER)).toEqual(orderBytes());
  expect(encode({ ...ORDER, at: new Date(-1) })).toEqual(orderBytes());
  expect(decode(orderBytes(), { longs: 'bigint' }).change).toBe(-4503599627370497n);
});

it('gives every field of an empty message, and passes over what a newer schema added', () => {
  const empty = {
    order_id: 0,
    big: 0,
    change: 0,
    note: null,
    state: 'NEW',
    sizes: [],
    lines: {},
    card: null,
    token: null,
    at: null,
  };
  expect(decode([])).toEqual(empty);
  const newer = new BinaryWriter().tag(99, LengthDelimited).string('x').tag(5, Varint).int32(7);
  const last = newer.tag(9, LengthDelimited).string('t').tag(8, LengthDelimited).string('c').finish();
  expect(decode(last)).toEqual({ ...empty, state: 7, card: 'c' });
});

it.each([
  [{ order_id: 2 ** 60 }, 'in order_id, 1152921504606847000 is no int64'],
  [{ big: -1 }, '-1 is no uint64'],
  [{ sizes: [2 ** 31] }, 'is no int32'],
  [{ state: 'LOST' }, "'LOST' is no State"],
  [{ lines: { 1: { price: '1' } } }, "in lines, in price, '1' is no double"],
  [{ card: 'c', token: Buffer.of(1) }, 'only one of card and token'],
])('refuses to write %o', (value, message) => {
  expect(() => encode(value)).toThrow(message);
});

it("refuses a message that is cut short, or has a registry's header", () => {
  expect(() => decode(orderBytes().subarray(0, -2))).toThrow('cannot be read as Order');
  expect(() => decode([0, 0, 0, 0, 1, 0])).toThrow("schema registry's header");
});

it('reads proto2, with required fields and defaults', () => {
  const old = {
    schema:
      'syntax = "proto2"; message A { required int32 a = 1; optional int32 b = 2 [default = 5]; optional int32 c = 3; }',
  };
  expect(decode([8, 1], old)).toEqual({ a: 1, b: 5, c: null });
  expect(() => decode([], old)).toThrow('required');
  expect(() => protobuf(old).createEncoder().encode({})).toThrow('required field a is missing');
});

it('loads a file as Windows saves it, with imports from the folders above, and finds a message by its Java name', () => {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-protobuf-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  mkdirSync(join(dir, 'shop'));
  const file = join(dir, 'shop/main.proto');
  const main =
    'syntax = "proto3";\r\nimport "shop/id.proto";\r\nimport "options.proto";\r\nmessage A {}\r\nmessage B { Id id = 1; }';
  writeFileSync(file, `\uFEFF${main}`, 'utf16le');
  expect(() => protobuf({ file })).toThrow('shop/id.proto, options.proto, which cannot be found');
  writeFileSync(join(dir, 'shop/id.proto'), '\uFEFFsyntax = "proto3"; message Id { int32 n = 1; }');
  expect(decode([10, 2, 8, 3], { schema: undefined, file, message: 'com.example.Main$B' })).toEqual({ id: { n: 3 } });
  expect(() => protobuf({ schema, message: 'Ordre' })).toThrow('Did you mean Order?');
});
