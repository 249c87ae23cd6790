import { ConfigurationError, type Runner } from '@millrace/core';
import { applicationError } from '../error-codes.js';
import type { Messages } from '../report/messages.js';
import type { Flags } from './flags.js';

export interface FlinkSettings {
  readonly url: string;
  readonly detach: boolean;
}

/** These are done by this program as the job runs, so a job that is left to the cluster cannot have them. */
const NEED_THIS_PROGRAM = ['json', 'csv', 'rejects', 'strict', 'retain', 'serve', 'live', 'local'] as const;

function refuse(message: string): never {
  throw new ConfigurationError(message);
}

export function readFlink(flags: Flags): FlinkSettings | undefined {
  const { flink: url, detach = false } = flags;
  if (url === undefined) return detach ? refuse('--detach is for a cluster. Name it with --flink.') : undefined;
  if (flags.files.includes('-'))
    refuse('A cluster cannot read standard input. Name files that it can see, or a topic.');
  if (!detach) return { url, detach };
  const lost = NEED_THIS_PROGRAM.find((name) => flags[name] !== undefined);
  if (lost) refuse(`--${lost} needs this program to stay, so it cannot go with --detach.`);
  if (!(flags.redis || flags.mysql || flags.hbase)) {
    refuse("A detached job's totals go only to stores. Name one with --redis, --mysql or --hbase.");
  }
  return { url, detach };
}

/** The runner's package is optional, and is loaded only here. */
export async function runnerFor({ url, detach }: FlinkSettings, messages: Messages): Promise<Runner> {
  const { flinkRunner } = await import('@millrace/flink-runner').catch((cause) => {
    if (cause.code !== 'ERR_MODULE_NOT_FOUND') throw cause;
    const message = '--flink needs a package that is missing: npm install @millrace/flink-runner';
    throw applicationError('PACKAGE_NOT_FOUND', message, { cause });
  });
  return flinkRunner({
    url,
    detach,
    onSubmitted({ id, pageUrl }) {
      messages.say(`Submitted job ${id}: ${pageUrl}`);
      if (detach) process.stdout.write(`${id}\n`);
    },
  });
}
