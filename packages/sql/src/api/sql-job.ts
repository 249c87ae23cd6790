// What workers import to build a job that needs no connector, format or function of the program's own.

import type { StreamExecutionEnvironment } from '@millrace/core';
import type { JobText } from './job-text.js';
import { TableEnvironment } from './table-environment.js';

export default function buildJob(env: StreamExecutionEnvironment, text: JobText): Promise<void> {
  return new TableEnvironment({ baseDir: text.baseDir }).rebuild(env, text);
}
