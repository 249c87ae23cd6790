import type { TimeZone } from '@millrace/core';
import { show } from '@millrace/core/connector';
import type { TableColumn, Value } from '@millrace/sql';
import type { MySqlRow, MySqlValue } from '../change.js';

type Stored = NonNullable<MySqlValue>;

const isZeroDate = (text: string): boolean => /^\d{4}-(?:00-|\d\d-00)/.test(text);

/** The local time of a TIMESTAMP's text, which is in UTC and ends in Z. */
function localText(text: string, zone: TimeZone): string {
  const local = new Date(zone.toLocal(Date.parse(`${text.slice(0, 19)}Z`)));
  return `${local.toISOString().slice(0, 19).replace('T', ' ')}${text.slice(19, -1)}`;
}

/** As SQL holds an instant: milliseconds, or nanoseconds as a bigint where it has a fraction of one. */
function instantOf(text: string, zone: TimeZone, precision: number): Value {
  const wallClock = Date.parse(`${text.slice(0, 19).replace(' ', 'T')}Z`);
  if (Number.isNaN(wallClock)) throw new TypeError(`${show(text)} is no date and time.`);
  const second = text.endsWith('Z') ? wallClock : zone.toInstant(wallClock);
  const nanos = Number((/\.(\d+)/.exec(text)?.[1] ?? '').slice(0, precision).padEnd(9, '0'));
  return nanos % 1e6 === 0 ? second + nanos / 1e6 : BigInt(second) * 1_000_000n + BigInt(nanos);
}

function bitsOf(value: number | bigint): Buffer {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex');
}

/** The declared type need not be the stored one. `zone` is the one in which a TIMESTAMP's wall-clock time is meant. */
function converterOf(column: TableColumn, zone: TimeZone): (stored: Stored) => Value {
  const { fromJs } = column;
  switch (column.type.kind) {
    case 'CHAR':
    case 'VARCHAR':
      return (stored) => fromJs(String(stored));
    case 'BINARY':
    case 'VARBINARY':
      return (stored) =>
        fromJs(typeof stored === 'object' ? stored : typeof stored === 'string' ? Buffer.from(stored) : bitsOf(stored));
    case 'BOOLEAN':
      return (stored) => fromJs(typeof stored === 'string' ? stored : stored !== 0);
    case 'FLOAT':
    case 'DOUBLE':
      return (stored) => fromJs(typeof stored === 'object' || Number.isNaN(Number(stored)) ? stored : Number(stored));
    case 'DATE':
      return (stored) => (isZeroDate(`${stored}`) ? null : fromJs(`${stored}`.slice(0, 10)));
    case 'TIMESTAMP':
      return (stored) => {
        const text = `${stored}`;
        return isZeroDate(text) ? null : fromJs(text.endsWith('Z') ? localText(text, zone) : text);
      };
    case 'TIMESTAMP_LTZ': {
      const { precision } = column.type;
      return (stored) => {
        const text = `${stored}`;
        return isZeroDate(text) ? null : instantOf(text, zone, precision);
      };
    }
    case 'ARRAY':
      // As Flink CDC reads a SET.
      return (stored) => fromJs(stored === '' ? [] : `${stored}`.split(','));
    default:
      return fromJs;
  }
}

/** Reads a column by its name in any letter case, as MySQL does. A row from before the column was added has NULL. */
export function columnReader(column: TableColumn, zone: TimeZone): (row: MySqlRow) => Value {
  const convert = converterOf(column, zone);
  const folded = column.name.toLowerCase();
  let name = column.name;
  return (row) => {
    if (row[name] === undefined) name = Object.keys(row).find((it) => it.toLowerCase() === folded) ?? name;
    const stored = row[name] ?? null;
    return stored === null ? column.fromJs(null) : convert(stored);
  };
}
