import { type StoredColumn, ColumnType as Type } from '../binlog/column-types.js';
import type { Cursor } from '../binlog/cursor.js';
import type { MySqlValue } from '../change.js';
import { cdcError } from '../error-codes.js';
import type { Column } from '../schema/table-schema.js';
import { binaryJsonText } from './binary-json.js';
import { textDecoder } from './charsets.js';
import { narrow, readDecimal, readInt64 } from './numbers.js';
import { readDate, readDateTime, readTime, timestampReader } from './temporal.js';

export type ValueReader = (cursor: Cursor) => MySqlValue;

function integerReader(length: number, unsigned: boolean | undefined): ValueReader {
  return unsigned ? (cursor) => cursor.uint(length) : (cursor) => cursor.bytes.readIntLE(cursor.skip(length), length);
}

/** Text or bytes, after their length. Bytes are copied, so that a value does not keep a whole packet alive. */
function stringReader(lengthBytes: number, charset: string | undefined): ValueReader {
  if (charset === 'binary') return (cursor) => Buffer.from(cursor.slice(cursor.uint(lengthBytes)));
  const decode = textDecoder(charset);
  return (cursor) => decode(cursor.bytes, cursor.skip(cursor.uint(lengthBytes)), cursor.at);
}

/** `what` names the column in an error. */
export function valueReader(
  { type, size, scale }: StoredColumn,
  { unsigned, charset, labels = [] }: Column,
  what: string,
): ValueReader {
  const lengthBytes = size > 255 ? 2 : 1;
  switch (type) {
    case Type.tiny:
      return integerReader(1, unsigned);
    case Type.short:
      return integerReader(2, unsigned);
    case Type.int24:
      return integerReader(3, unsigned);
    case Type.long:
      return integerReader(4, unsigned);
    case Type.longLong:
      return (cursor) => readInt64(cursor, unsigned === true);
    case Type.float:
      return (cursor) => cursor.bytes.readFloatLE(cursor.skip(4));
    case Type.double:
      return (cursor) => cursor.bytes.readDoubleLE(cursor.skip(8));
    case Type.decimal:
      return (cursor) => readDecimal(cursor, size, scale);
    case Type.bit:
      return (cursor) =>
        size <= 6 ? cursor.bigEndian(size) : narrow(BigInt(`0x${cursor.slice(size).toString('hex')}`));
    case Type.year:
      return (cursor) => {
        const since1900 = cursor.byte();
        return since1900 === 0 ? 0 : 1900 + since1900;
      };
    case Type.date:
      return readDate;
    case Type.time:
      return (cursor) => readTime(cursor, scale);
    case Type.datetime:
      return (cursor) => readDateTime(cursor, scale);
    case Type.timestamp:
      return timestampReader(scale);
    case Type.enum:
      return (cursor) => labels[cursor.uint(size) - 1] ?? '';
    case Type.set:
      return (cursor) => {
        const bits = cursor.slice(size);
        return labels.filter((_, i) => bits[i >> 3] & (1 << (i & 7))).join();
      };
    case Type.char:
      // The binlog leaves out a BINARY's trailing zeros.
      if (charset === 'binary') return (cursor) => Buffer.concat([cursor.slice(cursor.uint(lengthBytes))], size);
      return stringReader(lengthBytes, charset);
    case Type.varchar:
      return stringReader(lengthBytes, charset);
    case Type.blob:
      return stringReader(size, charset);
    case Type.geometry:
    case Type.vector:
      return stringReader(size, 'binary');
    case Type.json:
      return (cursor) => binaryJsonText(cursor.slice(cursor.uint(size)));
    default:
      throw cdcError(
        'CDC_UNSUPPORTED',
        `${what} is compressed, or has the date format of MySQL 5.5 (type ${type} in the binlog). Rebuild it with ALTER TABLE.`,
      );
  }
}
