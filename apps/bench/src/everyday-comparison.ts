import { mavenPeer } from './frame/cache.js';
import { jobPath, node } from './frame/paths.js';
import { formatFigure, median, table, valuesOf } from './frame/report.js';
import type { Contender, Suite } from './frame/suite.js';
import { shopEventsFile } from './inputs/shop-events.js';

const EVENTS = 5_000_000;
const JVM = ['-Xms6g', '-Xmx6g', '-XX:+UseParallelGC'];
const FLINK = [
  { name: 'flink-1', parallelism: 1 },
  { name: 'flink-2', parallelism: 2 },
];

/** Our whole process on one thread, against Flink's job time at its best parallelism. */
export function besideFlink(description: string, jobs: readonly string[]): Suite {
  return {
    description,
    async prepare({ scaled }) {
      const events = scaled(EVENTS);
      const file = await shopEventsFile(events);
      return jobs.map((job) => ({
        title: `${job}: ${events.toLocaleString('en')} events`,
        contenders: [
          { name: 'millrace', command: node(jobPath('everyday'), job, file) },
          ...FLINK.map(({ name, parallelism }) => flink(name, [String(parallelism), job, file])),
        ],
        targets: [],
      }));
    },
    summarise(outcomes) {
      const rows = outcomes.map(({ runs }, i) => {
        const medianOf = (name: string, figure: string) => median(valuesOf(runs.get(name) ?? [], figure));
        const ours = medianOf('millrace', 'seconds');
        const theirs = Math.min(...FLINK.map(({ name }) => medianOf(name, 'jobSeconds')).filter(Number.isFinite));
        return { job: jobs[i], ours, theirs, ratio: theirs / ours };
      });
      if (!rows.every(({ ratio }) => Number.isFinite(ratio))) return 'Both engines must run to give ratios.';
      const mean = rows.reduce((product, { ratio }) => product * ratio, 1) ** (1 / rows.length);
      const judged = (ratio: number, atLeast: number) => [
        formatFigure(ratio),
        `${atLeast}`,
        ratio >= atLeast ? 'met' : 'MISSED',
      ];
      return table(
        ['job', 'our seconds', "Flink's job seconds", 'times as fast', 'at least', 'verdict'],
        [
          ...rows.map(({ job, ours, theirs, ratio }) => [
            job,
            formatFigure(ours),
            formatFigure(theirs),
            ...judged(ratio, 2),
          ]),
          ['geometric mean', '', '', ...judged(mean, 4)],
        ],
      );
    },
  };
}

function flink(name: string, args: readonly string[]): Contender {
  return { name, command: async () => ['java', ...JVM, '-cp', await mavenPeer('flink'), 'peers.Everyday', ...args] };
}
