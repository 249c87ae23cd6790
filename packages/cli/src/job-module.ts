import { stat } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import type { EnvironmentOptions, StreamExecutionEnvironment } from '@millrace/core';
import { cliError } from './error-codes.js';

/** What a job's module may export. One that makes and executes its own environment needs none of it. */
export interface JobModule {
  readonly default?: (env: StreamExecutionEnvironment, args: string[]) => void | Promise<void>;
  /** For the environment that the default export is given. */
  readonly options?: EnvironmentOptions;
  /** Default: the file's name. */
  readonly name?: string;
}

/** On a Flink cluster, the runner puts here the modules that came with the job, by the paths that they had. */
const SENT_MODULES = Symbol.for('millrace.sentModules');

/** Imports a JavaScript or TypeScript file. Types are removed, not checked. */
export async function importJob(path: string): Promise<JobModule> {
  const sent = (globalThis as { [SENT_MODULES]?: Map<string, () => Promise<JobModule>> })[SENT_MODULES]?.get(path);
  if (sent) return sent();
  const stats = await stat(path).catch(() => undefined);
  if (!stats?.isFile()) {
    const problem = stats ? 'is not a file' : 'does not exist';
    throw cliError('JOB_NOT_FOUND', `${path} ${problem}. Give the path of a JavaScript or TypeScript module.`);
  }
  const url = pathToFileURL(path).href;
  if (/\.[cm]?ts$/.test(path)) {
    const { createJiti } = await import('jiti');
    // A copy, or a missing export such as `name` would be looked up in the default export.
    return { ...(await createJiti(url).import<JobModule>(path)) };
  }
  const module = await import(url);
  // An ES module that was compiled to CommonJS has all its exports under `default`.
  return module.default?.__esModule ? module.default : module;
}
