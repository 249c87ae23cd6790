import { ConfigurationError, show } from '../../base/errors.js';
import { checkChoice, checkOptionNames } from '../../base/options.js';
import { TimeZone } from '../../base/time-zone.js';
import { malformed } from '../errors.js';
import { type DateOrder, parseEpoch, parseTime } from '../time/parse-time.js';
import { Field, type FieldSpec, type ValueSyntax } from './field.js';
import { type DecimalMark, parseInteger, parseNumber, refuseRounded } from './numbers.js';

/** What logs, databases and spreadsheets write in a cell that has no value. None is longer than four characters. */
export const NO_VALUE: ReadonlySet<string> = new Set(['', '-', 'null', 'NULL', '\\N', 'n/a', 'N/A', '#N/A']);

const BOOLEANS = new Map<string, boolean>([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);

/** A field that holds one plain value, for which empty text means none. */
function scalar<V>(kind: FieldSpec['kind'], convert: FieldSpec['convert'], more?: Partial<FieldSpec>): Field<V> {
  return new Field({
    kind,
    convert(text, syntax, time) {
      if (syntax === 'nested') throw malformed('It holds an object or array, not a single value.');
      return (syntax === 'cell' ? NO_VALUE.has(text) : text === '') ? undefined : convert(text, syntax, time);
    },
    ...more,
  });
}

/** Text. A JSON value that is not a string gives its text as written. */
export function string(): Field<string> {
  return new Field({ kind: 'string', convert: (text) => text });
}

/** A URL or a path without its query string and fragment. If that leaves nothing, `/`. */
export function urlPath(): Field<string> {
  return new Field({ kind: 'path', convert: (text) => text.replace(/[?#].*/s, (_, at) => (at === 0 ? '/' : '')) });
}

/** An identifier, always as a string: `42` and `"42"` are one id, and no digit of a long one is lost. */
export function id(): Field<string> {
  return scalar('id', (text, syntax) => {
    if (syntax === 'string') return text;
    if (syntax === 'boolean') throw malformed(`${text} is not an id.`);
    if (syntax === 'cell') refuseRounded(text);
    // A column of integers with gaps becomes one of floats in many tools.
    return text.endsWith('.0') && /^-?\d+\.0$/.test(text) ? text.slice(0, -2) : text;
  });
}

/** A finite number. `decimal` settles text such as `1,234`, which is refused without it. */
export function number(options?: { readonly decimal?: DecimalMark }): Field<number> {
  checkOptionNames('number()', options, ['decimal']);
  const decimal = options?.decimal && checkChoice('The decimal mark', options.decimal, ['.', ',']);
  const convert = (text: string, syntax: ValueSyntax): number => parseNumber(text, syntax === 'number' ? '.' : decimal);
  return scalar('number', convert, { scale: decimal === ',' ? undefined : 1 });
}

/** A whole number. It is a bigint only past 2^53, where a number would be rounded. */
export function integer(): Field<number | bigint> {
  return scalar('integer', parseInteger, { scale: 1 });
}

/** `true` or `false`, also written as yes and no or 1 and 0, in any letter case. */
export function boolean(): Field<boolean> {
  return scalar('boolean', (text) => {
    const value = BOOLEANS.get(text.trim().toLowerCase());
    if (value === undefined) throw malformed(`${show(text)} is neither true nor false.`);
    return value;
  });
}

/** A time written as milliseconds since the epoch. */
export function epochMillis(): Field<number> {
  return scalar('epoch', (text, syntax) => parseEpoch(text, syntax === 'cell', 0), { scale: 1 });
}

/** A time written as seconds since the epoch. The value is in milliseconds, as all times are. */
export function epochSeconds(): Field<number> {
  return scalar('epoch', (text, syntax) => parseEpoch(text, syntax === 'cell', 3), { scale: 1000 });
}

export interface TimestampOptions {
  /** The zone of a time that names none. Default: `'UTC'`. */
  readonly zone?: string;
  /** How to read `01/02/2024`. Default: as the other dates at the start of the file show. */
  readonly dateOrder?: DateOrder;
  /** The advice that ends the error when the order cannot be told. */
  readonly dateOrderHint?: string;
}

/** A time in any usual spelling, as milliseconds since the epoch. */
export function timestamp(options: TimestampOptions = {}): Field<number> {
  checkOptionNames('timestamp()', options, ['zone', 'dateOrder', 'dateOrderHint']);
  const settings = {
    zone: TimeZone.of(options.zone ?? 'UTC'),
    dateOrder: options.dateOrder && checkChoice('dateOrder', options.dateOrder, ['day-first', 'month-first']),
    dateOrderHint: options.dateOrderHint ?? "Declare timestamp({ dateOrder: 'day-first' }) or 'month-first'.",
  };
  return scalar('timestamp', (text, syntax, time = settings) => parseTime(text, syntax === 'cell', time), {
    time: settings,
  });
}

/**
 * A field with a conversion of your own. It gets a string's content, or any other value's text as written, so no digit
 * is lost. It never sees a JSON null. Return undefined for no value, and throw to reject the record.
 */
export function custom<V>(convert: (text: string, syntax: ValueSyntax) => V | undefined): Field<V> {
  if (typeof convert !== 'function') throw new ConfigurationError(`custom() takes a function, not ${show(convert)}.`);
  return new Field({ kind: 'custom', convert: (text, syntax) => convert(text, syntax) });
}
