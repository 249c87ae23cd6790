import { ConfigurationError, type Runner } from '@millrace/core';
import type * as Flink from '@millrace/flink-runner';
import { type Command, InvalidArgumentError } from 'commander';
import { importPackage } from '../sql/import-package.js';

export interface FlinkFlags {
  readonly flink?: string;
  readonly detach?: boolean;
  readonly flinkEnv?: readonly string[];
  readonly flinkInclude?: readonly string[];
  readonly flinkOption?: readonly string[];
  readonly flinkNodeOption?: readonly string[];
}

const repeated = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

function keyAndValue(text: string, earlier?: readonly string[]): string[] {
  if (text.indexOf('=') > 0) return repeated(text, earlier);
  throw new InvalidArgumentError('Give a key and its value, as in execution.checkpointing.timeout=20min.');
}

export function addFlinkFlags(command: Command): Command {
  return command
    .optionsGroup('On a Flink cluster (all but the first two may be repeated):')
    .option('--flink <url>', 'run on the cluster with this REST address; "local" starts one on this machine')
    .option('--detach', 'leave the job to the cluster once it runs')
    .option(
      '--flink-env <name[=value]>',
      'an environment variable for the job; without a value, it has the one here',
      repeated,
    )
    .option(
      '--flink-include <package>',
      'also send a native module, or a package that is loaded by a computed name',
      repeated,
    )
    .option('--flink-option <key=value>', "one of Flink's own options", keyAndValue)
    .option('--flink-node-option <option>', 'an option for Node on the task managers', repeated);
}

function split(text: string): [string, string | undefined] {
  const at = text.indexOf('=');
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function variable(text: string): [string, string] {
  const [name, value = process.env[name]] = split(text);
  if (value === undefined) throw new ConfigurationError(`--flink-env ${name} names a variable that is not set here.`);
  return [name, value];
}

/** What a job loads by computed names, which the runner cannot find for itself. */
interface Loaded {
  readonly paths: readonly string[];
  readonly specifiers: readonly string[];
}

/** The runner that the flags ask for, if they ask for one. Only then is its package loaded. */
export async function flinkRunnerFor(flags: FlinkFlags, loaded?: () => Loaded): Promise<Runner | undefined> {
  const { flink: url, detach, flinkEnv = [], flinkInclude = [], flinkOption = [], flinkNodeOption = [] } = flags;
  if (url === undefined) {
    if (!detach && [flinkEnv, flinkInclude, flinkOption, flinkNodeOption].flat().length === 0) return undefined;
    throw new ConfigurationError('--detach and the flags that start with --flink- need --flink URL.');
  }
  const { flinkRunner } = await importPackage<typeof Flink>('@millrace/flink-runner');
  const options: Flink.FlinkRunnerOptions = {
    url,
    detach,
    env: Object.fromEntries(flinkEnv.map(variable)),
    include: flinkInclude,
    configuration: Object.fromEntries(flinkOption.map(split)) as Flink.FlinkConfiguration,
    node: ['node', ...flinkNodeOption],
    onSubmitted({ id, pageUrl }) {
      console.error(`millrace: Submitted job ${id}: ${pageUrl}`);
      // For a script to keep. A detached job prints nothing else here.
      if (detach) console.log(id);
    },
  };
  const runner = flinkRunner(options);
  if (!loaded) return runner;
  return {
    start(job) {
      const { paths, specifiers } = loaded();
      const all = { ...options, include: [...flinkInclude, ...specifiers], modules: [...paths] };
      return flinkRunner(all).start(job);
    },
  };
}
