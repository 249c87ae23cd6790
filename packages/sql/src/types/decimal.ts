import { type DecimalType, decimalType, MAX_PRECISION, type SqlType } from './sql-type.js';
import type { Whole } from './value.js';
import { absolute, add, multiply, quotient, remainder, whole } from './whole.js';

/** `half-up` takes a half away from zero, and `down` goes towards zero. */
export type Rounding = 'half-up' | 'down' | 'floor' | 'ceiling';

const POWERS = Array.from({ length: 2 * MAX_PRECISION + 1 }, (_, n) => whole(10n ** BigInt(n)));
const INTEGER_DIGITS: Readonly<Record<string, number>> = { TINYINT: 3, SMALLINT: 5, INT: 10, BIGINT: 19 };
const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

export function powerOfTen(exponent: number): Whole {
  return POWERS[exponent] ?? 10n ** BigInt(exponent);
}

/** The DECIMAL that holds every value of an integer or decimal type. */
export function asDecimalType(type: SqlType): DecimalType {
  return type.kind === 'DECIMAL' ? type : decimalType(INTEGER_DIGITS[type.kind], 0);
}

export function divideRounded(a: Whole, b: Whole, rounding: Rounding = 'half-up'): Whole {
  const truncated = quotient(a, b);
  const rest = remainder(a, b);
  if (rest === 0 || rounding === 'down') return truncated;
  const away = a < 0 === b < 0 ? 1 : -1;
  const moves =
    rounding === 'half-up' ? multiply(absolute(rest), 2) >= absolute(b) : away === (rounding === 'ceiling' ? 1 : -1);
  return moves ? add(truncated, away) : truncated;
}

export function rescale(unscaled: Whole, from: number, to: number, rounding?: Rounding): Whole {
  if (from === to) return unscaled;
  return to > from
    ? multiply(unscaled, powerOfTen(to - from))
    : divideRounded(unscaled, powerOfTen(from - to), rounding);
}

/** Null if there are more than `precision` digits, which is how a DECIMAL overflows in Flink. */
export function fit(unscaled: Whole, precision: number): Whole | null {
  if (typeof unscaled === 'number' && precision > 15) return unscaled;
  return absolute(unscaled) < POWERS[precision] ? unscaled : null;
}

export function decimalText(unscaled: Whole, scale: number): string {
  if (scale === 0) return String(unscaled);
  if (typeof unscaled === 'number' && scale <= 9 && unscaled >= 0) {
    // Two small integers become text much faster than one that needs a double.
    const unit = POWERS[scale] as number;
    const fraction = unscaled % unit;
    return `${(unscaled - fraction) / unit}.${String(fraction).padStart(scale, '0')}`;
  }
  const digits = String(absolute(unscaled)).padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

export function decimalToDouble(unscaled: Whole, scale: number): number {
  return typeof unscaled === 'number' && scale < 16
    ? unscaled / Number(POWERS[scale])
    : Number(`${unscaled}e-${scale}`);
}

/** Rounds half up. Gives null for a number that does not fit, and undefined for text that is no number. */
export function parseDecimal(text: string, precision: number, scale: number): Whole | null | undefined {
  const match = NUMBER.exec(text);
  if (!match) return undefined;
  const [, sign, integer, fraction = '', exponent = '0'] = match;
  const digits = (integer + fraction).replace(/^0+/, '');
  const kept = digits.length - fraction.length + Number(exponent) + scale;
  if (digits === '' || kept < 0) return 0;
  if (kept > precision) return null;
  const head = digits.slice(0, kept).padEnd(kept, '0');
  const magnitude = add(kept < 16 ? Number(head) : whole(BigInt(head)), digits[kept] >= '5' ? 1 : 0);
  return fit(sign === '-' ? multiply(magnitude, -1) : magnitude, precision);
}
