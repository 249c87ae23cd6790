import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type EnvironmentOptions, type Runner, StreamExecutionEnvironment } from '@millrace/core';
import {
  identityOf,
  type JobDescription,
  planRestore,
  type RestoreStep,
  readSavepoint,
  setLauncher,
  standIn,
} from '@millrace/core/internal';
import { cliError } from '../error-codes.js';
import { importJob } from '../job-module.js';
import { type Column, formatTable } from '../table.js';

export interface CheckFlags {
  readonly json?: boolean;
  readonly dropState?: readonly string[];
  readonly allowNonRestoredState?: boolean;
  readonly connector?: readonly string[];
  readonly functions?: readonly string[];
}

const OUTCOMES = { keep: 'keep', empty: 'start empty', drop: 'drop', refuse: 'REFUSE' };

const COLUMNS: Column<RestoreStep>[] = [
  { title: 'OPERATOR', cell: (step) => step.name },
  { title: 'UID', cell: (step) => step.uid },
  { title: 'RESTORE', cell: (step) => OUTCOMES[step.outcome] },
  { title: 'NOTE', cell: (step) => step.note ?? '' },
];

/** From now on, every job of this process goes to `runner` instead of running. */
function intercept(runner: Runner, { dropState = [], allowNonRestoredState }: CheckFlags): void {
  setLauncher({
    configure(options) {
      const own: EnvironmentOptions = options;
      return {
        ...options,
        runner,
        dropState: [...(own.dropState ?? []), ...dropState],
        allowNonRestoredState: own.allowNonRestoredState ?? allowNonRestoredState,
      };
    },
    jobStarted: () => {},
  });
}

/** The first job that a module builds. A module that executes it is left waiting in that call. */
function jobOfModule(file: string, args: string[], flags: CheckFlags): Promise<JobDescription[]> {
  const path = resolve(file);
  return new Promise((done, fail) => {
    intercept(
      {
        start(job: JobDescription) {
          done([job]);
          return standIn(job.name, false);
        },
      },
      flags,
    );
    process.argv = [process.argv[0], path, ...args];
    process.once('beforeExit', () => fail(cliError('JOB_NOT_FOUND', `${file} built no job.`)));
    const build = async (): Promise<void> => {
      const module = await importJob(path);
      if (typeof module.default !== 'function') return;
      const env = new StreamExecutionEnvironment(module.options);
      await module.default(env, args);
      env.executeAsync();
    };
    build().catch(fail);
  });
}

/** The jobs of a script's INSERTs. */
async function jobsOfScript(file: string, flags: CheckFlags): Promise<JobDescription[]> {
  const jobs: JobDescription[] = [];
  intercept(
    {
      start(job: JobDescription) {
        if (job.nodes.every(({ kind }) => kind !== 'collect')) jobs.push(job);
        return standIn(job.name, true);
      },
    },
    flags,
  );
  const { planScript } = await import('../sql/run-sql.js');
  await planScript(file, flags);
  if (jobs.length > 0) return jobs;
  throw cliError('JOB_NOT_FOUND', `${file} has no INSERT, and only an INSERT restores a checkpoint.`);
}

/** Says what restoring the newest checkpoint in `dir` into a job would do. It reads no input and writes nothing. */
export async function checkRestore(dir: string, file: string, args: string[], flags: CheckFlags): Promise<void> {
  const jobs = await (/\.sql$/i.test(file) ? jobsOfScript(file, flags) : jobOfModule(file, args, flags));
  const lines: string[] = [];
  for (const [index, { name, nodes, settings }] of jobs.entries()) {
    // A script's further jobs have folders beside the first.
    const folder = index === 0 ? dir : `${resolve(dir)}-${index + 1}`;
    const isNew = index > 0 && !existsSync(folder);
    const stored = isNew ? { checkpointId: 0, finished: false, operators: new Map() } : await readSavepoint(folder);
    const { steps, warnings, refusal } = planRestore(stored, identityOf(nodes, settings), settings);
    const { checkpointId } = stored;
    if (refusal) process.exitCode = 1;
    if (flags.json) {
      const error = refusal && { code: refusal.code, message: refusal.message };
      lines.push(JSON.stringify({ job: name, checkpointId, restores: !refusal, operators: steps, warnings, error }));
    } else {
      const verdict = isNew
        ? `${folder} does not exist, so this job starts empty.`
        : `Checkpoint ${checkpointId} can be restored.`;
      lines.push(formatTable(COLUMNS, steps), '', refusal?.message ?? verdict);
    }
  }
  // The module may have opened connections or timers of its own, which would keep the process alive.
  process.stdout.write(`${lines.join('\n')}\n`, () => process.exit());
}
