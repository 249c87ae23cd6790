import type { Runner } from '@millrace/core';
import { Dice } from './dice.js';
import type { Sighting } from './pipeline.js';
import { type Leg, runLegs } from './run.js';

/** For each stream that differs, a line that says how. The order of the records does not count. */
export function differences(expected: readonly Sighting[], actual: readonly Sighting[]): string[] {
  const balances = new Map<string, Map<string, number>>();
  const count = (sightings: readonly Sighting[], amount: number): void => {
    for (const [stream, record] of sightings) {
      const balance = balances.get(stream) ?? new Map<string, number>();
      balances.set(stream, balance.set(record, (balance.get(record) ?? 0) + amount));
    }
  };
  count(expected, -1);
  count(actual, 1);
  return [...balances].flatMap(([stream, balance]) => {
    const [missing, extra] = [-1, 1].map((sign) => [...balance].filter(([, n]) => Math.sign(n) === sign));
    const some = (records: typeof missing, what: string): string[] =>
      records.slice(0, 1).map(([record]) => `${records.length} ${what}, such as ${record}`);
    const problems = [...some(missing, 'missing'), ...some(extra, 'extra')];
    return problems.length > 0 ? `${stream}: ${problems.join('; ')}` : [];
  });
}

/** Legs at these parallelisms. All but the last are cut short, and some fail on the way. */
export function rollLegs(seed: number, parallelisms: readonly number[], onCluster = false): Leg[] {
  const dice = new Dice(seed, ...parallelisms);
  return parallelisms.map((parallelism, index) => ({
    parallelism,
    batchSize: dice.pick([3, 16, 1024]),
    ...(index < parallelisms.length - 1 && {
      // What a cluster has yet to deliver goes with a job that is cancelled.
      end: { by: onCluster || dice.oneIn(2) ? 'stop' : 'cancel', checkpoints: dice.between(1, 2) },
      failsAfter: dice.oneIn(3) ? dice.between(1, 2) : undefined,
    }),
  }));
}

export function describeLegs(legs: readonly Leg[]): string {
  const describe = ({ parallelism, end, failsAfter }: Leg): string =>
    [`parallelism ${parallelism}`, failsAfter && 'fail', end?.by].filter(Boolean).join(', ');
  return legs.map(describe).join(', ');
}

/** How each run differs from a plain one on a single thread. Empty if none does. */
export async function compareRuns(
  seeds: readonly number[],
  runs: readonly (readonly Leg[])[],
  runner?: Runner,
): Promise<{ records: number; problems: string[] }> {
  const expected = await runLegs(seeds, [{ parallelism: 1 }]);
  const punctual = expected.filter(([, record]) => !record.endsWith('OVERTAKEN'));
  const problems = differences(punctual, expected).map((line) => `parallelism 1: ${line}`);
  for (const legs of runs) {
    const lines = await runLegs(seeds, legs, runner).then(
      (actual) => differences(expected, actual).sort(new Intl.Collator('en', { numeric: true }).compare),
      (error: Error) => [`the job failed. ${error.stack}`],
    );
    problems.push(...lines.map((line) => `${describeLegs(legs)}: ${line}`));
  }
  return { records: expected.length, problems };
}
