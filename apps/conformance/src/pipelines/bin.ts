import { flinkRunner, startLocalCluster } from '@millrace/flink-runner';
import { Command, InvalidArgumentError } from 'commander';
import { compareRuns, rollLegs } from './compare.js';
import { Dice } from './dice.js';

function positive(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}

const options = new Command('npm run pipelines --')
  .description('Checks that random pipelines give the same results at any parallelism, and across rescaling.')
  .option('--count <number>', 'how many pipelines (default: 100, or 6 on Flink)', positive)
  .option('--seed <number>', "the first pipeline's seed; the others follow it", positive, 1)
  .option('--flink', 'run them on a local Flink cluster instead of threads')
  .parse()
  .opts<{ count?: number; seed: number; flink?: boolean }>();

/** On Flink every subtask of every stage is a process. */
const perJob = options.flink ? 3 : 25;
const count = options.count ?? (options.flink ? 6 : 100);
const cluster = options.flink ? await startLocalCluster({ logger: console }) : undefined;
const runner = cluster && flinkRunner({ url: cluster.url });
const started = performance.now();

try {
  for (let done = 0; done < count; done += perJob) {
    const seeds = Array.from({ length: Math.min(perJob, count - done) }, (_, at) => options.seed + done + at);
    const dice = new Dice(seeds[0]);
    const rescaled = (legs: number): number[] => Array.from({ length: legs }, () => dice.between(1, 4));
    const plans = runner ? [[dice.pick([2, 4])], rescaled(3)] : [[2], [4], rescaled(4), rescaled(3)];
    const runs = plans.map((parallelisms) => rollLegs(seeds[0], parallelisms, runner !== undefined));
    const { records, problems } = await compareRuns(seeds, runs, runner);
    const seconds = Math.round((performance.now() - started) / 1000);
    console.log(
      `${seconds} s: seeds ${seeds[0]} to ${seeds.at(-1)}, ${records} records, ${problems.length} differences`,
    );
    for (const problem of problems) console.log(`  ${problem}`);
    if (problems.length > 0) process.exitCode = 1;
  }
  console.log(process.exitCode ? 'Failed.' : `Passed: ${count} pipelines gave the same results in every run.`);
} finally {
  await cluster?.close();
}
