import type { Job, JobResult } from '@millrace/core';
import type { Dashboard } from '../dashboard/dashboard.js';
import type { BoardLimits } from '../report/board.js';
import { doubtTeller } from '../report/doubts.js';
import { explain } from '../report/explain.js';
import type { Messages } from '../report/messages.js';
import { describeError, noticeTeller, summarise } from '../report/notices.js';
import { showProgress } from '../report/progress.js';
import { readBack } from '../report/read-back.js';
import { Results } from '../report/results.js';
import { renderTable } from '../report/table.js';
import { openStores, prepareStores } from '../stores/open-stores.js';
import type { ResultStore } from '../stores/result-store.js';
import { startRetention } from '../stores/retention.js';
import type { Settings } from './settings.js';
import { startJob } from './start-job.js';

const FAILED = 1;
/** The exit status of a shell command that Ctrl-C has ended. */
const INTERRUPTED = 130;

function limitsFor({ local, serve, top, job }: Settings): BoardLimits {
  // Reading back needs every total, and happens only once the input has ended.
  if (local && !job.input.follow) return { pages: Infinity, topPages: top, windows: Infinity };
  if (serve) return { pages: 200_000, topPages: Math.max(top, 100), windows: 1000 };
  return { pages: 0, topPages: top, windows: 1000 };
}

/** Keeps a person informed until the job is over. */
async function watch(job: Job, results: Results, settings: Settings, messages: Messages): Promise<JobResult> {
  const { input, everyMs } = settings.job;
  const tellNotices = noticeTeller(settings.job, settings.rejects, messages);
  const tellDoubts = doubtTeller(settings.job, results.pages, messages);
  const tell = (): void => {
    tellNotices(job.metrics);
    tellDoubts(job.metrics, false);
  };
  const hideProgress = input.follow ? undefined : showProgress(job.metrics, messages);
  const telling = input.follow ? setInterval(tell, Math.min(60_000, Math.max(1000, everyMs))) : undefined;
  try {
    const result = await job.result;
    hideProgress?.();
    tellDoubts(job.metrics, true);
    return result;
  } finally {
    clearInterval(telling);
    hideProgress?.();
    tellNotices(job.metrics);
  }
}

async function count(
  settings: Settings,
  stores: readonly ResultStore[],
  messages: Messages,
  dashboard: Dashboard | undefined,
): Promise<number> {
  const { output, checkpoints } = settings;
  const { input, method, by } = settings.job;
  const sketchStores = await prepareStores(stores, by.length > 0, (message) => messages.warn(message));
  const results = new Results(limitsFor(settings), by);
  const started = performance.now();
  const estimate = describeError(method);
  if (estimate) messages.say(estimate);
  if (input.kind === 'generated')
    messages.say('Counting generated traffic. To count your own, name its files, or - for standard input; see --help.');

  const job = await startJob(settings, results, sketchStores, messages);
  dashboard?.show(job, results);
  const { status, metrics } = await watch(job, results, settings, messages);
  if (status === 'detached') return 0;

  messages.say(summarise(metrics, settings.job, performance.now() - started));
  if (output === 'table')
    process.stdout.write(`\n${renderTable(results, settings.top, process.stdout.columns || 120) || 'No views.\n'}`);
  if (status !== 'finished') {
    messages.say(
      checkpoints
        ? 'Stopped. Run the same command to go on.'
        : 'Stopped. With --checkpoint-dir, the next run would go on from here.',
    );
    return input.follow || checkpoints ? 0 : INTERRUPTED;
  }
  const check = settings.local ? await readBack(results.pages, stores) : undefined;
  if (check) (output === 'table' ? process.stdout : process.stderr).write(check.text);
  await dashboard?.untilInterrupted(`Still serving ${dashboard.url} until Ctrl-C.`);
  return check?.agree === false ? FAILED : 0;
}

/** One run, from reaching the stores to the last line of output. Gives the exit status. */
export async function run(settings: Settings, messages: Messages): Promise<number> {
  const { retainMs } = settings.stores;
  const stores = await openStores(settings.stores);
  let stopRetention: (() => Promise<void>) | undefined;
  let dashboard: Dashboard | undefined;
  try {
    if (settings.serve) {
      const { Dashboard } = await import('../dashboard/dashboard.js');
      dashboard = await Dashboard.start(settings.serve, settings, stores, messages);
      if (settings.onlyReads) {
        const names = stores.map((store) => store.name).join(', ');
        await dashboard.untilInterrupted(`No input was named, so this only reads from ${names}. Ctrl-C ends it.`);
        return 0;
      }
    }
    await Promise.all(stores.map((store) => store.prepare()));
    if (retainMs !== undefined)
      stopRetention = await startRetention(stores, settings.job.windows, retainMs, (message) => messages.warn(message));
    return await count(settings, stores, messages, dashboard);
  } catch (error) {
    if (!dashboard?.hasFailedJob) throw error;
    messages.say(`error: ${explain(error)}`);
    await dashboard.showFailure();
    return FAILED;
  } finally {
    await dashboard?.close();
    await stopRetention?.();
    await Promise.allSettled(stores.map((store) => store.close()));
  }
}
