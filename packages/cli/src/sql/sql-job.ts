// What workers import to build a job of `millrace sql`. It reads no script: all arrives as data.

import type { StreamExecutionEnvironment } from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';
import { type JobText, rebuildJob } from '@millrace/sql/internal';
import { Connectors } from './connectors.js';

export interface SqlJobData {
  readonly text: JobText;
  readonly connectors: Connectors['loaded'];
}

export default async function buildJob(env: StreamExecutionEnvironment, data: SqlJobData): Promise<void> {
  const tables = new TableEnvironment({ baseDir: data.text.baseDir });
  await new Connectors(tables).loadAgain(data.connectors);
  rebuildJob(tables, env, data.text);
}
