import type { Collector, DataStream, Key, KeyedStream } from '@millrace/core';
import { keyIdOf } from '@millrace/core/internal';
import type { RowChange } from '../connector/table-factory.js';
import { CodeWriter } from '../expressions/compile.js';
import type { Expr } from '../expressions/expr.js';
import { columnsFor } from '../plan/fields.js';
import { equalityOf, keyOf } from '../types/compare.js';
import { type Field, isPrimitive } from '../types/sql-type.js';
import type { Row } from '../types/value.js';

/** Takes a row back, and puts another in its place unless `after` is null. */
export interface Retraction {
  readonly before: Row;
  readonly after: Row | null;
}

/**
 * What flows between operators. A bare row is an insert. Both halves of an update travel together, so that a filter
 * can turn one into a delete and a sink can make it one write.
 */
export type Change = Row | Retraction;

export type Changes = DataStream<Change>;

export const isInsert = (change: Change): change is Row => Array.isArray(change);
export const beforeOf = (change: Change): Row | null => (isInsert(change) ? null : change.before);
export const afterOf = (change: Change): Row | null => (isInsert(change) ? change : change.after);

export function emit(out: Collector<Change>, before: Row | null, after: Row | null): void {
  if (before) out.collect({ before, after });
  else if (after) out.collect(after);
}

/** Replaces some rows by others. Deletes go first, so that no two rows ever share a key. */
export function emitAll(out: Collector<Change>, removed: readonly Row[], added: readonly Row[]): void {
  if (removed.length === 1 && added.length === 1) emit(out, removed[0], added[0]);
  else {
    for (const before of removed) out.collect({ before, after: null });
    for (const row of added) out.collect(row);
  }
}

/** A change in Flink's four kinds. */
export function rowChangesOf(change: Change): RowChange[] {
  if (isInsert(change)) return [{ kind: '+I', row: change }];
  if (!change.after) return [{ kind: '-D', row: change.before }];
  return [
    { kind: '-U', row: change.before },
    { kind: '+U', row: change.after },
  ];
}

export type KeyOf = (row: Row) => Key;

/** Core takes null only inside a tuple. */
export const NULL_KEY: Key = [null];

/** One value is its own key, and several make a tuple. */
export function compileKey(exprs: readonly Expr[]): KeyOf {
  if (exprs.length === 0) return () => 0;
  const writer = new CodeWriter();
  const parts = exprs.map((expr) => {
    const value = writer.expression(expr);
    return isPrimitive(expr.type) ? value : `${writer.constant(keyOf(expr.type))}(${value})`;
  });
  return writer.finish(
    'row0',
    `return ${parts.length > 1 ? `[${parts}]` : `${parts[0]} ?? ${writer.constant(NULL_KEY)}`};`,
  );
}

/** A key of some columns; by default, of all. */
export function columnKey(fields: readonly Field[], columns?: readonly number[]): KeyOf {
  const all = columnsFor(fields);
  return compileKey(columns?.map((index) => all[index]) ?? all);
}

export function rowEquality(fields: readonly Field[]): (a: Row, b: Row) => boolean {
  const tests = fields.map((field) => equalityOf(field.type));
  return (a, b) => {
    for (let i = 0; i < tests.length; i++) if (!tests[i](a[i], b[i])) return false;
    return true;
  };
}

export function sameKey(a: Key, b: Key): boolean {
  return a === b || Object.is(keyIdOf(a), keyIdOf(b));
}

/** Divides changes by a key. An update that changes the key becomes a delete and an insert. */
export function keyChanges(changes: Changes, updating: boolean, key: KeyOf): KeyedStream<Change, Key> {
  if (!updating) return changes.keyBy(key as (change: Change) => Key);
  const split = (change: Change, out: Collector<Change>): void => {
    if (isInsert(change) || !change.after || sameKey(key(change.before), key(change.after))) out.collect(change);
    else {
      out.collect({ before: change.before, after: null });
      out.collect(change.after);
    }
  };
  return changes.flatMap(split).keyBy((change) => key(isInsert(change) ? change : change.before));
}
