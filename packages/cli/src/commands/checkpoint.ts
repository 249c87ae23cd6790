import { MillraceError } from '@millrace/core';
import {
  type CheckpointSummary,
  type DamagedCheckpoint,
  inspectCheckpoints,
  saveCheckpoint,
} from '@millrace/core/internal';
import type { Command } from 'commander';
import { integer, repeated } from '../flag-values.js';
import { ALLOW_NON_RESTORED_FLAG, DROP_STATE_FLAG } from '../job-flags.js';
import { type Column, formatBytes, formatTable, printable } from '../table.js';
import { checkRestore } from './check-restore.js';

type Report = CheckpointSummary | DamagedCheckpoint;

interface Flags {
  readonly json?: boolean;
  readonly id?: number;
}

const ID_FLAG = ['--id <id>', 'the checkpoint to take instead of the newest', integer(1)] as const;

export function addCheckpointCommand(program: Command): void {
  const checkpoint = program.command('checkpoint').description('look into a checkpoint folder or a savepoint');
  const subcommand = (name: string, description: string): Command =>
    checkpoint
      .command(name)
      .description(description)
      .argument('<dir>', 'a checkpoint folder, which a job may be using, or a savepoint')
      .option('--json', 'print JSON');

  subcommand('list', 'list the checkpoints, newest first').action(list);
  subcommand('inspect', 'show the size of the state of each operator')
    .option(...ID_FLAG)
    .action(inspect);
  subcommand('verify', 'check every byte; exit with 1 if a checkpoint is damaged').action(verify);
  subcommand('check', 'say what a restore into a job would keep, start empty or refuse; exit with 1 if it would refuse')
    .argument('<job>', 'a JavaScript or TypeScript module, or a SQL script')
    .argument('[args...]', "the job's own arguments, after --")
    .option(...ALLOW_NON_RESTORED_FLAG)
    .option(...DROP_STATE_FLAG)
    .option('--connector <package>', 'for a script: load the connectors and formats of a package or file', repeated)
    .option('--functions <file>', 'for a script: load the functions that a package or file exports', repeated)
    .action(checkRestore);
  subcommand('save', 'copy a checkpoint into a savepoint')
    .argument('<target>', 'a new or empty folder')
    .option(...ID_FLAG)
    .action(save);
}

async function list(dir: string, flags: Flags): Promise<void> {
  const reports = await inspectCheckpoints(dir);
  const ifWhole = (cell: (summary: CheckpointSummary) => string) => (report: Report) =>
    'damage' in report ? '' : cell(report);
  const columns: Column<Report>[] = [
    { title: 'ID', cell: (report) => report.checkpointId, alignRight: true },
    { title: 'CREATED', cell: ifWhole(createdAt) },
    { title: 'JOB', cell: ifWhole((summary) => summary.jobName) },
    { title: 'STATE', cell: ifWhole((summary) => formatBytes(summary.stateBytes)), alignRight: true },
    { title: 'NOTE', cell: (report) => ('damage' in report ? `damaged: ${report.damage}` : noteOn(report)) },
  ];
  print(flags, reports, formatTable(columns, reports));
}

async function inspect(dir: string, flags: Flags): Promise<void> {
  const reports = await inspectCheckpoints(dir);
  const summary = reports.find((report) => flags.id === undefined || report.checkpointId === flags.id);
  if (!summary) {
    const ids = reports.map((report) => report.checkpointId).join(', ');
    throw new MillraceError('CHECKPOINT_NOT_FOUND', `${dir} has no checkpoint ${flags.id}, only ${ids}.`);
  }
  if ('damage' in summary) throw new MillraceError('CHECKPOINT_CORRUPT', verdictOn(summary));
  const columns: Column<CheckpointSummary['operators'][number]>[] = [
    { title: 'OPERATOR', cell: (operator) => operator.name },
    { title: 'UID', cell: (operator) => operator.uid },
    { title: 'STATE', cell: (operator) => formatBytes(operator.bytes), alignRight: true },
    { title: 'KEY GROUPS', cell: (operator) => operator.keyGroups, alignRight: true },
  ];
  const notes = [createdAt(summary), `format version ${summary.formatVersion}`, noteOn(summary)].filter(Boolean);
  const lines = [
    `Checkpoint ${summary.checkpointId} of job "${printable(summary.jobName)}" (${notes.join(', ')})`,
    `State: ${formatBytes(summary.stateBytes)}. On disk: ${formatBytes(summary.fileBytes)}. Data files: ${summary.files}.`,
    '',
    formatTable(columns, summary.operators),
  ];
  print(flags, summary, lines.join('\n'));
}

async function verify(dir: string, flags: Flags): Promise<void> {
  const reports = await inspectCheckpoints(dir, { verify: true });
  const lines = reports.map(verdictOn);
  if (reports.some((report) => 'damage' in report)) {
    const usable = reports.find((report) => !('damage' in report));
    lines.push(usable ? `A job would resume from checkpoint ${usable.checkpointId}.` : 'A job would refuse to start.');
    process.exitCode = 1;
  }
  print(flags, reports, lines.join('\n'));
}

async function save(dir: string, target: string, flags: Flags): Promise<void> {
  const summary = await saveCheckpoint(dir, target, flags.id);
  print(flags, summary, `Saved checkpoint ${summary.checkpointId} (${formatBytes(summary.fileBytes)}) to ${target}.`);
}

function verdictOn(report: Report): string {
  return `Checkpoint ${report.checkpointId} is ${'damage' in report ? `damaged: ${report.damage}` : 'whole'}.`;
}

function noteOn({ kind, finished }: CheckpointSummary): string {
  return [kind === 'savepoint' && 'savepoint', finished && 'finished'].filter(Boolean).join(', ');
}

function createdAt(summary: CheckpointSummary): string {
  return new Date(summary.createdAt).toISOString();
}

function print(flags: Flags, value: unknown, text: string): void {
  console.log(flags.json ? JSON.stringify(value) : text);
}
