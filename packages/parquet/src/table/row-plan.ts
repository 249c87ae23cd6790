import type { TimeZone } from '@millrace/core';
import {
  type ExactInteger,
  messageOf,
  rescaleDecimal,
  timestampInUnits,
  timestampOfNanos,
} from '@millrace/core/connector';
import type { Row, SqlType } from '@millrace/sql';
import { type Column, type ColumnType, UNIT_NANOS } from '../column-types.js';
import type { Convert, StoredColumn } from '../read/file-schema.js';
import type { FilePlan } from '../read/row-groups.js';

interface Field {
  readonly name: string;
  readonly type: SqlType;
}

const INTEGER_BITS: Readonly<Record<string, number>> = { TINYINT: 8, SMALLINT: 16, INT: 32, BIGINT: 64 };
const SAME_KINDS: Readonly<Record<string, readonly string[]>> = {
  boolean: ['BOOLEAN'],
  float: ['FLOAT', 'DOUBLE'],
  double: ['DOUBLE'],
  string: ['CHAR', 'VARCHAR'],
  bytes: ['BINARY', 'VARBINARY'],
  date: ['DATE'],
};

/** Hive writes names in lower case, so another case is the second choice. */
function placeOf(name: string, columns: readonly Column[]): number {
  const exact = columns.findIndex((column) => column.name === name);
  return exact >= 0 ? exact : columns.findIndex((column) => column.name.toLowerCase() === name.toLowerCase());
}

function integerConversion(wanted: SqlType): Convert | undefined {
  if (wanted.kind === 'DECIMAL')
    return (value) => rescaleDecimal(value as ExactInteger, 0, wanted.scale, wanted.precision);
  if (wanted.kind === 'DOUBLE') return Number;
  const beyond = 2 ** (INTEGER_BITS[wanted.kind] - 1);
  if (!beyond) return undefined;
  return (value) => {
    if ((value as ExactInteger) >= -beyond && (value as ExactInteger) < beyond) return value;
    throw new RangeError(`${value} is too large for ${wanted.kind}`);
  };
}

/** `int96Zone` is the zone in which an INT96 gives a TIMESTAMP's wall clock; undefined for UTC. */
function conversion(stored: ColumnType, wanted: SqlType, int96Zone: TimeZone | undefined): Convert | undefined {
  const nested = (inner: ColumnType | undefined, type: SqlType): Convert => nullable(inner, type, int96Zone);
  if (SAME_KINDS[stored.kind]?.includes(wanted.kind)) return (value) => value;
  if (stored.kind === 'int32' || stored.kind === 'int64') return integerConversion(wanted);
  // Old writers leave text unannotated.
  if (stored.kind === 'bytes' && SAME_KINDS.string.includes(wanted.kind)) return String;
  if (stored.kind === 'string' && SAME_KINDS.bytes.includes(wanted.kind))
    return (value) => Buffer.from(value as string);
  if (stored.kind === 'decimal' && wanted.kind === 'DECIMAL') {
    if (stored.scale === wanted.scale && stored.precision <= wanted.precision) return (value) => value;
    return (value) => rescaleDecimal(value as ExactInteger, stored.scale, wanted.scale, wanted.precision);
  }
  if (stored.kind === 'time' && wanted.kind === 'TIME') {
    return (value) => Number((BigInt(value as ExactInteger) * UNIT_NANOS[stored.unit]) / 1_000_000n);
  }
  if (stored.kind === 'timestamp' && (wanted.kind === 'TIMESTAMP' || wanted.kind === 'TIMESTAMP_LTZ')) {
    const unit = 10n ** BigInt(9 - wanted.precision);
    const zone = stored.isInt96 && wanted.kind === 'TIMESTAMP' ? int96Zone : undefined;
    if (stored.unit === 'MILLIS' && wanted.precision >= 3) return Number;
    return (value) => {
      const nanos = BigInt(value as ExactInteger) * UNIT_NANOS[stored.unit];
      const offset = zone ? BigInt(zone.offsetAt(Number(nanos / 1_000_000n))) * 1_000_000n : 0n;
      return timestampOfNanos(timestampInUnits(nanos + offset, unit) * unit);
    };
  }
  if (stored.kind === 'list' && wanted.kind === 'ARRAY') {
    const item = nested(stored.item, wanted.element);
    return (items) => (items as unknown[]).map(item);
  }
  if (stored.kind === 'map' && (wanted.kind === 'MAP' || wanted.kind === 'MULTISET')) {
    const key = nested(stored.key, wanted.kind === 'MAP' ? wanted.key : wanted.element);
    const item = nested(stored.value, wanted.kind === 'MAP' ? wanted.value : { kind: 'INT', nullable: false });
    return (entries) => new Map((entries as unknown[][]).map(([name, value]) => [key(name), item(value)]));
  }
  if (stored.kind !== 'struct' || wanted.kind !== 'ROW') return undefined;
  const places = wanted.fields.map(({ name }) => placeOf(name, stored.fields));
  const fields = wanted.fields.map(({ type }, i) => nested(stored.fields[places[i]]?.type, type));
  return (values) => fields.map((field, i) => field((values as unknown[])[places[i]] ?? null));
}

/** What the file lacks is NULL. */
function nullable(stored: ColumnType | undefined, wanted: SqlType, int96Zone: TimeZone | undefined): Convert {
  const convert = stored && conversion(stored, wanted, int96Zone);
  if (stored && !convert) throw new TypeError(`the file has ${stored.kind}, which cannot be read as ${wanted.kind}`);
  return (value) => {
    if (value !== null && convert) return convert(value);
    if (wanted.nullable) return null;
    throw new TypeError('the file has a null, but the type is NOT NULL');
  };
}

/** Reads a file's columns into the table's, by name. */
export function rowPlan(
  stored: readonly StoredColumn[],
  used: readonly Field[],
  int96Zone: TimeZone | undefined,
  warn: (message: string) => void,
): FilePlan<Row> {
  const columns = used.map(({ name, type }) => {
    const column = stored[placeOf(name, stored)] as StoredColumn | undefined;
    const inColumn = (cause: unknown): Error => new Error(`in the column ${name}, ${messageOf(cause)}.`, { cause });
    if (!column) warn(`A Parquet file has no column ${name}, so it reads as NULL.`);
    let convert: Convert;
    try {
      convert = nullable(column?.type, type, int96Zone);
    } catch (error) {
      throw inColumn(error);
    }
    return {
      stored: column,
      convert(value: unknown) {
        try {
          return convert(value);
        } catch (error) {
          throw inColumn(error);
        }
      },
    };
  });
  return { columns, toRecord: (values) => values as Row };
}
