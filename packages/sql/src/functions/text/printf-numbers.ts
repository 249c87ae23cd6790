// Java's Formatter rounds the shortest digits of a double half up, where toFixed() rounds its exact binary value.

interface Digits {
  readonly digits: string;
  /** The power of ten of the first digit. */
  readonly exponent: number;
}

function shortestDigits(size: number): Digits {
  const [mantissa, exponent] = size.toExponential().split('e');
  return { digits: mantissa.replace('.', ''), exponent: Number(exponent) };
}

/** The first `count` digits, rounded half up. A carry makes the result one digit longer. */
function leading({ digits }: Digits, count: number): string {
  if (count < 0) return '0';
  const kept = BigInt(digits.slice(0, count).padEnd(count, '0'));
  return String(digits[count] >= '5' ? kept + 1n : kept);
}

function withPoint(digits: string, places: number): string {
  const padded = digits.padStart(places + 1, '0');
  return places === 0 ? padded : `${padded.slice(0, -places)}.${padded.slice(-places)}`;
}

function significant(size: number, count: number): Digits {
  const exact = shortestDigits(size);
  const digits = leading(exact, count);
  return { digits: digits.slice(0, count), exponent: exact.exponent + Number(digits.length > count) };
}

/** `%f` of a finite number that is not negative. */
export function fixedText(size: number, places: number): string {
  const exact = shortestDigits(size);
  return withPoint(leading(exact, exact.exponent + 1 + places), places);
}

/** `%e` of a finite number that is not negative. */
export function scientificText(size: number, places: number): string {
  const { digits, exponent } = significant(size, places + 1);
  return `${withPoint(digits, places)}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

/** `%g` of a finite number that is not negative. */
export function generalText(size: number, precision: number): string {
  const count = Math.max(precision, 1);
  const { exponent } = significant(size, count);
  return exponent < -4 || exponent >= count ? scientificText(size, count - 1) : fixedText(size, count - 1 - exponent);
}
