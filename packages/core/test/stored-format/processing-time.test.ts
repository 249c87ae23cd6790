import {
  CalendarProcessingTimeWindows,
  ContinuousProcessingTimeTrigger,
  CumulativeProcessingTimeWindows,
  count,
  countDistinct,
  ProcessingTimeSessionWindows,
  SlidingProcessingTimeWindows,
  StreamExecutionEnvironment,
  sum,
  TumblingProcessingTimeWindows,
} from '@millrace/core';
import { expect } from 'vitest';
import { describeFixtures } from '../../../../scripts/stored-format/suite.mjs';
import { timeline } from '../../../../scripts/stored-format/timeline.mjs';

// Released fixtures hold this job's checkpoints, so it stays as it is.
const ASSIGNERS = {
  tumbling: TumblingProcessingTimeWindows.of('3s'),
  sliding: SlidingProcessingTimeWindows.of('6s', '2s'),
  cumulative: CumulativeProcessingTimeWindows.of('8s', '2s'),
  sessions: ProcessingTimeSessionWindows.withGap(1500),
  calendar: CalendarProcessingTimeWindows.of('day', { zone: 'Asia/Shanghai' }),
};

const FUNCTIONS = {
  sum: (windows) => windows.sum(),
  count: (windows) => windows.aggregate(count()),
  row: (windows) => windows.aggregate({ total: sum((n) => n), ids: countDistinct((n) => n % 9) }, { rollup: true }),
  elements: (windows) => windows.process((_key, _context, elements, out) => out.collect([...elements])),
};

const starter = (withUids) => (options, source) => {
  const env = new StreamExecutionEnvironment(options);
  const keyed = env.fromSource(source).keyBy((n) => n % 4);
  const lines = [];
  const add = (name, stream) =>
    (withUids ? stream.uid(name) : stream).addSink((value) => {
      const shown = value.window ? [value.key, value.window.start, value.window.end, value.total, value.ids] : value;
      lines.push(`${name}: ${JSON.stringify(shown)}`);
    });
  for (const [windows, assigner] of Object.entries(ASSIGNERS)) {
    for (const [name, apply] of Object.entries(FUNCTIONS)) add(`${windows} ${name}`, apply(keyed.window(assigner)));
  }
  add('continuous', keyed.window(ASSIGNERS.tumbling).trigger(ContinuousProcessingTimeTrigger.of('2s')).sum());
  return { job: env.executeAsync('processing time'), lines };
};

const writing =
  (withUids) =>
  async ({ dir }) => ({ withUids, before: await timeline.upToCut(starter(withUids), dir) });

describeFixtures(import.meta.url, 'processing-time', {
  write: { 'with uids': writing(true), 'without uids': writing(false) },
  async check({ dir, folder }, { withUids, before }) {
    const after = await timeline.fromCut(starter(withUids), dir);
    expect([...before, ...after].sort()).toEqual((await timeline.undisturbed(starter(withUids), folder)).sort());
    expect(new Set(after.map((line) => line.split(':')[0])).size).toBe(21);
  },
});
