// Integers and decimals of any size, in the forms that binary formats and SQL keep them.

import { show } from './errors.js';

/** An integer: a number while that is exact, and a bigint only beyond, so that `===` compares two. */
export type ExactInteger = number | bigint;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
/** No format has more digits, and a wild exponent must not make a huge power of ten. */
const MAX_DIGITS = 1000;

export function exactInteger(value: bigint): ExactInteger {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

/** Reads big-endian two's complement. No bytes are 0. */
export function integerFromBytes(bytes: Uint8Array): ExactInteger {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (buffer.length <= 6) return buffer.length === 0 ? 0 : buffer.readIntBE(0, buffer.length);
  return exactInteger(BigInt.asIntN(8 * buffer.length, BigInt(`0x${buffer.toString('hex')}`)));
}

/** Writes big-endian two's complement in `size` bytes, by default as few as hold it. Throws if it does not fit. */
export function integerToBytes(value: ExactInteger, size?: number): Buffer {
  const integer = BigInt(value);
  const least = Math.ceil(((integer < 0n ? ~integer : integer).toString(2).length + 1) / 8);
  const length = size ?? least;
  if (least > length) throw new RangeError(`${value} does not fit in ${length} bytes.`);
  return Buffer.from(
    BigInt.asUintN(8 * length, integer)
      .toString(16)
      .padStart(2 * length, '0'),
    'hex',
  );
}

/** The text of a decimal: 250 at scale 2 is `2.50`. */
export function decimalText(unscaled: ExactInteger, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Gives an unscaled decimal another scale, rounding halves away from zero. Throws if it then has too many digits. */
export function rescaleDecimal(unscaled: ExactInteger, from: number, scale: number, precision: number): ExactInteger {
  let value = BigInt(unscaled);
  if (scale >= from) {
    value *= 10n ** BigInt(scale - from);
  } else {
    const unit = 10n ** BigInt(from - scale);
    value = (value + (value < 0n ? -unit : unit) / 2n) / unit;
  }
  if (String(value < 0n ? -value : value).length <= precision) return exactInteger(value);
  throw new RangeError(`${decimalText(value, scale)} does not fit a decimal of ${precision} digits.`);
}

/** The unscaled decimal for text, a number or a bigint, rounded to `scale`. Throws if it is none, or does not fit. */
export function parseDecimal(value: unknown, scale: number, precision: number): ExactInteger {
  const text = ['string', 'number', 'bigint'].includes(typeof value) ? String(value).trim() : '';
  const [, whole, fraction = '', exponent = '0'] = /^([+-]?\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (!/\d/.test(`${whole}${fraction}`) || text.length > MAX_DIGITS || Math.abs(Number(exponent)) > MAX_DIGITS) {
    throw new TypeError(`${show(value)} is not a decimal number.`);
  }
  return rescaleDecimal(BigInt(whole + fraction), fraction.length - Number(exponent), scale, precision);
}

/** Nanoseconds from 1970 as SQL holds a timestamp: milliseconds as a number, unless there is a fraction of one. */
export function timestampOfNanos(nanos: bigint): ExactInteger {
  return nanos % 1_000_000n === 0n ? Number(nanos / 1_000_000n) : nanos;
}

/** A SQL timestamp as a count of units of `unitNanos` nanoseconds, rounded down. */
export function timestampInUnits(timestamp: ExactInteger, unitNanos: bigint): bigint {
  const nanos = typeof timestamp === 'bigint' ? timestamp : BigInt(timestamp) * 1_000_000n;
  return nanos / unitNanos - (nanos % unitNanos < 0n ? 1n : 0n);
}
