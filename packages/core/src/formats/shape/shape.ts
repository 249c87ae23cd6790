import { ConfigurationError, show } from '../../base/errors.js';
import { Field } from './field.js';

/** The fields that a job wants from each record, and so the record's type. */
export class Shape<T> {
  /** Carries the type; there is no such property. */
  declare readonly recordType?: T;
  /** @internal */
  readonly fields: Readonly<Record<string, Field<unknown>>>;

  /** @internal */
  constructor(fields: Readonly<Record<string, Field<unknown>>>) {
    this.fields = fields;
  }
}

/** The type of a shape's records: `RecordOf<typeof Click>`. */
export type RecordOf<S> = S extends Shape<infer T> ? T : never;

/** Declares the fields to read. Formats compile a decoder from it, and skip everything else. */
export function shape<F extends Record<string, Field<unknown>>>(
  fields: F,
): Shape<{ -readonly [K in keyof F]: F[K] extends Field<infer V> ? V : never }> {
  for (const [name, field] of Object.entries(fields)) {
    if (field instanceof Field) continue;
    throw new ConfigurationError(
      `The shape's field "${name}" must be made by a call such as string() or id(), but is ${show(field)}.`,
    );
  }
  return new Shape({ ...fields });
}

export function checkShape(owner: string, value: unknown): void {
  if (value instanceof Shape) return;
  throw new ConfigurationError(`${owner} takes a shape, such as shape({ page: string() }), but got ${show(value)}.`);
}
