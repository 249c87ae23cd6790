import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ConfigurationError, messageOf, show } from '../base/errors.js';
import { Serializer } from '../codec/serializer.js';
import type { Node, Partitioning } from '../graph/job-graph.js';
import type { EnvironmentOptions, JobSettings } from './job-settings.js';

/** A node without its code. An edge is the index of its sender, its kind and its side output. */
export interface NodeOutline extends Pick<Node, 'kind' | 'name' | 'uid' | 'version' | 'parallelism' | 'isLocal'> {
  readonly inputs: readonly (readonly (readonly [from: number, kind: Partitioning['kind'], tag?: string])[])[];
}

/** Where a job's code comes from. */
export interface JobOrigin {
  /** A file URL. */
  readonly module: string;
  /** For the module's default export. */
  readonly data: unknown;
  /** How many of the first nodes the module builds. */
  readonly nodeCount: number;
  /** How many jobs of this module the program had started before. */
  readonly ordinal: number;
  /** A module whose `importModule(url)` is to load the job's, if Node cannot do that itself. */
  readonly loader?: string;
  /** The module that the launcher gives to environments that name none. */
  readonly givenModule?: string;
}

/** How to build a job again in another thread or process. It is plain data, and may hold passwords. */
export interface JobRecipe extends JobOrigin {
  readonly name: string;
  /** The launching program's arguments. */
  readonly args: readonly string[];
  readonly options: EnvironmentOptions;
  readonly codecNames: readonly string[];
  readonly outline: readonly NodeOutline[];
}

export function toModuleUrl(module: string | URL, what: string): string {
  const text = typeof module === 'string' || module instanceof URL ? String(module) : '';
  if (text.startsWith('file:')) return text;
  if (isAbsolute(text)) return pathToFileURL(text).href;
  throw new ConfigurationError(`${what} must be import.meta.url or an absolute path, but is ${show(module)}.`);
}

export function outlineOf(nodes: readonly Node[]): NodeOutline[] {
  return nodes.map(({ kind, name, uid, version, parallelism, isLocal, inputs }) => ({
    ...{ kind, name, uid, version, parallelism, isLocal },
    inputs: inputs.map((edges) => edges.map((edge) => [nodes.indexOf(edge.from), edge.partitioning.kind, edge.tag])),
  }));
}

export function recipeOf(
  name: string,
  nodes: readonly Node[],
  { checkpoints, parallelism, batchSize, watermarkInterval, serializer, dropState }: JobSettings,
  origin: JobOrigin | undefined,
): JobRecipe {
  if (!origin) {
    throw new ConfigurationError(
      `Job "${name}" runs in other threads or processes, which must build it again from its module. Give the ` +
        'environment { module: import.meta.url }, or build the job with defineJob().',
    );
  }
  try {
    new Serializer([]).check(origin.data);
  } catch (cause) {
    const problem = messageOf(cause).replace(/^Cannot store this: (.*?)\. .*$/s, '$1');
    throw new ConfigurationError(`What defineJob() passes to a parallel job must be plain data, but ${problem}.`);
  }
  return {
    ...origin,
    name,
    args: process.argv.slice(2),
    options: {
      parallelism,
      batchSize,
      dropState,
      autoWatermarkInterval: watermarkInterval,
      checkpoints: checkpoints && {
        dir: checkpoints.dir,
        interval: checkpoints.intervalMs,
        continuable: checkpoints.continuable,
      },
    },
    codecNames: serializer.codecs.map((codec) => codec.name),
    outline: outlineOf(nodes),
  };
}
