import type { Job, JobResult } from '@millrace/core';
import type { Dashboard } from '../dashboard/dashboard.js';
import { Board } from '../report/board.js';
import type { Messages } from '../report/messages.js';
import { describeError, noticeTeller, summarise } from '../report/notices.js';
import { showProgress } from '../report/progress.js';
import { readBack } from '../report/read-back.js';
import { renderTable } from '../report/table.js';
import { openStores } from '../stores/open-stores.js';
import type { ResultStore } from '../stores/result-store.js';
import { startRetention } from '../stores/retention.js';
import type { Settings } from './settings.js';
import { startJob } from './start-job.js';

/** The exit status of a shell command that Ctrl-C has ended. */
const INTERRUPTED = 130;

function boardFor({ local, serve, top, job }: Settings): Board {
  // Reading back needs every total, and happens only once the input has ended.
  if (local && !job.input.follow) return new Board({ pages: Infinity, topPages: top, windows: Infinity });
  if (serve) return new Board({ pages: 200_000, topPages: Math.max(top, 100), windows: 1000 });
  return new Board({ pages: 0, topPages: top, windows: 1000 });
}

/** Keeps a person informed until the job is over. */
async function watch(job: Job, settings: Settings, messages: Messages): Promise<JobResult> {
  const { input, everyMs } = settings.job;
  const tell = noticeTeller(settings.job, settings.rejects, messages);
  const hideProgress = input.follow ? undefined : showProgress(job.metrics, messages);
  const telling = input.follow
    ? setInterval(() => tell(job.metrics), Math.min(60_000, Math.max(1000, everyMs)))
    : undefined;
  try {
    return await job.result;
  } finally {
    clearInterval(telling);
    hideProgress?.();
    tell(job.metrics);
  }
}

async function count(
  settings: Settings,
  stores: readonly ResultStore[],
  messages: Messages,
  dashboard: Dashboard | undefined,
): Promise<number> {
  const {
    job: { input, method },
    output,
    checkpoints,
  } = settings;
  const board = boardFor(settings);
  const started = performance.now();
  const estimate = describeError(method);
  if (estimate) messages.say(estimate);
  if (input.kind === 'generated')
    messages.say('Counting generated traffic. To count your own, name its files, or - for standard input; see --help.');

  const job = await startJob(settings, board, messages);
  dashboard?.show(job, board);
  const { status, metrics } = await watch(job, settings, messages);
  if (status === 'detached') return 0;

  messages.say(summarise(metrics, settings.job, performance.now() - started));
  if (output === 'table')
    process.stdout.write(`\n${renderTable(board, settings.top, process.stdout.columns || 120) || 'No views.\n'}`);
  if (status !== 'finished') {
    messages.say(
      checkpoints
        ? 'Stopped. Run the same command to go on.'
        : 'Stopped. With --checkpoint-dir, the next run would go on from here.',
    );
    return input.follow || checkpoints ? 0 : INTERRUPTED;
  }
  const check = settings.local ? await readBack(board, stores) : undefined;
  if (check) (output === 'table' ? process.stdout : process.stderr).write(check.text);
  await dashboard?.untilInterrupted(`Still serving ${dashboard.url} until Ctrl-C.`);
  return check?.agree === false ? 1 : 0;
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
  } finally {
    await dashboard?.close();
    await stopRetention?.();
    await Promise.allSettled(stores.map((store) => store.close()));
  }
}
