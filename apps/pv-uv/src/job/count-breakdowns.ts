import { count, type DataStream, EarlyFiringTrigger, OutputTag } from '@millrace/core';
import { keySelector } from './breakdowns.js';
import { stateId, toTotal, visitorCounter } from './count-views.js';
import type { JobSettings } from './job-settings.js';
import { OTHER_PAGE } from './pages.js';
import type { Breakdown } from './total.js';
import type { View } from './view.js';

/** The count of pages sees the same late records, and reports them. */
export const LATE_AGAIN = new OutputTag<View>('late');

/** Running and final totals for each value of each breakdown. Undefined if none is asked for. */
export async function countBreakdowns(
  selected: DataStream<View>,
  settings: JobSettings,
): Promise<DataStream<Breakdown> | undefined> {
  const { windows, method, everyMs, maxPages } = settings;
  const selectors = await Promise.all(settings.by.map((by, i) => keySelector(by, `by${i}`)));
  const [first, ...others] = settings.by.map((by, i) =>
    selected
      .keyBy(selectors[i])
      .window(windows.assigner)
      .trigger(EarlyFiringTrigger.every(everyMs))
      .sideOutputLateData(LATE_AGAIN)
      .aggregate({ pv: count(), uv: visitorCounter(method) }, { maxKeys: maxPages, overflowKey: OTHER_PAGE })
      .name(`by ${by}`)
      .uid(`by ${JSON.stringify(by)} of ${stateId(settings)}`)
      .map((row): Breakdown => ({ ...toTotal(row, windows), by, page: row.key }))
      .name(`label ${by}`),
  );
  return others.length > 0 ? first.union(...others) : first;
}
