import { basename } from 'node:path';
import { groupBy } from '../base/group-by.js';
import type { InputFile } from './list-files.js';
import { bears, contentStart, type FilePosition, HEAD_BYTES, likenessOf, markOf, openIfThere } from './position.js';

/** A file that the checkpoint knows, but the paths no longer lead to. */
interface Departed {
  readonly path: string;
  readonly lanes: readonly FilePosition[];
  /** What its new self must have: a full head's hash or, as small files are often alike, its name. */
  readonly clue: number | string;
}

function departedFiles(files: readonly InputFile[], positions: Iterable<FilePosition>): Departed[] {
  const listed = new Set(files.map((file) => file.path));
  // A pipe's position is of no file.
  const begun = [...positions].filter((it) => !listed.has(it.path) && it.head.length > 0 && it.finishedAt !== 0);
  return Array.from(
    groupBy(begun, (position) => position.path),
    ([path, lanes]) => ({
      path,
      lanes,
      clue: lanes.find(({ head }) => head.length === HEAD_BYTES)?.head.hash ?? basename(path),
    }),
  ).sort((a, b) => (a.path < b.path ? -1 : 1));
}

/**
 * The new path of each file that has been moved or renamed since the checkpoint, by its old one. It is a file without
 * a position of its own that holds what was read. Every subtask comes to the same answer.
 */
export function findMovedFiles(files: readonly InputFile[], positions: readonly FilePosition[]): Map<string, string> {
  const moved = new Map<string, string>();
  const byClue = groupBy(departedFiles(files, positions), (departed) => departed.clue);
  const known = new Set(positions.map((position) => position.path));
  for (const { path, stats } of byClue.size > 0 ? files : []) {
    const input = stats && !known.has(path) ? openIfThere(path, false) : undefined;
    if (!input) continue;
    try {
      const start = contentStart(input).subarray(0, HEAD_BYTES);
      const former = [markOf(start, 0).hash, basename(path)]
        .flatMap((clue) => byClue.get(clue) ?? [])
        .find(
          (it) =>
            !moved.has(it.path) && it.lanes.every((at) => bears(at.head, start) && likenessOf(input, at) === 'same'),
        );
      if (former) moved.set(former.path, path);
    } finally {
      input.close();
    }
  }
  return moved;
}
