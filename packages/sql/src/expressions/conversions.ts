import type { TimeZone } from '@millrace/core';
import { DAY, floorMod, millisOf, moveMillis, truncateTimestamp } from '../types/calendar.js';
import { asDecimalType, decimalToDouble, fit, parseDecimal, rescale } from '../types/decimal.js';
import {
  type IntegerKind,
  isApproximate,
  isBinary,
  isInteger,
  isInterval,
  isNumeric,
  isTemporal,
  isText,
  isTimestamp,
  MAX_LENGTH,
  type SizedType,
  type SqlType,
  sameType,
  TINYINT,
} from '../types/sql-type.js';
import { type Row, SqlValueError, type Timestamp, type Value, type ValueMap, type Whole } from '../types/value.js';
import { formatterOf, parserOf } from '../types/value-text.js';
import { MAX_BIGINT, MIN_BIGINT, whole, wrap32, wrap64 } from '../types/whole.js';

/** Takes a value that is not null. */
export type Conversion = (value: never) => Value;

/** The conversion between two types whose values look the same. */
export const same: Conversion = (value) => value;

function then(first: Conversion, second: Conversion): Conversion {
  if (first === same || second === same) return first === same ? second : first;
  return (value) => second(first(value) as never);
}

/** Cuts an integer down to a type's bits. */
export const WRAP: Readonly<Record<IntegerKind, (value: Whole) => Whole>> = {
  TINYINT: (value) => (wrap32(value) << 24) >> 24,
  SMALLINT: (value) => (wrap32(value) << 16) >> 16,
  INT: wrap32,
  BIGINT: wrap64,
};

function saturate64(value: number): Whole {
  if (Math.abs(value) >= 2 ** 63) return value > 0 ? MAX_BIGINT : MIN_BIGINT;
  return Math.abs(value) < 2 ** 53 || Number.isNaN(value) ? Math.trunc(value) || 0 : whole(BigInt(value));
}

function toInteger(from: SqlType, to: SqlType & { kind: IntegerKind }): Conversion {
  const wrap = WRAP[to.kind];
  if (from.kind === 'DECIMAL') return (value: Whole) => wrap(rescale(value, from.scale, 0, 'down'));
  if (isInteger(from)) return asDecimalType(from).precision <= asDecimalType(to).precision ? same : wrap;
  if (to.kind === 'BIGINT') return saturate64;
  return (value: number) => wrap(Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, value)));
}

function toNumber(from: SqlType, to: SqlType): Conversion {
  if (isInteger(to)) return toInteger(from, to);
  if (to.kind !== 'DECIMAL') {
    const round = to.kind === 'FLOAT' ? Math.fround : same;
    if (from.kind === 'DECIMAL') return then((value: Whole) => decimalToDouble(value, from.scale), round);
    return then(from.kind === 'BIGINT' ? Number : same, round);
  }
  if (isApproximate(from)) {
    return (value: number) => {
      if (!Number.isFinite(value)) throw new SqlValueError(`${value} cannot be cast to DECIMAL.`);
      return parseDecimal(String(value), to.precision, to.scale) ?? null;
    };
  }
  const { precision, scale } = asDecimalType(from);
  if (scale === to.scale && precision <= to.precision) return same;
  return (value: Whole) => fit(rescale(value, scale, to.scale), to.precision);
}

/** Cuts or pads to a length, unless every value of `from` has a length that fits. */
function resize(from: SqlType, to: SizedType): Conversion {
  const { length } = to;
  const isFixed = to.kind === 'CHAR' || to.kind === 'BINARY';
  if (!isFixed && (length === MAX_LENGTH || (isText(from) && isText(to) && from.length <= length))) return same;
  if (isText(to)) {
    return (text: string) => {
      const characters = [...text].slice(0, length);
      return characters.join('') + (isFixed ? ' '.repeat(length - characters.length) : '');
    };
  }
  return (bytes: Uint8Array) => {
    const resized = new Uint8Array(isFixed ? length : Math.min(length, bytes.length));
    resized.set(bytes.subarray(0, length));
    return resized;
  };
}

