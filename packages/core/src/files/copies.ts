import type { FileInput } from './byte-input.js';
import { isGzip } from './gunzip-input.js';
import type { InputFile } from './list-files.js';
import { contentStart, HEAD_BYTES, openIfThere } from './position.js';

/** The name that a packed file had before it was packed. */
export const plainNameOf = (name: string): string => name.replace(/\.(?:gz|zst)$/i, '');

/** A file and its packed twin, which begin alike. */
export interface Copy {
  readonly plain: InputFile;
  readonly packed: InputFile;
  /** The plain one holds all that the packed one does. */
  readonly isWhole: boolean;
}

function read<R>(file: InputFile, look: (input: FileInput) => R): R | undefined {
  const input = openIfThere(file.path, false);
  try {
    return input && look(input);
  } finally {
    input?.close();
  }
}

/** A gzip file ends with the size of its content, modulo 2^32. */
function gzipSize(input: FileInput, size: number): number | undefined {
  return size >= 18 && isGzip(input.peek(0, 2)) ? input.peek(size - 4, 4).readUInt32LE() : undefined;
}

/** The pairs that `gzip -k` and `gunzip -k` leave behind. */
export function findCopies(files: readonly InputFile[]): Copy[] {
  const byPath = new Map(files.map((file) => [file.path, file]));
  return files.flatMap((packed) => {
    const plain = byPath.get(plainNameOf(packed.path));
    if (!plain?.stats || !packed.stats || plain === packed) return [];
    const [first, second] = [plain, packed].map((file) =>
      read(file, (input) => contentStart(input).subarray(0, HEAD_BYTES)),
    );
    const length = Math.min(first?.length ?? 0, second?.length ?? 0);
    if (!first || !second || length === 0 || first.compare(second, 0, length, 0, length) !== 0) return [];
    const packedSize = packed.stats.size;
    return [
      { plain, packed, isWhole: read(packed, (input) => gzipSize(input, packedSize)) === plain.stats.size % 2 ** 32 },
    ];
  });
}

/** The files without the second of each whole copy, and what to say of each pair. A file that was begun is kept. */
export function withoutCopies(
  files: readonly InputFile[],
  isBegun: (path: string) => boolean,
): { files: InputFile[]; warnings: string[] } {
  const left = new Set<InputFile>();
  const warnings = findCopies(files).map(({ plain, packed, isWhole }) => {
    const [kept, spare] = isBegun(packed.path) ? [packed, plain] : [plain, packed];
    if (!isWhole || isBegun(spare.path)) {
      return `${plain.name} and ${packed.name} begin alike, so one may be a copy of the other. Both are counted: name only one to count it once.`;
    }
    left.add(spare);
    return `${spare.name} is a copy of ${kept.name}, so it is not counted again.`;
  });
  return { files: files.filter((file) => !left.has(file)), warnings };
}
