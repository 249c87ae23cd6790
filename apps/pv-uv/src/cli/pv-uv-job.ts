import { type DataStream, defineJob, OutputTag, type RejectedRecord } from '@millrace/core';
import { countViews } from '../job/count-views.js';
import type { JobSettings } from '../job/job-settings.js';
import { readViews } from '../job/read-views.js';
import type { Total } from '../job/total.js';
import { Windows } from '../job/windows.js';
import { reportPickedFields } from '../report/picked-fields.js';
import { openStores, writeTotals } from '../stores/open-stores.js';
import type { StoreSettings } from '../stores/result-store.js';
import { unexpired } from '../stores/retention.js';

const BROKEN = new OutputTag<RejectedRecord>('broken');

/** The settings as plain data, from which each worker builds the same job. */
export interface JobData extends Omit<JobSettings, 'windows'> {
  readonly window: string;
  readonly zone: string;
  readonly stores: StoreSettings;
  readonly hasCheckpoints: boolean;
}

interface Streams {
  readonly totals: DataStream<Total>;
  readonly broken: DataStream<RejectedRecord>;
}

/** Reads views, counts them, and fans the totals out to the stores. */
export default defineJob(import.meta.url, async (env, data: JobData): Promise<Streams> => {
  const settings = { ...data, windows: new Windows(data.window, data.zone) };
  const views = (await readViews(env, settings, reportPickedFields(data.fields))).sideOutputRejected(BROKEN);
  const totals = countViews(views, settings);
  writeTotals(unexpired(totals, data.stores.retainMs), await openStores(data.stores), data.hasCheckpoints);
  return { totals, broken: views.getSideOutput(BROKEN) };
});
