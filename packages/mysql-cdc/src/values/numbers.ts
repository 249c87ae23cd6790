import type { Cursor } from '../binlog/cursor.js';

const HIGH_WORD_OF_SAFE_INTEGERS = 2 ** 21;

/** A number where that is exact. */
export function narrow(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function readInt64(cursor: Cursor, unsigned: boolean): number | bigint {
  const { bytes } = cursor;
  const at = cursor.skip(8);
  const high = unsigned ? bytes.readUInt32LE(at + 4) : bytes.readInt32LE(at + 4);
  if (Math.abs(high) < HIGH_WORD_OF_SAFE_INTEGERS) return high * 2 ** 32 + bytes.readUInt32LE(at);
  return narrow(unsigned ? bytes.readBigUInt64LE(at) : bytes.readBigInt64LE(at));
}

/** How many bytes hold so many decimal digits. */
const BYTES_FOR_DIGITS = [0, 1, 1, 2, 2, 3, 3, 4, 4, 4];

/**
 * A DECIMAL is stored in groups of nine digits, counted outwards from the point. Its first bit is set if it is not
 * negative, and all bits of a negative one are inverted.
 */
export function readDecimal(cursor: Cursor, precision: number, scale: number): string {
  const { bytes } = cursor;
  const start = cursor.at;
  const inversion = bytes[start] & 0x80 ? 0 : 0xff;
  const group = (digits: number): number => {
    let value = 0;
    for (let left = BYTES_FOR_DIGITS[digits]; left > 0; left--) {
      const sign = cursor.at === start ? 0x80 : 0;
      value = value * 256 + (cursor.byte() ^ inversion ^ sign);
    }
    return value;
  };
  let whole = '';
  for (let left = precision - scale; left > 0; ) {
    const digits = left % 9 || 9;
    const value = group(digits);
    if (whole !== '') whole += `${value}`.padStart(9, '0');
    else if (value !== 0) whole = `${value}`;
    left -= digits;
  }
  let fraction = scale > 0 ? '.' : '';
  for (let left = scale; left > 0; left -= 9) {
    const digits = Math.min(left, 9);
    fraction += `${group(digits)}`.padStart(digits, '0');
  }
  return `${inversion ? '-' : ''}${whole || '0'}${fraction}`;
}
