import type { MillraceError } from '@millrace/core';
import { flinkError } from '../error-codes.js';
import { dependenciesOf, filesOf, findPackage } from './installed-package.js';

/** A package that the job's own code needs. */
export interface RootPackage {
  readonly name: string;
  readonly dir: string;
  /** Instead of those that its manifest names. */
  readonly dependencies?: readonly string[];
}

export interface PlacedPackage {
  /** Its folder here. */
  readonly dir: string;
  /** Its folder in the bundle. */
  readonly path: string;
  readonly files: readonly string[];
}

interface Entry extends RootPackage, PlacedPackage {
  /** The package in whose `node_modules` it lies; none at the top. */
  readonly owner: Entry | undefined;
  readonly needs: { readonly entry: Entry; readonly isOptional: boolean }[];
}

/**
 * Lays packages and all that they depend on out as npm would, whichever client installed them here. They travel as
 * they are, rather than bundled, because many read files beside their code or compute the names that they load.
 *
 * A native module is refused, unless it is optional, so that its user has a fallback, or `allowed` names it.
 */
export function layOutPackages(roots: readonly RootPackage[], allowed: readonly string[]): PlacedPackage[] {
  const byPath = new Map<string, Entry>();
  const pathIn = (owner: Entry | undefined, name: string) => `${owner ? `${owner.path}/` : ''}node_modules/${name}`;
  const place = (found: RootPackage, owner?: Entry): Entry => {
    const entry = { ...found, owner, path: pathIn(owner, found.name), files: filesOf(found.dir), needs: [] };
    byPath.set(entry.path, entry);
    return entry;
  };
  const seenFrom = (from: Entry | undefined, name: string): Entry | undefined =>
    byPath.get(pathIn(from, name)) ?? (from && seenFrom(from.owner, name));

  const top = roots.map((root) => place(root));
  // Breadth first, as the loop takes in what it adds: nothing placed later can hide a package from an earlier one.
  for (const from of byPath.values()) {
    const wanted = from.dependencies?.map((name) => ({ name, isOptional: false })) ?? dependenciesOf(from.dir);
    for (const { name, isOptional } of wanted) {
      const dir = findPackage(name, from.dir);
      if (dir === undefined) continue;
      const seen = seenFrom(from, name);
      from.needs.push({ entry: seen?.dir === dir ? seen : place({ name, dir }, seen && from), isOptional });
    }
  }
  refuseNative(top, allowed);
  return [...byPath.values()];
}

const hasBinary = ({ files }: Entry): boolean => files.some((file) => file.endsWith('.node'));

/** Many native modules keep each platform's binary in an optional package that is named after the platform. */
function isNative(entry: Entry): boolean {
  return (
    hasBinary(entry) || entry.needs.some((need) => need.entry.name.includes(process.platform) && hasBinary(need.entry))
  );
}

function refuseNative(roots: readonly Entry[], allowed: readonly string[]): void {
  const ways = new Map(roots.map((root) => [root, [root.name]]));
  for (const [entry, way] of ways) {
    if (allowed.includes(entry.name)) continue;
    if (isNative(entry)) throw nativeModuleError(entry.name, way.slice(0, -1));
    for (const need of entry.needs) {
      if (!need.isOptional && !ways.has(need.entry)) ways.set(need.entry, [...way, need.entry.name]);
    }
  }
}

function nativeModuleError(name: string, through: readonly string[]): MillraceError {
  const way = through.length > 0 ? ` (through ${through.join(', ')})` : '';
  return flinkError(
    'NATIVE_MODULE',
    `The job needs "${name}"${way}, a native module, which cannot be bundled for any machine: its binary was ` +
      `installed for ${process.platform} on ${process.arch} and Node ${process.versions.node}. Use a package in ` +
      `JavaScript or WebAssembly instead. If the task managers are like this machine, send it as it is, with ` +
      `--flink-include ${name} or the runner's option "include".`,
  );
}
