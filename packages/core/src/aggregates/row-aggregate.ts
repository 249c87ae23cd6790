import type { AggregateFunction } from '../base/aggregate-function.js';

export type AnyAggregate = AggregateFunction<unknown, unknown, unknown>;

export interface NamedFields<F extends AnyAggregate = AnyAggregate> {
  readonly names: readonly string[];
  readonly fields: readonly F[];
}

/** Several aggregates side by side, for rows that no checkpoint holds. Its accumulator and its result have one item each. */
export class RowAggregate<T = unknown> implements AggregateFunction<T, unknown[], unknown[]> {
  readonly #fields: readonly AnyAggregate[];

  constructor({ fields }: NamedFields) {
    this.#fields = fields;
  }

  createAccumulator(): unknown[] {
    return this.#fields.map((field) => field.createAccumulator());
  }

  add(record: T, parts: unknown[]): unknown[] {
    const fields = this.#fields;
    for (let i = 0; i < fields.length; i++) parts[i] = fields[i].add(record, parts[i]);
    return parts;
  }

  getResult(parts: unknown[]): unknown[] {
    return this.#fields.map((field, i) => field.getResult(parts[i]));
  }

  merge(a: unknown[], b: readonly unknown[]): unknown[] {
    const fields = this.#fields;
    for (let i = 0; i < fields.length; i++) a[i] = fields[i].merge?.(a[i], b[i]);
    return a;
  }
}
