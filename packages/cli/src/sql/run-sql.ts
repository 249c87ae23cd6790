import { ConfigurationError } from '@millrace/core';
import type * as Sql from '@millrace/sql';
import type * as SqlInternal from '@millrace/sql/internal';
import { type FlinkFlags, flinkRunnerFor } from '../flink/flink-flags.js';
import { type JobFlags, withFlags } from '../job-flags.js';
import { launchWith } from '../launch.js';
import { Connectors } from './connectors.js';
import { importPackage } from './import-package.js';
import { printJson, printText } from './print-result.js';
import { readScript } from './read-script.js';
import type { SqlJobData } from './sql-job.js';

export interface SqlFlags extends JobFlags, FlinkFlags {
  readonly file?: string;
  readonly json?: boolean;
  readonly connector?: readonly string[];
  readonly functions?: readonly string[];
  readonly init?: string;
}

export async function runSql(flags: SqlFlags): Promise<void> {
  const { file = process.stdin.isTTY ? undefined : '-', json, metricsPort, metricsHost } = flags;
  if (json && file === undefined) throw new ConfigurationError('--json needs a script. Add -f script.sql.');
  const script = file === undefined ? undefined : await readScript(file);
  const sql = await importPackage<typeof Sql>('@millrace/sql');
  // The other flags go through the table environment, which leaves checkpoints out of a SELECT.
  await launchWith({ metricsPort, metricsHost });
  const runner = await flinkRunnerFor(flags, () => {
    const { paths, functions, named, specifiers } = connectors.loaded;
    return { paths: [...new Set([...paths, ...functions, ...named])], specifiers };
  });
  const environment = { ...withFlags({}, flags, console.error), runner, handleSignals: script !== undefined };
  const tables = new sql.TableEnvironment({ environment });
  const connectors: Connectors = new Connectors(tables);
  const internal = await importPackage<typeof SqlInternal>('@millrace/sql/internal');
  internal.setModuleImporter(tables, connectors.importNamed);
  internal.setJobModule(tables, (text) => ({
    url: new URL('./sql-job.js', import.meta.url),
    data: { text, connectors: structuredClone(connectors.loaded) } satisfies SqlJobData,
  }));
  for (const name of flags.connector ?? []) await connectors.loadUsers(name);
  for (const name of flags.functions ?? []) await connectors.loadFunctions(name);
  if (flags.init !== undefined) {
    const text = await readScript(flags.init);
    await connectors.loadNamedIn(text);
    await internal.declare(tables, text, flags.init);
  }

  if (script === undefined) {
    const { Shell } = await import('./shell.js');
    const prepare = async (statement: string): Promise<void> => {
      await connectors.loadNamedIn(statement);
      await internal.loadModules(tables, statement);
    };
    const settings = (): Sql.TableResult => internal.settingsOverview(tables);
    return new Shell({ tables, prepare, settings, isComplete: sql.isCompleteScript }).run();
  }
  await connectors.loadNamedIn(script);
  await runScript(tables, script, file === '-' ? undefined : file, json ? printJson : printText);
}

/** Runs a script's statements for the jobs that they start, which the caller must have intercepted. */
export async function planScript(
  file: string,
  { connector = [], functions = [] }: Pick<SqlFlags, 'connector' | 'functions'>,
): Promise<void> {
  const script = await readScript(file);
  const tables = new (await importPackage<typeof Sql>('@millrace/sql')).TableEnvironment();
  const connectors = new Connectors(tables);
  const { setJobModule, setModuleImporter } = await importPackage<typeof SqlInternal>('@millrace/sql/internal');
  setJobModule(tables, (data) => ({ url: new URL('./sql-job.js', import.meta.url), data }));
  setModuleImporter(tables, connectors.importNamed);
  for (const name of connector) await connectors.loadUsers(name);
  for (const name of functions) await connectors.loadFunctions(name);
  await connectors.loadNamedIn(script);
  await tables.executeScript(script, { fileName: file, onResult: () => {} });
}

/** A signal stops the jobs by itself. This sees to it that no further statement runs after a query that it stopped. */
async function runScript(
  tables: Sql.TableEnvironment,
  script: string,
  fileName: string | undefined,
  print: (result: Sql.TableResult) => Promise<void>,
): Promise<void> {
  const earlier: Sql.TableResult[] = [];
  const stopped = new Error('Stopped by a signal.');
  const onResult = async (result: Sql.TableResult): Promise<void> => {
    earlier.push(result);
    if (!(await isInterrupted(print(result)))) return;
    if (result.bounded) {
      console.error('millrace: The query was stopped before its input ended, so its rows are incomplete.');
      process.exitCode = 130;
    }
    await Promise.all(earlier.map((each) => each.wait()));
    throw stopped;
  };
  await tables.executeScript(script, { fileName, onResult }).catch((error) => {
    if (error !== stopped) throw error;
  });
}

async function isInterrupted(work: Promise<void>): Promise<boolean> {
  let hasSignal = false;
  const note = (): void => {
    hasSignal = true;
  };
  process.once('SIGINT', note).once('SIGTERM', note);
  await work.finally(() => process.off('SIGINT', note).off('SIGTERM', note));
  return hasSignal;
}
