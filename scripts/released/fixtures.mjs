// Released fixtures stand for users' data. Their checksums are committed, so any clone can tell that they are intact.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { packageFolders, ROOT } from '../lib/workspace.mjs';
import { releaseFolders } from './releases.mjs';

export const CHECKSUMS = 'fixtures.sha256';

const nameOf = (path) => relative(ROOT, path).replaceAll(sep, '/');

/** Git may change line ends when it checks a file out. */
const checksumOf = (path) =>
  createHash('sha256').update(readFileSync(path, 'utf8').replaceAll('\r\n', '\n')).digest('hex');

/** The checksum of each released fixture, by its path from the root. */
export function releasedChecksums() {
  const lines = releaseFolders().flatMap((folder) => readFileSync(join(folder, CHECKSUMS), 'utf8').split(/\r?\n/));
  return new Map(lines.filter(Boolean).map((line) => line.split('  ').reverse()));
}

export const isReleased = (path) => releasedChecksums().has(nameOf(path));

/** Those of `checksums` whose files under `root` are missing or have changed. */
export function damagedFixtures(checksums, root = ROOT) {
  const isIntact = (name) => existsSync(join(root, name)) && checksumOf(join(root, name)) === checksums.get(name);
  return [...checksums.keys()].filter((name) => !isIntact(name));
}

/** The fixtures that there are now, in the format of `sha256sum`. */
export function currentChecksums() {
  return packageFolders()
    .map((folder) => join(folder, 'test'))
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => /\/fixtures\/format-\d+\/.*\.json$/.test(nameOf(path)))
    .sort()
    .map((path) => `${checksumOf(path)}  ${nameOf(path)}\n`)
    .join('');
}
