import type { Expr } from '../../expressions/expr.js';
import { equalityOf } from '../../types/compare.js';
import { BIGINT, notNull } from '../../types/sql-type.js';
import type { Value } from '../../types/value.js';
import type { Accumulator } from './accumulator.js';
import type { AggregateCall } from './resolve-aggregate.js';

type Standing = [rows: number, rank: number, last: Value];

export const isRankName = (name: string): boolean => name === 'RANK' || name === 'DENSE_RANK';

/** RANK or DENSE_RANK, as an aggregate of the values of `order`, which must come sorted. */
export function rankCall(name: string, order: Expr): AggregateCall {
  // No two rows tie in processing time.
  const isByArrival = order.type.timeAttribute === 'proctime';
  const isEqual = equalityOf(order.type);
  const accumulator: Accumulator<Standing> = {
    create: () => [0, 0, null],
    add([rows, rank, last], value) {
      if (rows > 0 && !isByArrival && isEqual(last, value)) return [rows + 1, rank, last];
      return [rows + 1, name === 'RANK' ? rows + 1 : rank + 1, value];
    },
    result: ([, rank]) => rank,
  };
  return {
    name,
    args: isByArrival ? [] : [order],
    settings: [],
    distinct: false,
    type: notNull(BIGINT),
    keepsNulls: true,
    accumulator: () => accumulator as Accumulator,
  };
}
