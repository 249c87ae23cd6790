import { parse, resolve } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import type { Command } from 'commander';
import { addFlinkFlags, type FlinkFlags, flinkRunnerFor } from '../flink/flink-flags.js';
import { addJobFlags, type JobFlags } from '../job-flags.js';
import { importJob } from '../job-module.js';
import { launchWith } from '../launch.js';

export function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .description('run a job')
    .usage('[options] <job> [-- args...]')
    .argument('<job>', 'a JavaScript or TypeScript module')
    .argument('[args...]', "the job's own arguments, after --");
  addFlinkFlags(addJobFlags(command)).action(run);
}

async function run(file: string, args: string[], flags: JobFlags & FlinkFlags): Promise<void> {
  const path = resolve(file);
  const launch = await launchWith({ ...flags, runner: await flinkRunnerFor(flags) }, path);
  // A module that executes itself finds its arguments where `node JOB ARGS` would have put them.
  process.argv = [process.argv[0], path, ...args];
  const job = await importJob(path);
  if (typeof job.default === 'function' && !launch.hasStarted()) {
    const env = new StreamExecutionEnvironment(job.options);
    await job.default(env, args);
    if (!launch.hasStarted()) await env.execute(typeof job.name === 'string' && job.name ? job.name : parse(path).name);
    return;
  }
  // It may yet start its job from a callback, so only the end of the process shows that it never did.
  process.once('beforeExit', () => {
    if (launch.hasStarted() || process.exitCode) return;
    console.error(`millrace: ${file} ran no job. Export a default function (env, args), or call env.execute() in it.`);
    process.exitCode = 1;
  });
}
