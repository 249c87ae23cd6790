import { nullAware } from '../../expressions/implementation.js';
import { isApproximate, isInteger, type SqlType, STRING } from '../../types/sql-type.js';
import { SqlValueError, type Value, type Whole } from '../../types/value.js';
import { formatterOf } from '../../types/value-text.js';
import type { FunctionTable } from '../call-site.js';
import { withoutHalves } from './code-points.js';
import { fixedText, generalText, scientificText } from './printf-numbers.js';

const SPECIFIER = /%(?:(\d+)\$)?([-+ 0,(#<]*)(\d{0,6})(?:\.(\d{1,4}))?(.?)/gs;
const BITS: Readonly<Record<string, number>> = { TINYINT: 8, SMALLINT: 16, INT: 32, BIGINT: 64 };

interface Argument {
  readonly type: SqlType;
  readonly value: Value;
  /** As CAST writes it. */
  readonly text: string;
}

interface Specifier {
  /** In lower case. */
  readonly conversion: string;
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
}

/** The flags that each conversion takes. */
const FLAGS: Readonly<Record<string, RegExp>> = {
  s: /^[-<]*$/,
  b: /^[-<]*$/,
  c: /^[-<]*$/,
  d: /^[^#]*$/,
  x: /^[-<#0]*$/,
  o: /^[-<#0]*$/,
  f: /^/,
  e: /^[^,]*$/,
  g: /^[^#]*$/,
};

const FLOAT_TEXTS: Readonly<Record<string, (size: number, precision: number) => string>> = {
  f: fixedText,
  e: scientificText,
  g: generalText,
};

function isValid({ conversion, flags, width, precision }: Specifier): boolean {
  const has = (flag: string): boolean => flags.includes(flag);
  if (!FLAGS[conversion]?.test(flags) || new Set(flags).size < flags.length) return false;
  if ((has('-') && has('0')) || (has('+') && has(' ')) || ((has('-') || has('0')) && width === 0)) return false;
  return precision === undefined || !'cdxo'.includes(conversion);
}

/** Adds the sign, the separators and the zeros to the digits of a number's size. */
function signed(digits: string, isNegative: boolean, { flags, width }: Specifier): string {
  const negative = flags.includes('(') ? ['(', ')'] : ['-', ''];
  const [before, after] = isNegative ? negative : [/[+ ]/.exec(flags)?.[0] ?? '', ''];
  const body = flags.includes(',') ? digits.replace(/^\d+/, (run) => run.replace(/\B(?=(?:\d{3})+$)/g, ',')) : digits;
  const length = flags.includes('0') && digits !== 'Infinity' ? width - before.length - after.length : 0;
  return before + body.padStart(length, '0') + after;
}

function floatText(value: number, specifier: Specifier): string {
  if (Number.isNaN(value)) return 'NaN';
  const { conversion, flags, precision = 6 } = specifier;
  const size = Math.abs(value);
  const digits = size === Infinity ? 'Infinity' : FLOAT_TEXTS[conversion](size, precision);
  const pointed = flags.includes('#') && precision === 0 ? digits.replace(/^\d+/, '$&.') : digits;
  return signed(pointed, value < 0 || Object.is(value, -0), specifier);
}

function integerText({ type, value, text }: Argument, specifier: Specifier): string | undefined {
  const { conversion, flags, width } = specifier;
  if (conversion === 'd') return signed(text.replace('-', ''), text.startsWith('-'), specifier);
  if (conversion === 'c') {
    const point = Number(value);
    return type.kind !== 'BIGINT' && point >= 0 && point <= 0x10ffff ? String.fromCodePoint(point) : undefined;
  }
  const prefix = !flags.includes('#') ? '' : conversion === 'x' ? '0x' : '0';
  const digits = BigInt.asUintN(BITS[type.kind], BigInt(value as Whole)).toString(conversion === 'x' ? 16 : 8);
  return prefix + digits.padStart(flags.includes('0') ? width - prefix.length : 0, '0');
}

/** Undefined if the conversion does not suit the argument. */
function converted(argument: Argument, specifier: Specifier): string | undefined {
  const { type, value, text } = argument;
  const { conversion, precision } = specifier;
  if (conversion === 'b') return String(value !== null && value !== false).slice(0, precision);
  if (value === null) return 'null'.slice(0, precision);
  if (conversion === 's') return (type.kind === 'BOOLEAN' ? String(value) : text).slice(0, precision);
  if (conversion in FLOAT_TEXTS) return isApproximate(type) ? floatText(Number(value), specifier) : undefined;
  return isInteger(type) ? integerText(argument, specifier) : undefined;
}

/** Null if the format is not valid, or does not match the arguments. */
function printf(format: string, args: readonly Argument[]): string | null {
  let next = 0;
  let argument: Argument | undefined;
  let matches = true;
  const text = format.replace(SPECIFIER, (written, index, flags: string, width, precision, letter: string) => {
    const pad = (plain: string): string => plain[flags.includes('-') ? 'padEnd' : 'padStart'](Number(width));
    if (letter === '%' || letter === 'n') return letter === '%' ? pad('%') : '\n';
    if (/[aht]/i.test(letter)) throw new SqlValueError(`Millrace's PRINTF does not support ${written}.`);
    if (!flags.includes('<')) argument = args[index ? Number(index) - 1 : next++];
    const conversion = /[SBCXEG]/.test(letter) ? letter.toLowerCase() : letter;
    const specifier = { conversion, flags, width: Number(width), precision: precision && Number(precision) };
    const plain = argument && isValid(specifier) ? converted(argument, specifier) : undefined;
    matches &&= plain !== undefined;
    return pad((letter === conversion ? plain : plain?.toUpperCase()) ?? '');
  });
  return matches ? withoutHalves(text) : null;
}

export const PRINTF_FUNCTIONS: FunctionTable = {
  PRINTF(call) {
    const types = call
      .expect('text any*')
      .slice(1)
      .map((arg) => arg.type);
    const formatters = types.map((type) => formatterOf(type, call.session.zone));
    const run = (format: string | null, ...values: Value[]): string | null => {
      const args = values.map((value, i) => ({ type: types[i], value, text: formatters[i](value) }));
      return format === null ? null : printf(format, args);
    };
    return call.returns(STRING, nullAware(run), 'always');
  },
};
