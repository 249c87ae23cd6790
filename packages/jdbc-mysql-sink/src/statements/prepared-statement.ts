import { messageOf, show } from '@millrace/core/connector';
import {
  bytesLiteral,
  isNumeral,
  type JdbcValue,
  jsonLiteral,
  literal,
  numberLiteral,
  textLiteral,
} from './literals.js';
import type { SessionZone } from './session-zone.js';

type Maybe<T> = T | null | undefined;

/** Takes the values of one record. Parameters count from 1, as in JDBC. Null and undefined are NULL. */
export interface PreparedStatement {
  setString(index: number, value: Maybe<string>): void;
  setBoolean(index: number, value: Maybe<boolean>): void;
  setByte(index: number, value: Maybe<number>): void;
  setShort(index: number, value: Maybe<number>): void;
  setInt(index: number, value: Maybe<number>): void;
  /** Beyond 2^53 give a bigint or digits: a number has been rounded by then, and is refused. */
  setLong(index: number, value: Maybe<number | bigint | string>): void;
  setFloat(index: number, value: Maybe<number>): void;
  setDouble(index: number, value: Maybe<number>): void;
  setBigDecimal(index: number, value: Maybe<number | bigint | string>): void;
  setBytes(index: number, value: Maybe<Uint8Array>): void;
  /** A `Date` or epoch milliseconds, taken in the connection's time zone; or text, which is sent as it is. */
  setTimestamp(index: number, value: Maybe<Date | number | string>): void;
  /** The date part of what `setTimestamp` would send. */
  setDate(index: number, value: Maybe<Date | number | string>): void;
  /** The time part of what `setTimestamp` would send. */
  setTime(index: number, value: Maybe<Date | number | string>): void;
  /** The value as JSON, with bigints exact. For text that is JSON already, use `setString`. */
  setJson(index: number, value: unknown): void;
  /** Chooses by the value's type. */
  setObject(index: number, value: JdbcValue): void;
  setNull(index: number): void;
}

/** Gives the literal of a value, or throws. */
type Encoder = (value: unknown, zone: SessionZone) => string;

function expected(what: string, value: unknown): never {
  throw new TypeError(`Expected ${what}, but got ${show(value)}.`);
}

const integer: Encoder = (value) =>
  Number.isSafeInteger(value) || typeof value === 'bigint' || (typeof value === 'string' && /^-?\d+$/.test(value))
    ? `${value}`
    : expected('a whole number (beyond 2^53, as a bigint or as digits)', value);

const float: Encoder = (value) => (typeof value === 'number' ? numberLiteral(value) : expected('a number', value));

/** Text in exponent form is quoted, since MySQL reads it as a DOUBLE when bare. */
const decimal: Encoder = (value) => {
  const text = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint' ? `${value}` : '';
  if (!isNumeral(text)) expected('a decimal number', value);
  return /e/i.test(text) ? `'${text}'` : text;
};

function time(start: number, end?: number): Encoder {
  return (value, zone) => {
    if (typeof value === 'string') return textLiteral(value);
    const epochMs = value instanceof Date ? value.getTime() : value;
    if (!Number.isFinite(epochMs)) expected('a Date, epoch milliseconds or text', value);
    return `'${zone.format(epochMs as number).slice(start, end)}'`;
  };
}

const ENCODERS: Record<keyof PreparedStatement, Encoder> = {
  // An id may be decoded to text, a number or a bigint.
  setString: (value) =>
    typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value)
      ? textLiteral(`${value}`)
      : expected('text', value),
  setBoolean: (value) => (typeof value === 'boolean' ? `${Number(value)}` : expected('true or false', value)),
  setByte: integer,
  setShort: integer,
  setInt: integer,
  setLong: integer,
  setFloat: float,
  setDouble: float,
  setBigDecimal: decimal,
  setBytes: (value) => (value instanceof Uint8Array ? bytesLiteral(value) : expected('bytes', value)),
  setTimestamp: time(0),
  setDate: time(0, 10),
  setTime: time(11),
  setJson: jsonLiteral,
  setObject: literal,
  setNull: () => 'NULL',
};

/** Returns a function that gives the literals that `bind` sets for a record. They are valid until its next call. */
export function createBinder<T>(
  bind: (statement: PreparedStatement, record: T) => void,
  count: number,
  zone: SessionZone,
): (record: T) => readonly string[] {
  const literals = Array<string>(count);
  const setters = Object.entries(ENCODERS).map(([name, encode]) => {
    const set = (index: number, value: unknown): void => {
      if (!(Number.isInteger(index) && index >= 1 && index <= count)) {
        throw new RangeError(`${name}(${show(index)}): the statement has ${count} parameters, which count from 1.`);
      }
      try {
        literals[index - 1] = value === null || value === undefined ? 'NULL' : encode(value, zone);
      } catch (cause) {
        throw new TypeError(`${name}(${index}): ${messageOf(cause)}`, { cause });
      }
    };
    return [name, set];
  });
  const statement = Object.fromEntries(setters) as PreparedStatement;
  return (record) => {
    literals.fill('');
    bind(statement, record);
    const unset = literals.indexOf('');
    if (unset >= 0) throw new Error(`Parameter ${unset + 1} of ${count} was not set.`);
    return literals;
  };
}
