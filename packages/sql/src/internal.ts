// For programs of Millrace's own that load connectors by name. It carries no promise, and changes in any release.

import type { StreamExecutionEnvironment } from '@millrace/core';
import type { JobModule, JobText } from './api/job-text.js';
import type { TableEnvironment } from './api/table-environment.js';
import type { TableResult } from './api/table-result.js';
import type { ModuleImporter } from './catalog/function-catalog.js';
import { parseScript } from './syntax/parse.js';
import { invalid } from './syntax/sql-error.js';

export type { JobText };

/** From now on, workers build the session's jobs through this module, whatever has been registered. */
export function setJobModule(tables: TableEnvironment, module: JobModule): void {
  tables.setJobModule(module);
}

/** Adds a job to `env`. `tables` is new, and has the job's `baseDir` and connectors. */
export function rebuildJob(tables: TableEnvironment, env: StreamExecutionEnvironment, text: JobText): Promise<void> {
  return tables.rebuild(env, text);
}

/** From now on, the modules that CREATE FUNCTION names are imported this way. */
export function setModuleImporter(tables: TableEnvironment, importModule: ModuleImporter): void {
  tables.setModuleImporter(importModule);
}

/** Imports the modules that a script's statements name, so that `executeSql` finds them. */
export function loadModules(tables: TableEnvironment, script: string): Promise<void> {
  return tables.loadModules(script);
}

/** Runs a start-up file. If it has a query or an INSERT, none of it runs. */
export async function declare(tables: TableEnvironment, script: string, fileName: string): Promise<void> {
  const job = parseScript(script, fileName).find(
    (it) => 'inserts' in it || (it.kind !== 'create-view' && it.kind !== 'alter-view' && 'query' in it && it.query),
  );
  if (job) throw invalid('A start-up file only declares and sets things. Move this statement to a script.', job.at);
  await tables.executeScript(script, { fileName });
}

/** A listing of all that can be set, with values and meanings. */
export function settingsOverview(tables: TableEnvironment): TableResult {
  return tables.settingsOverview();
}
