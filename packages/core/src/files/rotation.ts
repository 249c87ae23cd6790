import { readdirSync, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type InputFile, statIfThere } from './list-files.js';
import { type FilePosition, likenessAt, NO_MARK } from './position.js';

export function inodeOf(stats: Stats): string {
  return `${stats.dev}:${stats.ino}`;
}

/** Changes whenever the file does. */
export function versionOf(stats: Stats): string {
  return `${inodeOf(stats)}:${stats.size}:${stats.mtimeMs}`;
}

/** What stays of a path when the file is rotated: `/logs/access` for `/logs/access.log` and `/logs/access.log.2.gz`. */
export function familyOf(path: string): string {
  return join(dirname(path), basename(path).replace(/(?<=.)[-_.\d].*/s, ''));
}

/** Whether the name is one that rotation gives, so that nothing more is likely to be written. */
export function looksRotated(path: string): boolean {
  return /\.\d+$|\.(?:gz|zst|tar|tgz|zip)$|\.log-\d+$/i.test(path);
}

/** The files of the same family as `file`, wanted by the user or not. */
export function relativesOf(file: InputFile): InputFile[] {
  const folder = dirname(file.path);
  const family = familyOf(file.path);
  return (statIfThere(folder) ? readdirSync(folder) : [])
    .filter((name) => familyOf(join(folder, name)) === family)
    .map((name) => {
      const path = join(folder, name);
      return { path, name: join(dirname(file.name), name), isNamed: false, stats: statIfThere(path) };
    })
    .filter((relative) => relative.stats?.isFile());
}

/**
 * Finds where the content that `position` lies in has gone. It is known by its bytes, so it is found after a rename, a
 * copy before truncation, and compression alike.
 */
export function findHeir(
  position: FilePosition,
  candidates: readonly InputFile[],
): { file: InputFile; position: FilePosition } | undefined {
  const isSameInode = (file: InputFile): boolean => inodeOf(file.stats as Stats) === position.inode;
  const rank = (file: InputFile): number =>
    isSameInode(file) ? 0 : file.path === position.path ? 1 : /\.(?:gz|zst)$/i.test(file.path) ? 3 : 2;
  for (const file of candidates.toSorted((a, b) => rank(a) - rank(b))) {
    // Of a file that was empty, there are no bytes to go by.
    if (position.head.length === 0 && rank(file) > 1) break;
    const likeness = likenessAt(file.path, position);
    const moved = { ...position, path: file.path, inode: inodeOf(file.stats as Stats) };
    if (likeness === 'same') return { file, position: moved };
    // A copy lacks what was written, and perhaps read, between the copying and the truncation.
    if (likeness === 'shorter' && rank(file) > 1) return { file, position: { ...moved, tail: NO_MARK } };
  }
  return undefined;
}
