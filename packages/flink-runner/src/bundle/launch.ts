import type { JobRecipe } from '@millrace/core/internal';

/** What a stage's process needs to know, beside the code. It may hold passwords. */
export interface Launch {
  readonly recipe: JobRecipe;
  /** The launching program's working folder. */
  readonly cwd: string;
  readonly env: Readonly<Record<string, string>>;
  /** The paths of the modules that were compiled. The job's comes first. */
  readonly modules: readonly string[];
}

/**
 * A global that only a stage's process has. The `millrace` command looks there first for a module: a function that loads
 * it, by the path that it had.
 */
export const SENT_MODULES: symbol = Symbol.for('millrace.sentModules');

export const LAUNCH_FILE = 'launch.bin';

/** Where the module at an index of `modules` is in the bundle. */
export const compiledPath = (index: number): string => `own/${index}.mjs`;
