import {
  type Aggregate,
  approxCountDistinct,
  count,
  countDistinct,
  type DataStream,
  EarlyFiringTrigger,
  type Evictor,
} from '@millrace/core';
import { countByEvicting } from './count-by-evicting.js';
import type { JobSettings, Method } from './job-settings.js';
import { NO_PAGE, OTHER_PAGE, pageOf } from './pages.js';
import type { Row, Total } from './total.js';
import type { View } from './view.js';
import type { Windows } from './windows.js';

const visitorOf = (view: View): string | undefined => view.visitor;

/** A window with an evictor keeps its records, and aggregates them anew at each firing. */
const KEEP_EVERYTHING: Evictor = { evictAfter: (views) => views };

export const BLOOM_CAPACITY = 1_000_000;

export function visitorCounter(method: Method): Aggregate<View, number> & { readonly standardError?: number } {
  if (method === 'hll') return approxCountDistinct(visitorOf, { method });
  if (method === 'bloom') return approxCountDistinct(visitorOf, { method, capacity: BLOOM_CAPACITY });
  return countDistinct(visitorOf, method === 'bitmap' ? { method } : {});
}

/** Holds all that gives the state its meaning, so that a checkpoint of a run that counted otherwise is refused. */
export function stateId({ method, windows, fields, count: counted }: JobSettings): string {
  const { keepQuery, visitor, page, time, where, conditions, logFormat, trustProxy } = fields;
  const first = [method, windows.length, windows.zone.id, keepQuery, visitor, page, time, where];
  // Settings that came after version 0.1.0 appear only when they are set, so that its checkpoints keep their ids.
  const isPlain = counted === 'all' && conditions.length === 0 && (logFormat ?? trustProxy) === undefined;
  return `totals ${JSON.stringify(isPlain ? first : [...first, counted, conditions, logFormat, trustProxy])}`;
}

export function toTotal({ key, window: { start, end }, pv, uv, final }: Row, windows: Windows): Total {
  return { window: windows.labelOf(start), start, end, page: key, pv, uv, final };
}

/** Running and final totals of the selected views, for each page and for the site. */
export function countViews(selected: DataStream<View>, settings: JobSettings): DataStream<Total> {
  const { windows, method, everyMs, maxPages } = settings;

  let rows: DataStream<Row>;
  if (method === 'evictor') rows = countByEvicting(selected, settings, stateId(settings));
  else {
    const windowed = selected.keyBy(pageOf).window(windows.assigner).trigger(EarlyFiringTrigger.every(everyMs));
    if (method === 'window') windowed.evictor(KEEP_EVERYTHING);
    rows = windowed
      .aggregate(
        { pv: count(), uv: visitorCounter(method) },
        { rollup: true, maxKeys: maxPages, overflowKey: OTHER_PAGE },
      )
      .name('count')
      .uid(stateId(settings));
  }

  return rows
    .filter((row) => row.key !== NO_PAGE)
    .map((row) => toTotal(row, windows))
    .name('label');
}
