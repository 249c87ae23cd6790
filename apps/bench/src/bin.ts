import { readdirSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { drawChart } from './frame/chart.js';
import { readResults, saveResults } from './frame/results.js';
import { runSuite } from './frame/run-suite.js';
import type { Suite } from './frame/suite.js';
import { parseOptions, USAGE } from './options.js';

// The sources are listed, because `dist` may still hold a suite that has since been removed.
const known = readdirSync(new URL('../src/suites/', import.meta.url))
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.slice(0, -'.ts'.length));

async function load(name: string): Promise<Suite> {
  return (await import(`./suites/${name}.js`)).default;
}

function fail(error: Error): void {
  console.error(`bench: ${error.message}`);
  process.exitCode = 1;
}

function chart(file: string, resultsFile: string, suites: readonly string[]): void {
  const saved = readResults(resultsFile);
  const missing = suites.find((name) => !Object.hasOwn(saved, name));
  if (missing)
    throw new Error(`${resultsFile} has no results of "${missing}". It has: ${Object.keys(saved).join(', ')}.`);
  writeFileSync(file, drawChart(suites.flatMap((name) => saved[name])));
}

async function main(): Promise<void> {
  const options = parseOptions(process.argv.slice(2), known);
  if (options.help) {
    console.log(`${USAGE}\n\nSuites:`);
    for (const name of known) console.log(`  ${name.padEnd(13)} ${(await load(name)).description}`);
    return;
  }
  if (options.chart && options.results) return chart(options.chart, options.results, options.suites);
  if (process.platform !== 'linux') throw new Error('CPU time and memory are read from /proc, so this needs Linux.');
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const machine = `${availableParallelism()} cores (${cpus()[0]?.model}), ${memory}, Node ${process.versions.node}.`;
  console.log(machine);
  if (options.scale !== 1) console.log(`Scale ${options.scale}: the targets are meant for the full size.`);
  for (const name of options.suites) {
    console.error(`Suite ${name}`);
    try {
      const results = await runSuite(await load(name), options);
      if (options.results)
        saveResults(
          options.results,
          name,
          results.map((result) => ({ ...result, machine })),
        );
    } catch (error) {
      fail(error as Error);
    }
  }
}

await main().catch(fail);
