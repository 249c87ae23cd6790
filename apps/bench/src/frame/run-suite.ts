import { compare, type Outcome } from './compare.js';
import { formatFigure, report } from './report.js';
import type { Result } from './results.js';
import type { Suite } from './suite.js';

export interface RunOptions {
  runs: number;
  scale: number;
  only?: readonly string[];
}

/** Prints progress on standard error, and each comparison's report on standard output. */
export async function runSuite(suite: Suite, { runs, scale, only }: RunOptions): Promise<Omit<Result, 'machine'>[]> {
  const results: Omit<Result, 'machine'>[] = [];
  const cleanUps: (() => unknown)[] = [];
  try {
    const prepared = await suite.prepare({
      scaled: (count) => Math.max(1, Math.round(count * scale)),
      defer: (cleanUp) => cleanUps.unshift(cleanUp),
    });
    const outcomes: Outcome[] = [];
    for (const comparison of [prepared].flat()) {
      const outcome = await compare(comparison, {
        runs,
        only,
        onRun: (name, round, { seconds }) => console.error(`  ${round}/${runs} ${name}: ${formatFigure(seconds)} s`),
      });
      console.log(`\n${report(comparison, outcome)}`);
      outcomes.push(outcome);
      results.push({ title: comparison.title, targets: comparison.targets, runs: Object.fromEntries(outcome.runs) });
    }
    if (suite.summarise) console.log(`\n${suite.summarise(outcomes)}`);
    return results;
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}
