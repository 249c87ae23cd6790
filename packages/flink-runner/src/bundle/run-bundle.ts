import { existsSync, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { deserialize } from 'node:v8';
import { ConfigurationError } from '@millrace/core';
import { rebuildJob } from '@millrace/core/internal';
import { runHost } from '../host/run-host.js';
import { compiledPath, LAUNCH_FILE, type Launch, SENT_MODULES } from './launch.js';

/** A stage's own stays open and empty, so a job that read it would wait for ever. */
function refuseStandardInput(): never {
  throw new ConfigurationError(
    'A job on a cluster has no standard input. Read a topic, or files that the cluster can see.',
  );
}

/** What a stage's process on a task manager runs. `root` is the URL of a file at the top of the unpacked bundle. */
export function runBundle(root: string): void {
  runHost((logger) => {
    const { recipe, cwd, env, modules }: Launch = deserialize(readFileSync(new URL(LAUNCH_FILE, root)));
    Object.assign(process.env, env);
    Object.defineProperty(process, 'stdin', { value: new Readable({ read: refuseStandardInput }) });
    // Where the task manager shares the launching program's files, relative paths then find them.
    if (existsSync(cwd)) process.chdir(cwd);
    const loaders = modules.map((_, index) => async () => {
      const module = await import(new URL(compiledPath(index), root).href);
      // An ES module that was compiled to CommonJS has all its exports under `default`.
      return module.default?.__esModule ? module.default : module;
    });
    Object.assign(globalThis, { [SENT_MODULES]: new Map(modules.map((path, index) => [path, loaders[index]])) });
    return rebuildJob(recipe, loaders[0], logger);
  });
}
