import type { Command } from 'commander';
import { addFlinkFlags } from '../flink/flink-flags.js';
import { addJobFlags } from '../job-flags.js';

const repeated = (name: string, earlier: string[] = []): string[] => [...earlier, name];

export function addSqlCommand(program: Command): void {
  const command = program
    .command('sql')
    .description('run a SQL script, or open a SQL shell')
    .option('-f, --file <script>', 'the script; - is standard input (default: a shell, or what is piped in)')
    .option('-i, --init <script>', 'a start-up file of declarations and settings, to run first')
    .option('--json', "print only each SELECT's final rows, an object a line")
    .option(
      '--connector <package>',
      'load the connectors and formats that a package or file exports; may be repeated',
      repeated,
    )
    .option('--functions <module>', 'load the SQL functions that a package or file exports; may be repeated', repeated);
  addFlinkFlags(addJobFlags(command)).action(async (flags) => (await import('../sql/run-sql.js')).runSql(flags));
}
