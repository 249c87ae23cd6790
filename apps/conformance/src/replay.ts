import { once } from 'node:events';
import { dirname } from 'node:path';
import { replayScenario } from './datastream/replay-scenario.js';
import type { Scenario } from './datastream/scenario.js';
import { type PatternScenario, replayPattern } from './patterns/replay-pattern.js';
import { readCases } from './read-cases.js';
import { replayScript } from './sql/replay-script.js';

const USAGE = `Usage: npm run --silent replay -- FILE

Runs each case of a JSON Lines file, gzipped or not, and prints a line of JSON with what Millrace answers.
The cases are described under apps/conformance/flink.`;

async function replayCase(value: Record<string, unknown>, path: string): Promise<object> {
  if ('operator' in value) return replayScenario(value as unknown as Scenario);
  if ('pattern' in value) return replayPattern(value as unknown as PatternScenario);
  if (typeof value.script !== 'string') throw new Error('a case needs an "operator", a "pattern" or a "script".');
  const answer = await replayScript(value.script, dirname(path));
  return 'rows' in answer ? { id: value.id, rows: answer.rows } : { id: value.id, refused: true };
}

async function replayFile(path: string): Promise<void> {
  for (const { line, value } of readCases(path)) {
    let outcome: object;
    try {
      outcome = await replayCase(value, path);
    } catch (cause) {
      throw new Error(`${path}:${line}: ${(cause as Error).message}`, { cause });
    }
    if (!process.stdout.write(`${JSON.stringify(outcome)}\n`)) await once(process.stdout, 'drain');
  }
}

const args = process.argv.slice(2);
if (args[0] === '--help') console.log(USAGE);
else if (args.length !== 1) {
  console.error(USAGE);
  process.exitCode = 2;
} else {
  await replayFile(args[0]).catch((error: Error) => {
    console.error(`replay: ${error.message}`);
    process.exitCode = 1;
  });
}
