// Everything in this folder reads what format 1 stored. It runs at a restore, and never for a record.

import type { StateEnvironment } from '../../state/state-factory.js';
import type { Aggregation } from '../aggregation.js';
import type { Slicing } from '../slices/slicing.js';
import { upgradeProcessWindows } from './process-windows.js';
import { upgradeRowArrays } from './row-arrays.js';

/** Gives a restored store today's form, if it is of format 1. `slicing` is that of a sliced aggregator. */
export function upgradeFormat1(environment: StateEnvironment, aggregation: Aggregation, slicing?: Slicing): void {
  upgradeRowArrays(environment.store, aggregation);
  if (aggregation.format1) upgradeProcessWindows(environment, aggregation, aggregation.format1, slicing);
}
