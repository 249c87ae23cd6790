import { type Field, type Shape, shape } from '@millrace/core';
import type { FormatContext } from '../connector/format-factory.js';
import { CodeWriter } from '../expressions/compile.js';
import type { Row, Value } from '../types/value.js';

export type Cells = Record<string, Value>;

/** A shape of these fields, and what turns its records into rows. */
export function shapedRows(fields: readonly (readonly [string, Field<unknown>])[]) {
  const writer = new CodeWriter();
  const cells = fields.map(([name]) => `record[${writer.constant(name)}]`);
  return {
    shape: shape(Object.fromEntries(fields)) as Shape<Cells>,
    toRow: writer.finish<(record: Cells) => Row>('record', `return [${cells}];`),
  };
}

/** Receives the error of a value that is read as NULL. Undefined where such a value is an error. */
export type SkipValue = ((error: unknown) => void) | undefined;

/** With `skip`, what cannot be read is NULL. */
export function orNull<A extends unknown[]>(read: (...args: A) => Value, skip: SkipValue): (...args: A) => Value {
  if (!skip) return read;
  return (...args) => {
    try {
      return read(...args);
    } catch (error) {
      skip(error);
      return null;
    }
  };
}

/** What becomes of the values of a column that cannot be read, by the option `ignore-parse-errors`. */
export function skipperOf(context: FormatContext, column: string): SkipValue {
  return context.options.boolean('ignore-parse-errors') ? (error) => context.skipField(column, error) : undefined;
}
