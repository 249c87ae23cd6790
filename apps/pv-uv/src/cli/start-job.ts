import { type Job, StreamExecutionEnvironment } from '@millrace/core';
import { type Board, BoardSink } from '../report/board.js';
import type { Messages } from '../report/messages.js';
import { RejectLog } from '../report/reject-log.js';
import { ResultPrinter } from '../report/result-printer.js';
import { runnerFor } from './flink.js';
import buildJob from './pv-uv-job.js';
import type { Settings } from './settings.js';

/** Starts the job, with the sinks that stay in this program wherever it runs: rejects, the board and standard output. */
export async function startJob(settings: Settings, board: Board, messages: Messages): Promise<Job> {
  const { parallelism, flink, checkpoints, restoreFrom, stores, output } = settings;
  const { windows, ...counting } = settings.job;
  const { input } = counting;
  const runner = flink && (await runnerFor(flink, messages));
  const env = new StreamExecutionEnvironment({
    parallelism,
    runner,
    checkpoints,
    restoreFrom,
    logger: messages.logger,
  });
  const { totals, broken } = await buildJob(env, {
    ...counting,
    window: typeof windows.length === 'number' ? `${windows.length}ms` : windows.length,
    zone: windows.zone.id,
    stores,
    hasCheckpoints: checkpoints !== undefined,
  });
  if (flink?.detach) return env.executeAsync('pv-uv');

  const accepted = (): number => job.metrics.total('numRecordsOut', 'input');
  broken
    .addSink(new RejectLog({ file: settings.rejects, strict: settings.strict, accepted }, messages))
    .name('rejects');
  totals.addSink(new BoardSink(board)).name('board');
  if (output !== 'table' || input.follow) {
    totals.addSink(new ResultPrinter(output, input.kind !== 'kafka' && !input.follow, messages)).name('output');
  }

  const job = env.executeAsync('pv-uv');
  return job;
}
