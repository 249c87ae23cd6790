import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { serialize } from 'node:v8';
import type { JobRecipe } from '@millrace/core/internal';
import { flinkError } from '../error-codes.js';
import { packagePath } from '../package-path.js';
import { findPackage, packageNameOf } from './installed-package.js';
import { LAUNCH_FILE, type Launch } from './launch.js';
import { compileOwnCode } from './own-code.js';
import { layOutPackages, type RootPackage } from './package-tree.js';

export interface BundleOptions {
  /** Packages to send, whether or not the job is seen to import them, and whatever they hold. */
  readonly include?: readonly string[];
  /** Paths of further modules to compile. */
  readonly modules?: readonly string[];
  readonly env?: Launch['env'];
}

export const BUNDLE_ENTRY = 'main.mjs';

const RUNNER = '@millrace/flink-runner';
const MAIN = `import { runBundle } from './node_modules/${RUNNER}/dist/bundle/run-bundle.js';
runBundle(import.meta.url);
`;

/** All that a task manager's Node needs to build the job again, by path in a folder. */
export async function bundleJob(recipe: JobRecipe, options: BundleOptions = {}): Promise<Map<string, Uint8Array>> {
  const include = (options.include ?? []).map(packageNameOf);
  // Local time must mean there what it means here.
  const env = { TZ: Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC', ...options.env };
  const modules = [fileURLToPath(recipe.module), ...(options.modules ?? [])];
  const { files, packages } = await compileOwnCode(modules);
  for (const name of include) {
    if (!packages.has(name)) packages.set(name, findIncluded(name, [dirname(modules[0]), process.cwd()]));
  }
  packages.delete(RUNNER);
  const roots: RootPackage[] = [
    // The job may import this package for its runner, but a task manager needs none of the tools for submitting.
    { name: RUNNER, dir: realpathSync(packagePath('')), dependencies: ['@millrace/core'] },
    ...Array.from(packages, ([name, dir]) => ({ name, dir })),
  ];
  for (const { dir, path, files: own } of layOutPackages(roots, include)) {
    const wanted = dir === roots[0].dir ? own.filter((file) => /^(?:dist\/|package\.json$)/.test(file)) : own;
    for (const file of wanted) files.set(`${path}/${file}`, readFileSync(join(dir, file)));
  }
  const launch: Launch = { recipe, env, cwd: process.cwd(), modules };
  return files.set(LAUNCH_FILE, serialize(launch)).set(BUNDLE_ENTRY, Buffer.from(MAIN));
}

function findIncluded(name: string, folders: readonly string[]): string {
  const dir = folders.map((folder) => findPackage(name, folder)).find((found) => found !== undefined);
  if (dir !== undefined) return dir;
  throw flinkError(
    'PACKAGE_NOT_FOUND',
    `"${name}" is to be sent to the cluster, but is not a package that is installed here.`,
  );
}
