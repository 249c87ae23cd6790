import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = dirname(dirname(dirname(fileURLToPath(import.meta.url))));
export const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

/** The folder of every package and application. */
export function packageFolders() {
  return ['packages', 'apps']
    .flatMap((parent) => readdirSync(join(ROOT, parent)).map((name) => join(ROOT, parent, name)))
    .filter((folder) => existsSync(join(folder, 'package.json')));
}

export function manifestOf(folder) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

/** The folders of the packages that are released. */
export function publishedFolders() {
  return packageFolders().filter((folder) => !manifestOf(folder).private);
}

/**
 * Text that changes when a file at or under one of the paths is added, removed or written.
 * It reads no contents, because it runs before every start.
 */
export function fingerprint(paths) {
  return paths.map(describe).join('');
}

function describe(path) {
  const stat = statSync(path, { throwIfNoEntry: false });
  if (stat?.isDirectory()) return fingerprint(readdirSync(path).map((name) => `${path}/${name}`));
  return stat ? `${path} ${stat.size} ${stat.ctimeMs}\n` : '';
}
