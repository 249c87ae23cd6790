import { show } from '@millrace/core/connector';
import type { TableColumn, Value } from '@millrace/sql';
import { invalidValue } from '../data/byte-string.js';
import { Bytes } from '../data/bytes.js';

/** Between a column's values and the bytes that Flink's connector keeps them in. */
export interface CellCodec {
  encode(value: Value): Uint8Array;
  decode(bytes: Buffer): Value;
}

const codec = <V extends Value>(encode: (value: V) => Uint8Array, decode: (bytes: Buffer) => Value): CellCodec => ({
  encode: encode as CellCodec['encode'],
  decode,
});

function toByte(bytes: Buffer): number {
  if (bytes.length === 1) return bytes.readInt8();
  throw invalidValue(`A Java byte has 1 byte, but got ${show(bytes)}. Was it written as another type?`);
}

function toWhole(bytes: Buffer): number | bigint {
  const long = Bytes.toLong(bytes);
  return Number.isSafeInteger(Number(long)) ? Number(long) : long;
}

/** For values that are never null, such as row keys. Undefined if HBase has no encoding for the type. */
export function valueCodec({ type, toJs, fromJs }: TableColumn): CellCodec | undefined {
  switch (type.kind) {
    case 'CHAR':
    case 'VARCHAR':
      return codec(Bytes.fromString, Bytes.toString);
    case 'BINARY':
    case 'VARBINARY':
      return codec((bytes: Uint8Array) => bytes, Buffer.from);
    case 'BOOLEAN':
      return codec(Bytes.fromBoolean, Bytes.toBoolean);
    case 'TINYINT':
      return codec((value: number) => Buffer.of(value), toByte);
    case 'SMALLINT':
      return codec(Bytes.fromShort, Bytes.toShort);
    case 'INT':
    case 'DATE':
    case 'INTERVAL_MONTHS':
      return codec(Bytes.fromInt, Bytes.toInt);
    case 'BIGINT':
    case 'INTERVAL_MILLIS':
      return codec(Bytes.fromLong, toWhole);
    case 'FLOAT':
      return codec(Bytes.fromFloat, Bytes.toFloat);
    case 'DOUBLE':
      return codec(Bytes.fromDouble, Bytes.toDouble);
    case 'DECIMAL':
      return codec(
        (value) => Bytes.fromBigDecimal(toJs(value) as string),
        (bytes) => fromJs(Bytes.toBigDecimal(bytes)),
      );
    case 'TIME':
      return type.precision <= 3 ? codec(Bytes.fromInt, Bytes.toInt) : undefined;
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return type.precision <= 3 ? codec(Bytes.fromLong, (bytes) => fromJs(toWhole(bytes))) : undefined;
    default:
      return undefined;
  }
}

/** A null is an empty cell, except that null text is `nullText`, since empty text is a value. */
export function cellCodec(column: TableColumn, nullText: string): CellCodec | undefined {
  const plain = valueCodec(column);
  const nullBytes = Buffer.from(column.type.kind.endsWith('CHAR') ? nullText : '');
  return (
    plain && {
      encode: (value) => (value === null ? nullBytes : plain.encode(value)),
      decode: (bytes) => (bytes.equals(nullBytes) ? null : plain.decode(bytes)),
    }
  );
}
