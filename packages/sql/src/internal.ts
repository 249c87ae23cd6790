// For programs of Millrace's own that load connectors by name. It carries no promise, and changes in any release.

import type { StreamExecutionEnvironment } from '@millrace/core';
import type { JobModule, JobText } from './api/job-text.js';
import type { TableEnvironment } from './api/table-environment.js';

export type { JobText };

/** From now on, workers build the session's jobs through this module, whatever has been registered. */
export function setJobModule(tables: TableEnvironment, module: JobModule): void {
  tables.setJobModule(module);
}

/** Adds a job to `env`. `tables` is new, and has the job's `baseDir` and connectors. */
export function rebuildJob(tables: TableEnvironment, env: StreamExecutionEnvironment, text: JobText): void {
  tables.rebuild(env, text);
}
