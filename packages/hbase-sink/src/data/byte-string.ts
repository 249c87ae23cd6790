import type { MillraceError } from '@millrace/core';
import { show } from '@millrace/core/connector';
import { hbaseError } from '../error-codes.js';

/**
 * Bytes held as a string of one character a byte. Unlike a `Buffer`, it cannot change, is a `Map` key, and sorts with
 * `<` as HBase sorts. ASCII text is its own byte string, so the usual row key costs no copy.
 */
export type ByteString = string;

/** Text is stored as UTF-8 and a bigint as Java's 8-byte `long`. `Bytes` encodes the other Java types. */
export type BytesLike = string | bigint | Uint8Array;

const NOT_ASCII = /[\u0080-\uffff]/;
const LONE_SURROGATE = /\p{Surrogate}/gu;
const long = new DataView(new ArrayBuffer(8));
const longBytes = new Uint8Array(long.buffer);

export function invalidValue(message: string): MillraceError {
  return hbaseError('HBASE_INVALID_VALUE', message);
}

export function checkLong(value: bigint | number, what: string): bigint {
  if (Number.isSafeInteger(value)) return BigInt(value);
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) return value;
  throw invalidValue(`${what} must be a safe integer or a bigint of 64 bits, but is ${show(value)}.`);
}

/** Wraps around past 64 bits, as Java's arithmetic does. */
export function fromLong(value: bigint): ByteString {
  long.setBigInt64(0, value);
  const b = longBytes;
  return String.fromCharCode(b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7]);
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** `what` names the value in the error. */
export function toByteString(value: BytesLike, what: string): ByteString {
  if (typeof value === 'string') {
    // Java writes half a surrogate pair as a question mark, where Node would write U+FFFD.
    return NOT_ASCII.test(value) ? Buffer.from(value.replace(LONE_SURROGATE, '?')).toString('latin1') : value;
  }
  if (typeof value === 'bigint') return fromLong(checkLong(value, what));
  if (value instanceof Uint8Array) return asBuffer(value).toString('latin1');
  const hint =
    typeof value === 'number'
      ? ' Say how readers expect the number: Bytes.fromInt(n), Bytes.fromLong(n), Bytes.fromDouble(n) or String(n).'
      : '';
  throw invalidValue(`${what} must be a string, a bigint or a Uint8Array, but is ${show(value)}.${hint}`);
}

export function toBuffer(bytes: ByteString): Buffer {
  return Buffer.from(bytes, 'latin1');
}

const LONGEST_ROW = 32_767;

export function isRowKey(key: ByteString): boolean {
  return key.length > 0 && key.length <= LONGEST_ROW;
}

export function toRowKey(row: BytesLike): ByteString {
  const key = toByteString(row, 'A row key');
  if (isRowKey(key)) return key;
  throw invalidValue(`A row key must have 1 to ${LONGEST_ROW} bytes, but ${show(row)} has ${key.length}.`);
}

const LONGEST_FAMILY = 127;

export function toFamily(family: string): ByteString {
  const name = toByteString(family, 'A column family');
  if (name.length > 0 && name.length <= LONGEST_FAMILY && !name.includes(':')) return name;
  throw invalidValue(
    `A column family must have 1 to ${LONGEST_FAMILY} bytes and no colon, but is ${show(family)}. ` +
      'Give the family and the qualifier separately.',
  );
}
