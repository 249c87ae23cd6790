import type { AggregateDefinition } from './accumulator.js';
import { APPROXIMATE_AGGREGATES } from './approximate.js';
import { EXTREME_AGGREGATES } from './extremes.js';
import { SEQUENCE_AGGREGATES } from './sequences.js';
import { STATISTICAL_AGGREGATES } from './statistics.js';
import { SUM_AGGREGATES } from './sums.js';

export const AGGREGATES: ReadonlyMap<string, AggregateDefinition> = new Map(
  [SUM_AGGREGATES, EXTREME_AGGREGATES, SEQUENCE_AGGREGATES, STATISTICAL_AGGREGATES, APPROXIMATE_AGGREGATES].flatMap(
    Object.entries,
  ),
);
