import { type DataStream, type Job, StreamExecutionEnvironment } from '@millrace/core';
import type { Total, WindowSketch } from '../job/total.js';
import type { Messages } from '../report/messages.js';
import { RejectLog } from '../report/reject-log.js';
import { ResultPrinter } from '../report/result-printer.js';
import { type Results, ResultsSink } from '../report/results.js';
import { runnerFor } from './flink.js';
import buildJob from './pv-uv-job.js';
import type { Settings } from './settings.js';

/** Starts the job, with the sinks that stay in this program wherever it runs: rejects, results and standard output. */
export async function startJob(
  settings: Settings,
  results: Results,
  sketchStores: readonly string[],
  messages: Messages,
): Promise<Job> {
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
  const { totals, breakdowns, sketches, broken } = await buildJob(env, {
    ...counting,
    window: typeof windows.length === 'number' ? `${windows.length}ms` : windows.length,
    zone: windows.zone.id,
    stores,
    sketchStores,
    hasCheckpoints: checkpoints !== undefined,
    // A checkpoint's state must be claimed by the next run, whether that one serves or not.
    needsSketches: sketchStores.length > 0 || Boolean(settings.serve ?? checkpoints ?? restoreFrom ?? flink),
  });
  if (flink?.detach) return env.executeAsync('pv-uv');

  const accepted = (): number => job.metrics.total('numRecordsOut', 'input');
  broken
    .addSink(new RejectLog({ file: settings.rejects, strict: settings.strict, accepted }, messages))
    .name('rejects');
  const counts = breakdowns ? totals.union(breakdowns) : totals;
  const all: DataStream<Total | WindowSketch> = counts;
  (sketches ? all.union(sketches) : all).addSink(new ResultsSink(results)).name('board').uid('results');
  if (output !== 'table' || input.follow) {
    const options = { format: output, by: counting.by, waitsForEnd: input.kind !== 'kafka' && !input.follow };
    counts.addSink(new ResultPrinter(options, messages)).name('output');
  }

  const job = env.executeAsync('pv-uv');
  return job;
}
