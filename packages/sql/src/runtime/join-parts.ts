import type { Collector, Key, KeyedStream } from '@millrace/core';
import { castTo } from '../expressions/cast.js';
import { CodeWriter, type Compiled, compileProjection } from '../expressions/compile.js';
import type { Expr } from '../expressions/expr.js';
import { type Equality, equalitiesOf } from '../plan/equalities.js';
import { columnsFor } from '../plan/fields.js';
import { overOneRow } from '../plan/filter.js';
import { keepsLeft, keepsRight, onlyTests } from '../plan/join.js';
import type { JoinNode } from '../plan/nodes.js';
import { isUpdating } from '../plan/traits.js';
import { commonType } from '../types/common-type.js';
import { isApproximate, sameType } from '../types/sql-type.js';
import { type Row, SqlValueError } from '../types/value.js';
import type { BuildContext } from './build-context.js';
import { type Change, compileKey, type KeyOf, keyChanges } from './change.js';
import { compileConditions, nulls } from './stateless.js';

/** One input of a join, with what the operator does to its rows. `other` is always a row of the other input. */
export interface JoinSide {
  readonly changes: KeyedStream<Change, Key>;
  readonly key: KeyOf;
  /** False if all rows have one key. */
  readonly hasKey: boolean;
  /** The conditions that equal keys do not settle. */
  readonly residue: readonly Expr[];
  /** False for a row whose key has a NULL, and so can match nothing. */
  mayMatch(row: Row): boolean;
  matches(row: Row, other: Row): boolean;
  /** Undefined where the result has only left columns. */
  readonly joined: ((row: Row, other: Row) => Row) | undefined;
  /** What a row gives by itself when it has this many matches. */
  alone(row: Row, matches: number): Row | null;
}

export function compileJoined({ left, right }: JoinNode): Compiled<Row> {
  return compileProjection([...columnsFor(left.fields), ...columnsFor(right.fields, 1)]);
}

function compileNotNull(exprs: readonly Expr[]): (row: Row) => boolean {
  const writer = new CodeWriter();
  return writer.finish(
    'row0',
    `return ${exprs.map((it) => `${writer.expression(it)} !== null`).join(' && ') || 'true'};`,
  );
}

function leftAlone(node: JoinNode, padded: (row: Row) => Row): JoinSide['alone'] {
  switch (node.type) {
    case 'semi':
      return (row, matches) => (matches > 0 ? row : null);
    case 'anti':
      return (row, matches) => (matches > 0 ? null : row);
    case 'mark':
      return (row, matches) => [...row, matches > 0];
    default:
      return (row, matches) => {
        if (matches > 1 && node.type === 'single')
          throw new SqlValueError('A subquery that stands for one value gave several rows.');
        return matches === 0 && keepsLeft(node.type) ? padded(row) : null;
      };
  }
}

/** Divides both inputs by the equalities of the condition, or by those that `usable` admits. */
export function joinSides(node: JoinNode, context: BuildContext, usable = (_: Equality) => true): [JoinSide, JoinSide] {
  const { left, right, type } = node;
  const keys = equalitiesOf(node.conditions)
    .filter(usable)
    .flatMap(({ condition, nullSafe, ...sides }) => {
      const common = commonType([sides.left.type, sides.right.type]);
      if (!common) return [];
      const exprs = [sides.left, overOneRow(sides.right)].map((it) => castTo(it, common, context.session));
      const isSettled = sameType(sides.left.type, sides.right.type) && !isApproximate(common);
      return [{ settled: isSettled ? condition : undefined, nullSafe, exprs }];
    });
  const residue = node.conditions.filter((it) => !keys.some((key) => key.settled === it));
  const holds = compileConditions(residue);
  const joined = compileJoined(node);
  const [noLeft, noRight] = [nulls(left.fields.length), nulls(right.fields.length)];
  const [first, second] = [left, right].map((input, side) => {
    const key = compileKey(keys.map((it) => it.exprs[side]));
    const mayMatch = compileNotNull(keys.flatMap((it) => (it.nullSafe ? [] : it.exprs[side])));
    return {
      key,
      hasKey: keys.length > 0,
      residue,
      mayMatch,
      changes: keyChanges(context.streamOf(input), isUpdating(input), key),
    };
  });
  const hasPairs = !onlyTests(type);
  return [
    {
      ...first,
      matches: holds,
      joined: hasPairs ? joined : undefined,
      alone: leftAlone(node, (row) => joined(row, noRight)),
    },
    {
      ...second,
      matches: (row, other) => holds(other, row),
      joined: hasPairs ? (row, other) => joined(other, row) : undefined,
      alone: (row, matches) => (matches === 0 && keepsRight(type) ? joined(noLeft, row) : null),
    },
  ];
}

export function emitAlone(side: JoinSide, row: Row, matches: number, out: Collector<Change>): void {
  const result = side.alone(row, matches);
  if (result) out.collect(result);
}
