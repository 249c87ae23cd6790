import type { ReduceFunction } from '../base/aggregate-function.js';
import { coreError, show } from '../base/errors.js';

/** A field of a record or a position in a tuple that holds a `V`. A stream of bare values takes none. */
export type FieldOf<T, V> = T extends readonly unknown[]
  ? number
  : T extends V
    ? undefined
    : { [F in keyof T]: T[F] extends V ? F : never }[keyof T];

export type Summable = number | bigint;
export type Comparable = Summable | string | boolean | Date;

type Field = PropertyKey | undefined;

function read(record: unknown, field: Field, isSummed: boolean): number {
  const value = field === undefined ? record : (record as Record<PropertyKey, unknown> | undefined)?.[field];
  const isNumeric = typeof value === 'number' || typeof value === 'bigint';
  if (isNumeric || (!isSummed && (typeof value === 'string' || typeof value === 'boolean' || value instanceof Date))) {
    return value as number;
  }
  const what = field === undefined ? 'The record' : `The field ${show(field)}`;
  throw coreError(
    'INVALID_FIELD',
    `${what} is ${show(value)}, which cannot be ${isSummed ? 'summed' : 'compared'}. Check the field's name and type.`,
  );
}

/** A copy, as the record may have been emitted already. */
function withField<T>(record: T, field: Field, value: unknown): T {
  if (field === undefined) return value as T;
  if (Array.isArray(record)) return record.with(field as number, value) as T;
  const prototype = Object.getPrototypeOf(record);
  return prototype === Object.prototype
    ? { ...record, [field]: value }
    : Object.assign(Object.create(prototype), record, { [field]: value });
}

const descriptions = new WeakMap<object, string>();

function described<T>(name: string, field: unknown, reducer: ReduceFunction<T>): ReduceFunction<T> {
  descriptions.set(reducer, `${name}(${field === undefined ? '' : String(field)})`);
  return reducer;
}

/** For a signature: what one of these reducers does, or else the user's own code. */
export function describeReducer(reducer: object): { readonly description: string; readonly code?: object } {
  const description = descriptions.get(reducer);
  return description ? { description } : { description: 'reduce', code: reducer };
}

/** As in Flink, the other fields are the first record's. */
export function sumOf<T>(field: unknown): ReduceFunction<T> {
  return described('sum', field, (a, b) => {
    const x = read(a, field as Field, true);
    const y = read(b, field as Field, true);
    return withField(a, field as Field, typeof x === typeof y ? x + y : BigInt(x) + BigInt(y));
  });
}

const beats = (x: number, y: number, extreme: 'min' | 'max'): boolean => (extreme === 'min' ? x < y : x > y);

/** As in Flink, the other fields are the first record's. */
export function extremeOf<T>(extreme: 'min' | 'max', field: unknown): ReduceFunction<T> {
  return described(extreme, field, (a, b) => {
    const y = read(b, field as Field, false);
    return beats(y, read(a, field as Field, false), extreme) ? withField(a, field as Field, y) : a;
  });
}

/** Keeps the whole record. Among equals the earlier one wins if `first`. */
export function extremeBy<T>(extreme: 'min' | 'max', field: unknown, first: boolean): ReduceFunction<T> {
  return described(`${extreme}By`, field, (a, b) => {
    const x = read(a, field as Field, false);
    const y = read(b, field as Field, false);
    return (first ? !beats(y, x, extreme) : beats(x, y, extreme)) ? a : b;
  });
}