function betweenTimes(from: SqlType, to: SqlType, zone: TimeZone): Conversion | undefined {
  if (!isTimestamp(from) && !isTimestamp(to) && from.kind !== to.kind) return undefined;
  const shift = (move: (millis: number) => number) => (value: Timestamp) => moveMillis(value, move);
  let convert: Conversion = from.kind === 'DATE' ? (days: number) => days * DAY : same;
  if (from.kind !== to.kind && from.kind === 'TIMESTAMP_LTZ') convert = shift((millis) => zone.toLocal(millis));
  if (from.kind !== to.kind && to.kind === 'TIMESTAMP_LTZ') {
    const toInstant = shift((millis) => zone.toInstant(millis));
    convert = then(convert, toInstant);
  }
  if (!('precision' in to)) return then(convert, (value: Timestamp) => Math.floor(millisOf(value) / DAY));
  if (to.kind === 'TIME') convert = then(convert, (value: Timestamp) => floorMod(millisOf(value), DAY));
  const isFiner = 'precision' in from && from.precision > to.precision;
  return isFiner ? then(convert, (value: Timestamp) => truncateTimestamp(value, to.precision)) : convert;
}

function parts(type: SqlType): readonly SqlType[] | undefined {
  if (type.kind === 'ROW') return type.fields.map((field) => field.type);
  if (type.kind === 'MAP') return [type.key, type.value];
  return 'element' in type ? [type.element] : undefined;
}

/** The types inside two composite types of one form, side by side. */
export function pairedParts(from: SqlType, to: SqlType): [SqlType, SqlType][] | undefined {
  const [sources, targets] = [parts(from), parts(to)];
  if (from.kind !== to.kind || !sources || sources.length !== targets?.length) return undefined;
  return sources.map((source, i) => [source, targets[i]]);
}

function betweenComposites(from: SqlType, to: SqlType, zone: TimeZone): Conversion | undefined {
  const inner = pairedParts(from, to)?.map(([source, target]) => conversionOf(source, target, zone));
  if (!inner?.every((convert) => convert !== undefined)) return undefined;
  if (inner.every((convert) => convert === same)) return same;
  const part = (index: number, value: Value): Value => (value === null ? null : (inner[index] ?? same)(value as never));
  if (to.kind === 'ARRAY') return (array: Row) => array.map((value) => part(0, value));
  if (to.kind === 'ROW') return (row: Row) => row.map((value, i) => part(i, value));
  return (map: ValueMap) => new Map(Array.from(map, ([key, value]) => [part(0, key), part(1, value)]));
}

/** How CAST turns one type into another, or undefined if it does not. */
export function conversionOf(from: SqlType, to: SqlType, zone: TimeZone): Conversion | undefined {
  if (from.kind === 'NULL' || sameType(from, to)) return same;
  if (isText(to)) return then(isText(from) ? same : formatterOf(from, zone), resize(from, to));
  if (isBinary(to) && (isBinary(from) || isText(from))) {
    return then(isText(from) ? parserOf(to, zone) : same, resize(from, to));
  }
  if (isText(from)) return isNumeric(to) || isTemporal(to) || to.kind === 'BOOLEAN' ? parserOf(to, zone) : undefined;
  if (isNumeric(to) && isNumeric(from)) return toNumber(from, to);
  if (isNumeric(to) && from.kind === 'BOOLEAN') return then(Number, toNumber(TINYINT, to));
  if (to.kind === 'BOOLEAN' && isNumeric(from)) return (value: Whole) => value !== 0;
  if (isInterval(from) && to.kind === (from.kind === 'INTERVAL_MONTHS' ? 'INT' : 'BIGINT')) return same;
  if (isInterval(to) && isInteger(from)) return Number;
  return isTemporal(from) && isTemporal(to) ? betweenTimes(from, to, zone) : betweenComposites(from, to, zone);
}
