// Aggregate calls as the fields of core's window aggregator.

import { type AggregateFunction, approxCountDistinct, count, countDistinct, max, min, sum } from '@millrace/core';
import { BuiltInAggregate } from '@millrace/core/internal';
import { compileExpression, compilePredicate } from '../expressions/compile.js';
import type { Accumulator } from '../functions/aggregates/accumulator.js';
import { compileAdd } from '../functions/aggregates/compile-aggregates.js';
import type { AggregateCall } from '../functions/aggregates/resolve-aggregate.js';
import { isInteger, isText, isTimestamp, type SqlType } from '../types/sql-type.js';
import type { Row } from '../types/value.js';

export type Field = AggregateFunction<Row, unknown, unknown>;

/** Their results depend on the order in which rows arrive, which merging slices of time would lose. */
const ORDERED = ['FIRST_VALUE', 'LAST_VALUE', 'LISTAGG', 'ARRAY_AGG', 'JSON_ARRAYAGG'];

export const isSliceable = (call: AggregateCall): boolean =>
  !ORDERED.includes(call.name) && call.accumulator(false).merge !== undefined;

function isWhole(type: SqlType): boolean {
  return (
    isInteger(type) || type.kind === 'DECIMAL' || type.kind === 'DATE' || (isTimestamp(type) && type.precision <= 3)
  );
}

/** The aggregate of core's that means the same as the call, if there is one. */
export function coreFieldOf({ name, args: [arg], distinct, filter, userFunction }: AggregateCall): Field | undefined {
  if (userFunction) return undefined;
  if (name === 'COUNT' && !arg && !filter) return count<Row>();
  const read = arg ? compileExpression(arg) : () => true;
  const passes = filter && compilePredicate(filter);
  const select = (passes ? (row: Row) => (passes(row) ? read(row) : null) : read) as (row: Row) => number | null;
  if (name === 'COUNT' && !distinct) return sum((row: Row) => (select(row) === null ? 0 : 1));
  if (name === 'COUNT') return arg && (isWhole(arg.type) || isText(arg.type)) ? countDistinct(select) : undefined;
  if (name === 'APPROX_COUNT_DISTINCT' && (isWhole(arg.type) || isText(arg.type))) return approxCountDistinct(select);
  if ((name !== 'MIN' && name !== 'MAX') || !isWhole(arg.type)) return undefined;
  return name === 'MIN' ? min(select) : max(select);
}

/** One of SQL's accumulators, as an aggregate that the engine may divide among slices. */
class SliceableField extends BuiltInAggregate<Row> {
  readonly kind = 'sql';
  override readonly isCollection: boolean;
  readonly createAccumulator: () => unknown;
  readonly add: Field['add'];
  readonly getResult: Field['getResult'];
  readonly merge: (a: unknown, b: unknown) => unknown;

  constructor(field: Field, isCollection: boolean) {
    super();
    this.isCollection = isCollection;
    this.createAccumulator = field.createAccumulator;
    this.add = field.add;
    this.getResult = field.getResult;
    this.merge = field.merge as SliceableField['merge'];
  }
}

export function fieldOf(call: AggregateCall): Field {
  const core = coreFieldOf(call);
  if (core) return core;
  const accumulator: Accumulator = call.accumulator(false);
  const { create: createAccumulator, result: getResult, merge } = accumulator;
  const field = { createAccumulator, add: compileAdd(call, accumulator), getResult, merge };
  return isSliceable(call) ? new SliceableField(field, call.distinct || call.name === 'APPROX_COUNT_DISTINCT') : field;
}

/** Keeps the values of a group's keys, where the key that routes its rows cannot give them back. */
export function keyValuesField(keysOf: (row: Row) => Row): Field {
  const field: Field = {
    createAccumulator: () => null,
    add: (row, held) => held ?? keysOf(row),
    getResult: (held) => held,
    merge: (held, other) => held ?? other,
  };
  return new SliceableField(field, false);
}

/** Keeps a session's rows. */
export const ALL_ROWS: AggregateFunction<Row, Row[], Row[]> = {
  createAccumulator: () => [],
  add(row, rows) {
    rows.push(row);
    return rows;
  },
  getResult: (rows) => rows,
  merge(rows, later) {
    // Rows that arrive in reverse order keep putting a short session in front of a long one.
    if (rows.length < 64 && later.length > 1024) {
      later.unshift(...rows);
      return later;
    }
    for (const row of later) rows.push(row);
    return rows;
  },
};
