import { type DataStream, defineJob, OutputTag, type RejectedRecord } from '@millrace/core';
import { countBreakdowns } from '../job/count-breakdowns.js';
import { countViews } from '../job/count-views.js';
import type { JobSettings } from '../job/job-settings.js';
import { readViews } from '../job/read-views.js';
import { SelectViews } from '../job/select-views.js';
import { sketchVisitors } from '../job/sketch-visitors.js';
import { Windows } from '../job/windows.js';
import { reportPickedFields } from '../report/picked-fields.js';
import { openStores } from '../stores/open-stores.js';
import type { StoreSettings } from '../stores/result-store.js';
import { type Outputs, writeResults } from '../stores/write-results.js';

const BROKEN = new OutputTag<RejectedRecord>('broken');

/** The settings as plain data, from which each worker builds the same job. */
export interface JobData extends Omit<JobSettings, 'windows'> {
  readonly window: string;
  readonly zone: string;
  readonly stores: StoreSettings;
  /** The names of the stores that have a place for sketches. */
  readonly sketchStores: readonly string[];
  readonly hasCheckpoints: boolean;
  readonly needsSketches: boolean;
}

interface Streams extends Outputs {
  readonly broken: DataStream<RejectedRecord>;
}

/** Reads views, counts them, and fans the totals out to the stores. */
export default defineJob(import.meta.url, async (env, data: JobData): Promise<Streams> => {
  const settings = { ...data, windows: new Windows(data.window, data.zone) };
  const views = (await readViews(env, settings, reportPickedFields(settings))).sideOutputRejected(BROKEN);
  const selected = views.filter(new SelectViews(settings)).name('select');
  const outputs = {
    totals: countViews(selected, settings),
    breakdowns: await countBreakdowns(selected, settings),
    sketches: data.needsSketches ? sketchVisitors(selected, settings) : undefined,
  };
  writeResults(outputs, await openStores(data.stores), data);
  return { ...outputs, broken: views.getSideOutput(BROKEN) };
});
