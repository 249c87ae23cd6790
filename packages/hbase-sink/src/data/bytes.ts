import { show } from '@millrace/core/connector';
import { asBuffer, checkLong, fromLong, invalidValue, toBuffer, toByteString } from './byte-string.js';

function integer(value: number, size: number, type: string): Buffer {
  const limit = 2 ** (size * 8 - 1);
  if (!Number.isInteger(value) || value < -limit || value >= limit) {
    throw invalidValue(`A Java ${type} is a whole number from ${-limit} to ${limit - 1}, but got ${show(value)}.`);
  }
  const bytes = Buffer.allocUnsafe(size);
  bytes.writeIntBE(value, 0, size);
  return bytes;
}

function real(value: number, size: 4 | 8): Buffer {
  if (typeof value !== 'number') throw invalidValue(`Expected a number, but got ${show(value)}.`);
  const bytes = Buffer.allocUnsafe(size);
  if (size === 4) bytes.writeFloatBE(value);
  else bytes.writeDoubleBE(value);
  return bytes;
}

function sized(bytes: Uint8Array, size: number, type: string): Buffer {
  if (bytes?.length === size) return asBuffer(bytes);
  throw invalidValue(`A Java ${type} has ${size} bytes, but got ${show(bytes)}. Was it written as another type?`);
}

function fromBigDecimal(decimal: string): Buffer {
  const [, sign, whole = '', fraction = ''] = /^([+-]?)(\d*)(?:\.(\d*))?$/.exec(decimal) ?? [];
  if (!whole && !fraction) throw invalidValue(`Expected a decimal such as '-12.50', but got ${show(decimal)}.`);
  const unscaled = BigInt(`${sign}${whole}${fraction}`);
  const magnitude = unscaled < 0n ? ~unscaled : unscaled;
  const size = (magnitude.toString(2).length >> 3) + 1;
  const hex = BigInt.asUintN(size * 8, unscaled).toString(16);
  return Buffer.concat([integer(fraction.length, 4, 'int'), Buffer.from(hex.padStart(size * 2, '0'), 'hex')]);
}

/** Keeps a cell of another type, whose first four bytes are no scale, from becoming a gigabyte of zeros. */
const LARGEST_SCALE = 10_000;

function toBigDecimal(bytes: Uint8Array): string {
  const scale = bytes?.length > 4 ? asBuffer(bytes).readInt32BE() : Infinity;
  if (Math.abs(scale) > LARGEST_SCALE) {
    throw invalidValue(`${show(bytes)} is not a Java BigDecimal. Was it written as another type?`);
  }
  const unscaled = BigInt.asIntN((bytes.length - 4) * 8, BigInt(`0x${asBuffer(bytes).toString('hex', 4)}`));
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/**
 * The encodings of `org.apache.hadoop.hbase.util.Bytes`. JavaScript has one kind of number, so each overload of Java's
 * `toBytes` has a name of its own. A value that does not fit is an error; it is never cut short.
 */
export const Bytes = {
  fromString: (text: string): Buffer => toBuffer(toByteString(text, 'The text')),
  fromBoolean: (value: boolean): Buffer => Buffer.of(value ? 0xff : 0),
  fromShort: (value: number): Buffer => integer(value, 2, 'short'),
  fromInt: (value: number): Buffer => integer(value, 4, 'int'),
  fromLong: (value: bigint | number): Buffer => toBuffer(fromLong(checkLong(value, 'A Java long'))),
  fromFloat: (value: number): Buffer => real(value, 4),
  fromDouble: (value: number): Buffer => real(value, 8),
  /** Takes plain decimal text. Its digits after the point give the scale. */
  fromBigDecimal,

  toString: (bytes: Uint8Array): string => asBuffer(bytes).toString(),
  toBoolean: (bytes: Uint8Array): boolean => sized(bytes, 1, 'boolean')[0] !== 0,
  toShort: (bytes: Uint8Array): number => sized(bytes, 2, 'short').readInt16BE(),
  toInt: (bytes: Uint8Array): number => sized(bytes, 4, 'int').readInt32BE(),
  toLong: (bytes: Uint8Array): bigint => sized(bytes, 8, 'long').readBigInt64BE(),
  toFloat: (bytes: Uint8Array): number => sized(bytes, 4, 'float').readFloatBE(),
  toDouble: (bytes: Uint8Array): number => sized(bytes, 8, 'double').readDoubleBE(),
  /** Gives plain decimal text, as Java's `toPlainString` does. */
  toBigDecimal,
} as const;
