import { ConfigurationError, type Runner, toMillis } from '@millrace/core';
import { checkOptionNames, type JobDescription } from '@millrace/core/internal';
import { SENT_MODULES } from './bundle/launch.js';
import { parseClusterAddress } from './rest/cluster-address.js';
import { FlinkJob } from './submit/flink-job.js';
import type { FlinkRunnerOptions } from './submit/runner-options.js';

const OPTION_NAMES = [
  'url',
  'detach',
  'include',
  'modules',
  'env',
  'node',
  'hangTimeout',
  'configuration',
  'onSubmitted',
];

function checkTexts(option: string, values: unknown, example: string): void {
  if (Array.isArray(values) && values.every((value) => typeof value === 'string')) return;
  throw new ConfigurationError(`flinkRunner's ${option} takes only strings, as in ${example}.`);
}

function checkOptions(options: FlinkRunnerOptions): void {
  checkOptionNames('flinkRunner', options, OPTION_NAMES);
  const { url, detach, include = [], env = {}, node = ['node'], hangTimeout } = options ?? {};
  if (url !== 'local') parseClusterAddress(url);
  else if (detach) {
    throw new ConfigurationError(
      'A local cluster ends with this program, so a job cannot be left on it. ' +
        'Start one with "millrace flink start", and give its address.',
    );
  }
  checkTexts('include', include, "['sharp']");
  checkTexts('env', Object.values(env), "{ REGION: 'eu' }");
  checkTexts('node', node.length > 0 && node, "['node', '--max-old-space-size=8000']");
  if (hangTimeout !== undefined) toMillis(hangTimeout, "flinkRunner's hangTimeout", 1);
}

/** An environment with this `runner` submits its jobs to a Flink cluster, and follows them there. */
export function flinkRunner(options: FlinkRunnerOptions): Runner {
  // On a task manager the script runs again, without the variables that its options may come from, and submits nothing.
  if (!(SENT_MODULES in globalThis)) checkOptions(options);
  return { start: (job: JobDescription) => new FlinkJob(job, options) };
}
