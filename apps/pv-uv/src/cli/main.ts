import { CommanderError } from 'commander';
import { explain } from '../report/explain.js';
import { Messages } from '../report/messages.js';
import { parseFlags } from './flags.js';
import { run } from './run.js';
import { readSettings, type Settings } from './settings.js';

const FAILED = 1;
const MISUSED = 2;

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
