import { isDigit, lineEnd, QUOTE } from '../bytes.js';
import { generate } from '../generate.js';
import { MAX_RECORD_BYTES } from '../limits.js';
import { EXACT_DIGITS, type FieldReader } from '../shape/field-reader.js';
import { type Layout, readerScope, recordOfLayout } from './layout.js';
import type { Member } from './object-scanner.js';
import { isContainer, skipPlainText, skipValue } from './scan.js';

// The code for a layout compares its gaps with numbers, and validates the values between them. It converts nothing
// until the whole object has passed, so it throws only what the general parser would throw.
//
// In generated code, b is the bytes, v a view of them, p the current place, and for value i: s<i> its start, e<i> its
// end, q<i> whether it is plain (a string without escapes, or digits alone), and n<i> the digits' value.

const LETTER_N = 110;

/** What must follow the object: the end of the message, or the end of a line. */
export type Boundary = 'message' | 'line';

/** Gives undefined if the object at `at` has another layout. Otherwise sets `cursor.at` to the place after it. */
export type LayoutDecoder<T> = (
  bytes: Buffer,
  view: DataView,
  at: number,
  end: number,
  cursor: { at: number },
) => T | undefined;

const BOUNDARY_SOURCE: Record<Boundary, string> = {
  message: 'if (p !== end && (b[p] !== 10 || p + 1 !== end)) return;',
  line: 'if (p < end && b[p] === 13) p++; if (p < end && b[p] !== 10) return;',
};

/** Compares eight bytes at a time. Two doubles that are neither zero nor NaN are equal only if their bits are. */
export function fixedSource(fixed: Buffer): string {
  const width = fixed.length >= 8 ? 8 : fixed.length >= 4 ? 4 : 1;
  const tests = [`p + ${fixed.length} > end`];
  for (let next = 0; next < fixed.length; next += width) {
    const at = Math.min(next, fixed.length - width);
    if (width === 8) tests.push(`v.getFloat64(p + ${at}, true) !== ${fixed.readDoubleLE(at)}`);
    else if (width === 4) tests.push(`v.getInt32(p + ${at}, true) !== ${fixed.readInt32LE(at)}`);
    else tests.push(`b[p + ${at}] !== ${fixed[at]}`);
  }
  return `if (${tests.join(' || ')}) return; p += ${fixed.length};`;
}

/** Looks at four bytes at a time: the lowest high bit left in w marks a quote, a backslash or a control character. */
const stringSource = (i: number): string => `
  if (b[p] === 34) {
    for (p++; p <= last; p += 4) {
      w = v.getInt32(p, true);
      w = (((w ^ 0x02020202) - 0x21212121) | ((w ^ 0x5c5c5c5c) - 0x01010101)) & ~w & 0x80808080;
      if (w !== 0) { p += (31 - Math.clz32(w & -w)) >> 3; break; }
    }
    if (p > last) p = skipPlainText(b, p, end);
    q${i} = p < end && b[p++] === 34;
  }`;

/** Takes four digits at a time while they last. */
const digitsSource = (i: number): string => `
  let n${i} = 0;
  for (; p <= last; p += 4) {
    w = v.getInt32(p, true) ^ 0x30303030;
    if ((((w + 0x76767676) | w) & 0x80808080) !== 0) break;
    w = (Math.imul(w, 10) + (w >>> 8)) & 0x00ff00ff;
    n${i} = n${i} * 10000 + ((w & 255) * 100 + (w >>> 16));
  }
  for (; p < end && (w = b[p] - 48) >= 0 && w <= 9; p++) n${i} = n${i} * 10 + w;
  q${i} = p > s${i} && p - s${i} <= ${EXACT_DIGITS} && (b[s${i}] !== 48 || p - s${i} === 1) &&
    p < end && b[p] !== 46 && (b[p] | 32) !== 101;`;

/** Four bytes, as `getInt32` reads them. */
const NULL_WORD = Buffer.from('null').readInt32LE();
const nullSource = (i: number): string =>
  `if (p <= last && v.getInt32(p, true) === ${NULL_WORD}) { p += 4; q${i} = true; }`;

export function valueSource(i: number, first: number, { depth, matters }: Pick<Member, 'depth' | 'matters'>): string {
  const plain =
    first === QUOTE ? stringSource(i) : isDigit(first) ? digitsSource(i) : first === LETTER_N ? nullSource(i) : '';
  // Which value a field takes can depend on which are objects.
  const sameKind = matters ? `b[s${i}] ${isContainer(first) ? `!== ${first}` : `=== 123 || b[s${i}] === 91`} || ` : '';
  return `const s${i} = p; let q${i} = false; ${plain}
    if (!q${i} && (${sameKind}(p = skip(b, s${i}, end, ${depth})) < 0)) return;
    const e${i} = p;`;
}

function readSource(reader: string, i: number, first: number): string {
  const other = `readOther(${reader}, b, v, s${i}, e${i})`;
  if (first === QUOTE) return `q${i} ? ${reader}.fromBytes(b, v, s${i} + 1, e${i} - 1, 'string') : ${other}`;
  if (first === LETTER_N) return `q${i} ? ${reader}.absent() : ${other}`;
  return isDigit(first) ? `q${i} ? ${reader}.fromDigits(n${i}, b, v, s${i}, e${i}) : ${other}` : other;
}

function skipWithinLine(bytes: Buffer, at: number, end: number, depth: number): number {
  return skipValue(bytes, at, isContainer(bytes[at]) ? lineEnd(bytes, at, end) : end, depth);
}

export function decoderSource(layout: Layout, readers: readonly FieldReader[], boundary: Boundary): string {
  const { gaps, values } = layout;
  const steps = values.flatMap((value, i) => [fixedSource(gaps[i]), valueSource(i, value.first, value)]);
  return `(b, v, p, end, cursor) => {
    const start = p, last = end - 4;
    let w = 0;
    ${steps.join('\n')}
    ${fixedSource(gaps[values.length])}
    ${BOUNDARY_SOURCE[boundary]}
    if (p - start > ${MAX_RECORD_BYTES}) return;
    cursor.at = p;
    return ${recordOfLayout(layout, readers, (i, name) => readSource(name, i, values[i].first))};
  }`;
}

export function compileLayout<T>(
  source: string,
  readers: readonly FieldReader[],
  boundary: Boundary,
): LayoutDecoder<T> | undefined {
  return generate(source, {
    ...readerScope(readers),
    skip: boundary === 'line' ? skipWithinLine : skipValue,
    skipPlainText,
  });
}
