// Reads the windows that format 1 kept in process functions. It runs at a restore, and never for a row.

import { countDistinct } from '@millrace/core';
import type { ProcessWindowsReader } from '@millrace/core/internal';
import type { AggregateCall } from '../../functions/aggregates/resolve-aggregate.js';
import type { WindowNode } from '../../plan/nodes.js';
import type { Row } from '../../types/value.js';
import { coreFieldOf } from '../window-fields.js';

type Session<Contents> = [start: number, end: number, contents: Contents];

/** Makes one of core's accumulators from SQL's own, where the call now runs as core's aggregate. */
function converterOf(call: AggregateCall): (state: unknown) => unknown {
  if (!coreFieldOf(call) || (call.name === 'COUNT' && !call.distinct)) return (state) => state;
  if (!call.distinct) return (best) => (typeof best === 'number' ? best : { value: best });
  const distinct = countDistinct((value: string) => value);
  return (seen) =>
    [...(seen as Set<string>)].reduce((set, value) => distinct.add(value, set), distinct.createAccumulator());
}

export function format1Reader(
  window: WindowNode,
  calls: readonly AggregateCall[],
  keepsKeys: boolean,
): ProcessWindowsReader {
  const converters = calls.map(converterOf);
  const partsOf = (keys: Row, state: unknown[]): unknown[] => [
    ...converters.map((convert, i) => convert(state[i])),
    ...(keepsKeys ? [keys] : []),
  ];
  if (window.shape.kind === 'SESSION') {
    return {
      states: ['sessions'],
      read: ([sessions]) => ({
        pieces: (sessions as Session<[Row, unknown[]]>[]).map(([start, end, contents]) => ({
          start,
          end,
          parts: partsOf(...contents),
        })),
      }),
    };
  }
  return {
    states: ['slices', 'progress'],
    read([slices, progress]) {
      const [keys, nextEnd] = progress as [Row, number];
      const pieces = Array.from(slices as Map<number, unknown[]>, ([start, state]) => ({
        start,
        parts: partsOf(keys, state),
      }));
      return { pieces, nextEnd };
    },
  };
}

export const format1RowsReader: ProcessWindowsReader = {
  states: ['sessions'],
  read: ([sessions]) => ({
    pieces: (sessions as Session<Row[]>[]).map(([start, end, rows]) => ({ start, end, parts: [rows] })),
  }),
};
