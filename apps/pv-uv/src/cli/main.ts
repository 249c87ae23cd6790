import { MillraceError, OperatorError } from '@millrace/core';
import { CommanderError } from 'commander';
import { Messages } from '../report/messages.js';
import { parseFlags } from './flags.js';
import { run } from './run.js';
import { readSettings, type Settings } from './settings.js';

const FAILED = 1;
const MISUSED = 2;

const OTHER_RUN =
  'The checkpoint is of a run that counted in another way, or wrote to other stores. Give the same input and flags as then, or another --checkpoint-dir.';

/** The engine's advice is for programmers. These take its place. */
const ADVICE: Readonly<Record<string, string>> = { STATE_NOT_CLAIMED: OTHER_RUN, STATE_INCOMPATIBLE: OTHER_RUN };

/** A person who did not write the job has no use for the names of its operators. */
function explain(error: unknown): string {
  if (!(error instanceof MillraceError)) return error instanceof Error ? (error.stack ?? error.message) : String(error);
  if (error.code === 'INVALID_AGGREGATE_VALUE' && error instanceof OperatorError && error.record) {
    const { visitor } = error.record as { visitor?: string };
    return `--method bitmap needs visitors that are whole numbers, but one is ${JSON.stringify(visitor)}. Use --method exact.`;
  }
  return (
    ADVICE[error.code] ??
    (error instanceof OperatorError && error.cause instanceof MillraceError ? error.cause : error).message
  );
}

/** Gives the exit status. */
export async function main(args: readonly string[]): Promise<number> {
  const messages = new Messages();
  let settings: Settings | undefined;
  try {
    settings = readSettings(parseFlags(args));
    if (!settings.local) return await run(settings, messages);
    const { withLocalServers } = await import('./local-servers.js');
    return await withLocalServers(settings, messages, (local) => run(local, messages));
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : MISUSED;
    messages.say(`error: ${explain(error)}`);
    return settings ? FAILED : MISUSED;
  }
}
