import { MillraceError, type MillraceErrorOptions } from '@millrace/core';
import { SQL_ERROR_CODES } from '../error-codes.js';

/** A whole number: a number when it is a safe integer, and a bigint only beyond, so that `===` compares two. */
export type Whole = number | bigint;

/** Milliseconds from 1970 as a number, or nanoseconds as a bigint only when there is a fraction of a millisecond. */
export type Timestamp = number | bigint;

/**
 * A value at run time. It is plain data, and is never changed once made.
 *
 * | Type | Value |
 * |---|---|
 * | any, for NULL | `null`, never `undefined` |
 * | TINYINT, SMALLINT, INT, FLOAT, DOUBLE | number |
 * | BIGINT | `Whole` |
 * | DECIMAL | `Whole`, unscaled: 2.50 at scale 2 is 250 |
 * | DATE, TIME | days from 1970; milliseconds from midnight |
 * | TIMESTAMP, TIMESTAMP_LTZ | `Timestamp`: the wall clock read as if it were UTC; the instant |
 * | intervals | months or milliseconds |
 * | BINARY, VARBINARY | `Uint8Array` |
 * | ARRAY, ROW | array |
 * | MAP, MULTISET | `Map`; for a multiset, from element to count |
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[] | ValueMap;

export interface ValueMap extends ReadonlyMap<Value, Value> {}

export type Row = readonly Value[];

/** A value that an operation cannot take, such as a zero divisor. TRY_CAST turns one into NULL. */
export class SqlValueError extends MillraceError {
  constructor(message: string, options?: MillraceErrorOptions) {
    super('SQL_INVALID_VALUE', message, { ...SQL_ERROR_CODES.SQL_INVALID_VALUE, ...options });
  }
}

/** The same memory as a Buffer. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
