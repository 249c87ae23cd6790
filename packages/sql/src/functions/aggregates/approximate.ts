import { approxCountDistinct } from '@millrace/core';
import { keyOf } from '../../types/compare.js';
import { BIGINT, notNull } from '../../types/sql-type.js';
import type { Value } from '../../types/value.js';
import type { Accumulator, AggregateDefinition, AggregateTable } from './accumulator.js';

const approximateCount: AggregateDefinition = (call) => {
  const [arg] = call.expect('any');
  const sketch = approxCountDistinct<Value>(keyOf(arg.type));
  const accumulator: Accumulator = {
    create: () => sketch.createAccumulator(),
    add: (state, value) => sketch.add(value, state),
    merge: (state, other) => sketch.merge?.(state, other),
    result: (state) => sketch.getResult(state),
  };
  return { type: notNull(BIGINT), nullable: 'declared', accumulator: () => accumulator };
};

export const APPROXIMATE_AGGREGATES: AggregateTable = { APPROX_COUNT_DISTINCT: approximateCount };
