import type { TimeZone } from '@millrace/core';
import { show } from '@millrace/core/internal';
import { DAY, moveMillis } from './calendar.js';
import { decimalText, parseDecimal } from './decimal.js';
import { doubleText, floatText, parseDouble } from './float-text.js';
import { type IntegerKind, isInteger, type SqlType, typeText, withNullable } from './sql-type.js';
import { dateText, padded, parseDate, parseTime, parseTimestamp, timestampText, timeText } from './time-text.js';
import { asBuffer, type Row, SqlValueError, type Timestamp, type Value, type ValueMap, type Whole } from './value.js';
import { MAX_BIGINT, whole } from './whole.js';

const INTEGER = /^ *([+-]?)(?=[\d.])(\d*)(?:\.\d*)? *$/;
const LARGEST: Readonly<Record<IntegerKind, Whole>> = {
  TINYINT: 127,
  SMALLINT: 32_767,
  INT: 2 ** 31 - 1,
  BIGINT: MAX_BIGINT,
};

export function isInRange(value: Whole, kind: IntegerKind): boolean {
  const largest = LARGEST[kind];
  return value <= largest && value >= ~largest;
}

function intervalText(amount: number, body: (size: number) => string): string {
  return (amount < 0 ? '-' : '+') + body(Math.abs(amount));
}

function presentFormatter(type: SqlType, zone: TimeZone): (value: never) => string {
  switch (type.kind) {
    case 'BOOLEAN':
      return (value: boolean) => (value ? 'TRUE' : 'FALSE');
    case 'FLOAT':
      return floatText;
    case 'DOUBLE':
      return doubleText;
    case 'DECIMAL':
      return (value: Whole) => decimalText(value, type.scale);
    case 'BINARY':
    case 'VARBINARY':
      return (value: Uint8Array) => asBuffer(value).toString();
    case 'DATE':
      return dateText;
    case 'TIME':
      return (value: number) => timeText(value, type.precision);
    case 'TIMESTAMP':
      return (value: Timestamp) => timestampText(value, type.precision);
    case 'TIMESTAMP_LTZ': {
      const toLocal = (millis: number): number => zone.toLocal(millis);
      return (value: Timestamp) => timestampText(moveMillis(value, toLocal), type.precision);
    }
    case 'INTERVAL_MONTHS':
      return (value: number) => intervalText(value, (size) => `${Math.floor(size / 12)}-${padded(size % 12, 2)}`);
    case 'INTERVAL_MILLIS':
      return (value: number) => intervalText(value, (size) => `${Math.floor(size / DAY)} ${timeText(size % DAY, 3)}`);
    case 'ARRAY': {
      const element = formatterOf(type.element, zone);
      return (value: Row) => `[${value.map(element).join(', ')}]`;
    }
    case 'MAP':
    case 'MULTISET': {
      const key = formatterOf(type.kind === 'MAP' ? type.key : type.element, zone);
      const item = type.kind === 'MAP' ? formatterOf(type.value, zone) : String;
      return (value: ValueMap) => `{${Array.from(value, ([k, v]) => `${key(k)}=${item(v)}`).join(', ')}}`;
    }
    case 'ROW': {
      const fields = type.fields.map((field) => formatterOf(field.type, zone));
      return (value: Row) => `(${fields.map((format, i) => format(value[i])).join(', ')})`;
    }
    default:
      return String;
  }
}

/** Writes a value as `CAST(value AS STRING)` does, and null as `NULL`. */
export function formatterOf(type: SqlType, zone: TimeZone): (value: Value) => string {
  const format = presentFormatter(type, zone);
  return (value) => (value === null ? 'NULL' : format(value as never));
}

/** A fraction is dropped. */
function parseInteger(text: string, kind: IntegerKind): Whole | undefined {
  const [, sign, digits] = INTEGER.exec(text) ?? [];
  if (digits === undefined || digits.length > 100) return undefined;
  const value = digits.length < 16 ? Number(`${sign}0${digits}`) + 0 : whole(BigInt(sign + digits));
  return isInRange(value, kind) ? value : undefined;
}

function parseBoolean(text: string): boolean | undefined {
  if (/^(?:t|true|y|yes|1)$/i.test(text)) return true;
  return /^(?:f|false|n|no|0)$/i.test(text) ? false : undefined;
}

function reader(type: SqlType, zone: TimeZone): (text: string) => Value | undefined {
  if (isInteger(type)) return (text) => parseInteger(text, type.kind);
  switch (type.kind) {
    case 'CHAR':
    case 'VARCHAR':
      return (text) => text;
    case 'BINARY':
    case 'VARBINARY':
      return (text) => new TextEncoder().encode(text);
    case 'BOOLEAN':
      return parseBoolean;
    case 'DOUBLE':
      return (text) => parseDouble(text.trim());
    case 'FLOAT':
      return (text) => {
        const value = parseDouble(text.trim());
        return value && Math.fround(value);
      };
    case 'DECIMAL':
      return (text) => parseDecimal(text.trim(), type.precision, type.scale);
    case 'DATE':
      return parseDate;
    case 'TIME':
      return (text) => parseTime(text, type.precision);
    case 'TIMESTAMP':
      return (text) => parseTimestamp(text, type.precision);
    case 'TIMESTAMP_LTZ':
      return (text) => {
        const local = parseTimestamp(text, type.precision);
        return local === undefined ? undefined : moveMillis(local, (millis) => zone.toInstant(millis));
      };
    default:
      return () => undefined;
  }
}

/** Reads text as `CAST(text AS type)` does: it throws a `SqlValueError`, but a DECIMAL that is too big is null. */
export function parserOf(type: SqlType, zone: TimeZone): (text: string) => Value {
  const read = reader(type, zone);
  return (text) => {
    const value = read(text);
    if (value !== undefined) return value;
    throw new SqlValueError(`${show(text)} cannot be read as ${typeText(withNullable(type, true))}.`);
  };
}
