// Aggregate calls that mean the same as core's built-in ones run as those, in typed arrays and a batch at a time.

import {
  type AggregateFunction,
  count,
  countDistinct,
  type Key,
  max,
  min,
  sum,
  type TimeWindow,
  type WindowedStream,
} from '@millrace/core';
import { CodeWriter, compileExpression, compilePredicate } from '../expressions/compile.js';
import type { Expr } from '../expressions/expr.js';
import type { AggregateCall } from '../functions/aggregates/resolve-aggregate.js';
import { range } from '../plan/fields.js';
import { isInteger, isPrimitive, isText, isTimestamp, type SqlType } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import type { Operator } from './build-context.js';
import type { Change } from './change.js';

export type BuiltInCalls = Record<string, AggregateFunction<Change, unknown, unknown>>;

function isWhole(type: SqlType): boolean {
  return (
    isInteger(type) || type.kind === 'DECIMAL' || type.kind === 'DATE' || (isTimestamp(type) && type.precision <= 3)
  );
}

function builtInOf({ name, args: [arg], distinct, filter, userFunction }: AggregateCall) {
  if (userFunction) return undefined;
  if (name === 'COUNT' && !arg && !filter) return count<Row>();
  const read = arg ? compileExpression(arg) : () => true;
  const passes = filter && compilePredicate(filter);
  const select = (passes ? (row: Row) => (passes(row) ? read(row) : null) : read) as (row: Row) => number | null;
  if (name === 'COUNT' && !distinct) return sum((row: Row) => (select(row) === null ? 0 : 1));
  if (name === 'COUNT') return arg && (isWhole(arg.type) || isText(arg.type)) ? countDistinct(select) : undefined;
  if ((name !== 'MIN' && name !== 'MAX') || !isWhole(arg.type)) return undefined;
  return name === 'MIN' ? min(select) : max(select);
}

/** Undefined unless core has all the calls, and the keys' values can be read back from its rows. */
export function asBuiltIn(calls: readonly AggregateCall[], keys: readonly Expr[]): BuiltInCalls | undefined {
  const fields = calls.map(builtInOf);
  if (fields.length === 0 || fields.includes(undefined) || !keys.every((key) => isPrimitive(key.type)))
    return undefined;
  return Object.fromEntries(fields.map((field, i) => [`$${i}`, field])) as BuiltInCalls;
}

/** `headOf` gives the `width` columns before the results. Its `keys` are null in the row of a rollup. */
export function aggregateBuiltIn(
  windows: WindowedStream<Change, Key>,
  calls: BuiltInCalls,
  rollup: boolean,
  width: number,
  headOf: (keys: Row | null, window: TimeWindow) => Row,
): Operator {
  const writer = new CodeWriter();
  const results = Object.keys(calls).map((name) => `result.${name}`);
  const complete = writer.finish<(head: Row, result: object) => Row>(
    'head, result',
    `return [${range(width)
      .map((i) => `head[${i}], `)
      .join('')}${results}];`,
  );
  return windows.aggregate(calls, { rollup }).map<Change>((result) => {
    const { key, window } = result;
    const keys = (key === null || Array.isArray(key) ? key : [key]) as Row | null;
    return complete(headOf(keys, window), result);
  });
}
