// Turns MySQL's binary JSON into the text that a SELECT gives for it, to the last digit and space.
import { Cursor } from '../binlog/cursor.js';
import { cdcError } from '../error-codes.js';
import { readDecimal } from './numbers.js';
import { packedText } from './temporal.js';

const Kind = {
  smallObject: 0,
  largeObject: 1,
  smallArray: 2,
  largeArray: 3,
  literal: 4,
  int16: 5,
  uint16: 6,
  int32: 7,
  uint32: 8,
  int64: 9,
  uint64: 10,
  double: 11,
  string: 12,
  opaque: 15,
} as const;

const LITERALS = ['null', 'true', 'false'];
const DECIMAL = 246;
const TEMPORAL_TYPES: Readonly<Record<number, 'date' | 'time' | 'datetime'>> = {
  7: 'datetime',
  10: 'date',
  11: 'time',
  12: 'datetime',
};

/** MySQL writes an exponent only beyond 15 places, and marks a whole double with `.0`. */
function doubleText(value: number): string {
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  const [mantissa, exponent] = Math.abs(value).toExponential().split('e');
  const digits = mantissa.replace('.', '');
  const point = Number(exponent) + 1;
  if (point < -14 || (point > 15 && point >= digits.length)) return `${sign}${mantissa}e${Number(exponent)}`;
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`;
  return `${sign}${digits.slice(0, point).padEnd(point, '0')}.${digits.slice(point) || '0'}`;
}

/** Seven bits a byte, lowest first. */
function readLength(cursor: Cursor): number {
  let length = 0;
  for (let weight = 1, byte = 0x80; byte & 0x80; weight *= 128) {
    byte = cursor.byte();
    length += (byte & 0x7f) * weight;
  }
  return length;
}

/** A value of one of SQL's own types. */
function opaqueText(cursor: Cursor): string {
  const type = cursor.byte();
  const data = cursor.slice(readLength(cursor));
  if (type === DECIMAL) return readDecimal(new Cursor(data, 2), data[0], data[1]);
  if (type in TEMPORAL_TYPES) return `"${packedText(data.readBigInt64LE(), TEMPORAL_TYPES[type])}"`;
  return `"base64:type${type}:${data.toString('base64').replace(/.{76}(?=.)/g, '$&\n')}"`;
}

/** It begins with its count and size, then has an entry for each key and each value. Offsets count from its start. */
function containerText(bytes: Buffer, start: number, kind: number): string {
  const isObject = kind <= Kind.largeObject;
  const width = kind === Kind.largeObject || kind === Kind.largeArray ? 4 : 2;
  const entries = new Cursor(bytes, start);
  const count = entries.uint(width);
  entries.skip(width);
  const labels = Array.from({ length: isObject ? count : 0 }, () => {
    const key = new Cursor(bytes, start + entries.uint(width));
    return `${JSON.stringify(key.text(entries.uint(2)))}: `;
  });
  const lastInlined = width === 4 ? Kind.uint32 : Kind.uint16;
  const members = Array.from({ length: count }, (_, i) => {
    const inner = entries.byte();
    const at = inner >= Kind.literal && inner <= lastInlined ? entries.skip(width) : start + entries.uint(width);
    return (labels[i] ?? '') + valueText(bytes, at, inner);
  });
  return isObject ? `{${members.join(', ')}}` : `[${members.join(', ')}]`;
}

function valueText(bytes: Buffer, at: number, kind: number): string {
  if (kind <= Kind.largeArray) return containerText(bytes, at, kind);
  switch (kind) {
    case Kind.literal:
      return LITERALS[bytes[at]];
    case Kind.int16:
      return `${bytes.readInt16LE(at)}`;
    case Kind.uint16:
      return `${bytes.readUInt16LE(at)}`;
    case Kind.int32:
      return `${bytes.readInt32LE(at)}`;
    case Kind.uint32:
      return `${bytes.readUInt32LE(at)}`;
    case Kind.int64:
      return `${bytes.readBigInt64LE(at)}`;
    case Kind.uint64:
      return `${bytes.readBigUInt64LE(at)}`;
    case Kind.double:
      return doubleText(bytes.readDoubleLE(at));
    case Kind.string: {
      const cursor = new Cursor(bytes, at);
      return JSON.stringify(cursor.text(readLength(cursor)));
    }
    case Kind.opaque:
      return opaqueText(new Cursor(bytes, at));
    default:
      throw cdcError('CDC_BINLOG_DAMAGED', `A JSON value in the binlog has the unknown type ${kind}.`);
  }
}

/** No bytes stand for JSON's null. */
export function binaryJsonText(bytes: Buffer): string {
  return bytes.length === 0 ? 'null' : valueText(bytes, 1, bytes[0]);
}
