#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addCheckpointCommand } from './commands/checkpoint.js';
import { addFlinkCommand } from './commands/flink.js';
import { addRunCommand } from './commands/run.js';
import { addSqlCommand } from './commands/sql.js';
import { describeFailure } from './failure.js';

const program = new Command('millrace')
  .description('Runs Millrace jobs and SQL, here or on Flink, and inspects their checkpoints.')
  .version(createRequire(import.meta.url)('../package.json').version)
  .showHelpAfterError('Add --help to see what this command takes.');

addRunCommand(program);
addSqlCommand(program);
addCheckpointCommand(program);
addFlinkCommand(program);

// A reader such as `head` has seen enough. No last checkpoint is taken, as it would cover output that nobody received.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = 1;
  // A failed job may leave timers or connections of its own behind, which must not keep a dead process alive.
  process.stderr.write(`millrace: ${describeFailure(error)}\n`, () => process.stdout.write('', () => process.exit()));
}
