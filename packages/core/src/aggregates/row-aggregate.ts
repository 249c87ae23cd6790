import type { AggregateFunction } from '../base/aggregate-function.js';
import { coreError } from '../base/errors.js';
import { hashKey } from '../keys/key-group.js';
import { BuiltInAggregate } from './built-in-aggregate.js';

export type AnyAggregate = AggregateFunction<unknown, unknown, unknown>;

export interface NamedFields<F extends AnyAggregate = AnyAggregate> {
  readonly names: readonly string[];
  readonly fields: readonly F[];
}

/**
 * Several aggregates side by side. Its result holds one of theirs each, in order. So does its accumulator, followed by
 * a hash of their names and kinds, so that a changed job cannot take one aggregate's state for another's.
 */
export class RowAggregate<T = unknown> implements AggregateFunction<T, unknown[], unknown[]> {
  readonly #fields: readonly AnyAggregate[];
  readonly #layout: number;

  constructor({ names, fields }: NamedFields) {
    const kinds = fields.map((field) => (field instanceof BuiltInAggregate ? field.kind : null));
    this.#fields = fields;
    this.#layout = hashKey(JSON.stringify([names, kinds]));
  }

  createAccumulator(): unknown[] {
    const fields = this.#fields;
    const parts = new Array(fields.length + 1);
    for (let i = 0; i < fields.length; i++) parts[i] = fields[i].createAccumulator();
    parts[fields.length] = this.#layout;
    return parts;
  }

  add(record: T, parts: unknown[]): unknown[] {
    const fields = this.#fields;
    this.checked(parts);
    for (let i = 0; i < fields.length; i++) parts[i] = fields[i].add(record, parts[i]);
    return parts;
  }

  getResult(parts: unknown[]): unknown[] {
    this.checked(parts);
    return this.#fields.map((field, i) => field.getResult(parts[i]));
  }

  merge(a: unknown[], b: readonly unknown[]): unknown[] {
    const fields = this.#fields;
    this.checked(a);
    for (let i = 0; i < fields.length; i++) a[i] = fields[i].merge?.(a[i], b[i]);
    return a;
  }

  /** Throws unless `parts` was made for these fields. */
  checked(parts: unknown[]): unknown[] {
    if (parts[this.#fields.length] === this.#layout) return parts;
    throw coreError(
      'STATE_INCOMPATIBLE',
      'The restored state was made by other aggregates, or by these under other names or in another order. ' +
        'Change them back, or start the job without that state.',
    );
  }
}
