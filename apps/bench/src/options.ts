import { parseArgs } from 'node:util';
import type { RunOptions } from './frame/run-suite.js';

export const USAGE = `Usage: npm run bench -- [SUITE... | all] [options]    (default suite: pv-uv)

  --runs N      runs of each contender (default 3)
  --scale X     size of the input, as a share of the full size (default 1)
  --only A,B    just these contenders
  --results F   keep each suite's results in this JSON file, in place of its earlier ones
  --chart F     run nothing, and draw the named suites from --results as this SVG file
  --help        this text, and the suites`;

export interface Options extends RunOptions {
  suites: readonly string[];
  results?: string;
  chart?: string;
  help: boolean;
}

export function parseOptions(args: string[], known: readonly string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      runs: { type: 'string', default: '3' },
      scale: { type: 'string', default: '1' },
      only: { type: 'string' },
      results: { type: 'string' },
      chart: { type: 'string' },
      help: { type: 'boolean', short: 'h', default: false },
    },
  });
  const [runs, scale] = [Number(values.runs), Number(values.scale)];
  if (!Number.isInteger(runs) || runs < 1) throw new Error(`--runs takes a whole number from 1, not "${values.runs}".`);
  if (!Number.isFinite(scale) || scale <= 0) {
    throw new Error(`--scale takes a number above 0, such as 0.1, not "${values.scale}".`);
  }
  if (values.chart && !values.results) throw new Error('--chart draws saved results. Name their file with --results.');
  const unknown = positionals.find((name) => name !== 'all' && !known.includes(name));
  if (unknown !== undefined) throw new Error(`There is no suite "${unknown}". Choose from: ${known.join(', ')}, all.`);
  const named = positionals.length > 0 ? positionals : ['pv-uv'];
  return {
    suites: named.includes('all') ? known : named,
    runs,
    scale,
    only: values.only?.split(','),
    results: values.results,
    chart: values.chart,
    help: values.help,
  };
}
