import { measure } from '../frame/measure.js';
import { node, peerPath } from '../frame/paths.js';
import { formatFigure, median, table, valuesOf } from '../frame/report.js';
import type { Suite } from '../frame/suite.js';

const MAIN = peerPath('growth/main.mjs');
let cases: readonly string[] = [];

export default {
  description: 'Ten times the rows through jobs that could be quadratic: hot keys, rankings, frames, sessions, timers',
  async prepare({ scaled }) {
    const rows = 2 * scaled(25_000);
    cases = (await measure(node(MAIN))).printed;
    return cases.map((name) => ({
      title: `${name}: ${rows.toLocaleString('en')} rows, and ten times as many`,
      contenders: [
        { name: 'once', command: node(MAIN, name, String(rows)) },
        { name: 'ten-times', command: node(MAIN, name, String(10 * rows)) },
      ],
      targets: [{ contender: 'ten-times', figure: 'jobCpuSeconds', peer: 'once', atMost: 15 }],
    }));
  },
  summarise(outcomes) {
    const ratios = outcomes.map(({ runs }, i) => {
      const cpuOf = (name: string) => median(valuesOf(runs.get(name) ?? [], 'jobCpuSeconds'));
      return { name: cases[i], ratio: cpuOf('ten-times') / cpuOf('once') };
    });
    const steepest = ratios.sort((a, b) => b.ratio - a.ratio).slice(0, 5);
    return table(
      ['steepest cases', 'times the CPU'],
      steepest.map(({ name, ratio }) => [name, formatFigure(ratio)]),
    );
  },
} satisfies Suite;
