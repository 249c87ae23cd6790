import { Command, InvalidArgumentError, Option } from 'commander';
import { runCaptureChaos } from './capture/capture-run.js';
import { type ChaosOptions, runChaos } from './driver/chaos-run.js';
import { SABOTAGES } from './workload.js';

function wholeNumber(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

function parallelisms(text: string): number[] {
  const list = text.split(',').map(Number);
  if (list.every((each) => Number.isInteger(each) && each >= 1 && each <= 128)) return list;
  throw new InvalidArgumentError('Give numbers from 1 to 128, such as 1,3,2.');
}

function brokerCount(text: string): number {
  if (text === '1' || text === '3') return Number(text);
  throw new InvalidArgumentError('Give 1 or 3.');
}

const given = new Command('npm run chaos --')
  .description(
    'Drives Kafka into Redis, MySQL, HBase, Kafka and files through faults, and checks that every store ends exact.',
  )
  .option('--faults <count>', 'how many faults (default: 200, or 30 on Flink)', wholeNumber)
  .option('--parallelism <list>', 'what to rescale between (default: 1,2,3,4, or 1,3,2 on Flink)', parallelisms)
  .option('--flink', 'run the job on a local Flink cluster')
  .option('--brokers <count>', '1, or 3 for a Kafka cluster whose leaders are killed', brokerCount)
  .option('--capture', 'copy MySQL tables by change capture instead, with kills during snapshots')
  .option('--seed <number>', 'decides the clicks and the faults', wholeNumber, 1)
  .option('--shared', 'use the shared test servers, and restart none')
  .addOption(new Option('--sabotage <part>', 'take a safeguard out, to see the run fail').choices(SABOTAGES))
  .parse()
  .opts<Partial<ChaosOptions> & { seed: number; capture?: boolean }>();
const defaults = given.flink ? { faults: 30, parallelism: [1, 3, 2] } : { faults: 200, parallelism: [1, 2, 3, 4] };
const options = { ...defaults, ...given };

const started = performance.now();
const elapsed = (): string => `${Math.round((performance.now() - started) / 1000)} s`;
const onFault = (name: string, number: number, total: number): void =>
  console.log(`${elapsed().padStart(6)}  ${number}/${total}  ${name}`);

if (options.capture) {
  const { rows, faultsInSnapshot, problems } = await runCaptureChaos({ ...options, onFault });
  console.log(
    `${options.faults} faults, ${faultsInSnapshot} of them during a snapshot, and ${rows} rows in ${elapsed()}.`,
  );
  console.log(
    problems.length > 0
      ? `Failed: ${problems.length} wrong, such as: ${problems[0]}.`
      : 'Passed: every target equals the source.',
  );
  process.exit(problems.length > 0 ? 1 : 0);
}

try {
  console.log(`Seed ${options.seed}. Starting Kafka, Redis, MySQL and HBase${options.flink ? ', then Flink' : ''}.`);
  const { clicks, looks, rescales, problems, folder } = await runChaos({
    ...options,
    onFault,
  });
  console.log(
    `${options.faults} faults, ${rescales} rescales, ${clicks} clicks and ${looks} looks at the totals in ${elapsed()}.`,
  );
  for (const [where, list] of Object.entries(problems)) {
    console.log(`${where}: ${list.length} wrong, such as: ${list.slice(0, 2).join('; ')}`);
    process.exitCode = 1;
  }
  const passed = 'Passed: every store equals the independent count, and no total stepped backwards.';
  console.log(process.exitCode ? `Failed. The job's log and checkpoints are in ${folder}.` : passed);
} catch (error) {
  console.error(`Failed. ${(error as Error).message}`);
  process.exitCode = 1;
}
