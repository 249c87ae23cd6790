// What workers import to build a job of `millrace sql`. It reads no script: all arrives as data.

import type { StreamExecutionEnvironment } from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';
import { type JobText, rebuildJob, setModuleImporter } from '@millrace/sql/internal';
import { Connectors } from './connectors.js';

export interface SqlJobData {
  readonly text: JobText;
  readonly connectors: Connectors['loaded'];
}

export default async function buildJob(env: StreamExecutionEnvironment, data: SqlJobData): Promise<void> {
  const tables = new TableEnvironment({ baseDir: data.text.baseDir });
  const connectors = new Connectors(tables);
  setModuleImporter(tables, connectors.importNamed);
  await connectors.loadAgain(data.connectors);
  await rebuildJob(tables, env, data.text);
}
