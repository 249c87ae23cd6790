import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

interface Manifest {
  readonly files?: readonly string[];
  readonly dependencies?: object;
  readonly optionalDependencies?: object;
  readonly peerDependencies?: object;
  readonly peerDependenciesMeta?: Record<string, { readonly optional?: boolean }>;
}

export interface Dependency {
  readonly name: string;
  readonly isOptional: boolean;
}

/** Types, source maps and documents, which Node never loads. */
const UNUSED = /\.(?:[cm]?ts|tsx|map|md|tsbuildinfo)$/i;

/** `@scope/name` of `@scope/name/sub/path`. */
export function packageNameOf(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}

/** The real folder of the package that `name` means to a module in the folder `from`. */
export function findPackage(name: string, from: string): string | undefined {
  for (let dir = from; ; dir = dirname(dir)) {
    const candidate = join(dir, 'node_modules', name);
    if (existsSync(join(candidate, 'package.json'))) return realpathSync(candidate);
    if (dirname(dir) === dir) return undefined;
  }
}

function readManifest(dir: string): Manifest {
  return JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8').replace(/^\uFEFF/, ''));
}

/** Optional peers are left out: they come along only if the job itself imports them. */
export function dependenciesOf(dir: string): Dependency[] {
  const { dependencies, optionalDependencies = {}, peerDependencies = {}, peerDependenciesMeta } = readManifest(dir);
  const peers = Object.keys(peerDependencies).filter((name) => !peerDependenciesMeta?.[name]?.optional);
  const names = new Set([...Object.keys({ ...dependencies, ...optionalDependencies }), ...peers]);
  return Array.from(names, (name) => ({ name, isOptional: name in optionalDependencies }));
}

/** The files of a package that may be read at run time, as paths within it, with forward slashes. */
export function filesOf(dir: string): string[] {
  // A package of the user's workspace has not been through `npm pack`, so its folder holds tests and more.
  const isLinked = !dir.split(sep).includes('node_modules');
  const published = isLinked
    ? readManifest(dir).files?.map((path) => path.replace(/^\.\//, '').split('/')[0])
    : undefined;
  const isWhole = !published || published.some((name) => name.includes('*'));
  const walk = (folder: string): string[] =>
    readdirSync(join(dir, folder), { withFileTypes: true }).flatMap((entry) => {
      const { name } = entry;
      const path = folder + name;
      if (name === 'node_modules' || (isLinked && name.startsWith('.'))) return [];
      if (entry.isDirectory()) return folder || isWhole || published.includes(name) ? walk(`${path}/`) : [];
      return !UNUSED.test(name) && statSync(join(dir, path), { throwIfNoEntry: false })?.isFile() ? [path] : [];
    });
  return walk('');
}
