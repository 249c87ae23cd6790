import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { deferred } from '../base/deferred.js';
import { ConfigurationError } from '../base/errors.js';
import { setLauncher } from '../base/launcher.js';
import type { Logger } from '../base/logger.js';
import { FORWARD, type Node } from '../graph/job-graph.js';
import { MetricRegistry } from '../metrics/registry.js';
import type { Job, JobResult } from '../runtime/job.js';
import type { JobDescription } from '../runtime/job-description.js';
import type { EnvironmentOptions, Runner } from '../runtime/job-settings.js';
import { type JobRecipe, type NodeOutline, outlineOf } from '../runtime/recipe.js';
import { StreamExecutionEnvironment } from './environment.js';

export type RebuiltJob = Pick<JobDescription, 'nodes' | 'settings'>;

interface JobModule {
  readonly default?: unknown;
  readonly options?: EnvironmentOptions;
}

/** What the module's code is handed in place of a job that it starts. */
export function standIn(name: string, isOver: boolean): Job {
  const metrics = new MetricRegistry();
  const never = (): Promise<never> => new Promise(() => {});
  const result = isOver ? Promise.resolve<JobResult>({ status: 'finished', metrics }) : never();
  const [checkpoint, savepoint] = isOver ? [async () => 0, async () => {}] : [never, never];
  return { name, metrics, result, stop: () => result, cancel: () => result, checkpoint, savepoint };
}

/** Stands for a node that only the launching program has. It has one subtask, so its input needs no routing. */
function localNode({ inputs, ...outline }: NodeOutline, nodes: readonly Node[]): Node {
  return {
    ...outline,
    inputs: inputs.map((edges) =>
      edges.map(([from, kind, tag]) => ({
        from: nodes[from],
        tag,
        partitioning: kind === 'forward' ? FORWARD : { kind: 'rebalance' },
      })),
    ),
    create: () => {
      throw new Error(`"${outline.name}" runs only in the program that launched the job.`);
    },
  };
}

function completed({ nodes: built, settings }: RebuiltJob, recipe: JobRecipe, path: string): RebuiltJob {
  const { outline, nodeCount, codecNames } = recipe;
  const missing = codecNames.find((name) => !settings.serializer.codecs.some((codec) => codec.name === name));
  if (missing !== undefined) {
    throw new ConfigurationError(
      `Workers do not know the codec "${missing}". Add it to ${path}, as export const options = { codecs }.`,
    );
  }
  const nodes = built.slice(0, nodeCount);
  const own = outlineOf(nodes);
  for (const [index, wanted] of outline.entries()) {
    if (index >= nodeCount) nodes.push(localNode(wanted, nodes));
    else if (own[index]?.kind === wanted.kind && isDeepStrictEqual(own[index].inputs, wanted.inputs)) {
      const { name, uid, version, parallelism } = wanted;
      Object.assign(nodes[index], { name, uid, version, parallelism });
    } else {
      throw new ConfigurationError(
        `A worker built another job from ${path}: it has ${own[index] ? `"${own[index].name}"` : 'nothing'} in the ` +
          `place of "${wanted.name}". The module must build the same operators every time.`,
      );
    }
  }
  return { nodes, settings };
}

/**
 * Builds a job in a thread or process that runs nothing else. The module either executes the job itself, and is then
 * left waiting in that call, or has a default export that builds it. Jobs that it starts earlier end at once, unrun.
 * If it does neither, this stays pending, since the module may yet start the job from a callback.
 */
export async function rebuildJob(
  recipe: JobRecipe,
  importModule: () => Promise<JobModule>,
  logger?: Logger,
): Promise<RebuiltJob> {
  const path = fileURLToPath(recipe.module);
  const built = deferred<RebuiltJob>();
  let started = 0;
  const runner: Runner = {
    start(job: JobDescription) {
      if (job.module !== recipe.module) return standIn(job.name, true);
      if (started === recipe.ordinal) built.resolve(job);
      return standIn(job.name, started++ < recipe.ordinal);
    },
  };
  process.argv = [process.argv[0], path, ...recipe.args];
  setLauncher({
    configure: (options) => ({ ...options, ...recipe.options, ...(logger && { logger }), runner }),
    module: recipe.givenModule,
    jobStarted: () => {},
  });
  const load = async (): Promise<void> => {
    const module = await importModule();
    if (typeof module.default !== 'function' || started > recipe.ordinal) return;
    const env = new StreamExecutionEnvironment(module.options);
    await module.default(env, recipe.data);
    built.resolve({ nodes: env.nodes, settings: env.context.settings });
  };
  load().catch(built.reject);
  return completed(await built.promise, recipe, path);
}
