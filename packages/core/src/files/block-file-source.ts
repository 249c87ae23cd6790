import { basename } from 'node:path';
import { ConfigurationError, coreError, MillraceError, messageOf, show } from '../base/errors.js';
import type { Source, SourceBatch, SourceContext } from '../source/source.js';
import { type InputFile, listFiles, ownerOf } from './list-files.js';

/** Some consecutive records of a file. */
export interface FileBlock<T> {
  readonly records: T[];
  /** Where to continue after them, in any unit that rises through the file, such as rows or bytes. */
  readonly next: number;
}

/** Checkpoints hold these, so the layout is a stored format. */
interface BlockPosition {
  readonly next: number;
  /** Tells another file at the same path. */
  readonly size: number;
  readonly isDone: boolean;
}

type ReadBlocks<T> = (
  file: { readonly path: string; readonly size: number },
  from: number,
) => AsyncGenerator<FileBlock<T>>;

function startOf({ path, name, stats }: InputFile, { restored }: SourceContext<BlockPosition>): BlockPosition {
  if (!stats) throw new ConfigurationError(`${name} is a pipe, and this format needs a file.`);
  const saved = restored.get(path);
  if (!saved || (saved.next === 0 && !saved.isDone)) return { next: 0, size: stats.size, isDone: false };
  if (saved.size === stats.size) return saved;
  throw new ConfigurationError(
    `${name} has changed since the job read from it. Put it back, or give the new one another name.`,
  );
}

/**
 * A source for binary files that are read once, such as Parquet. Subtasks share the files that `paths` stand for, except
 * for those in a folder that are empty or whose names begin with `_`. `read` gets 0, or the `next` of a block.
 */
export function blockFileSource<T>(format: string, paths: string | readonly string[], read: ReadBlocks<T>): Source<T> {
  const given = [paths].flat();
  if (given.length === 0 || given.some((path) => typeof path !== 'string' || path === '')) {
    throw new ConfigurationError(
      `A ${format} source takes a path, a folder, a pattern or a list of them, not ${show(paths)}.`,
    );
  }

  async function* batchesOf(
    { path, name }: InputFile,
    start: BlockPosition,
  ): AsyncGenerator<SourceBatch<T, BlockPosition>> {
    let position = start;
    try {
      for await (const { records, next } of start.isDone ? [] : read({ path, size: start.size }, start.next)) {
        position = { ...position, next };
        yield { split: path, records, position };
      }
    } catch (cause) {
      if (cause instanceof MillraceError && cause.code !== 'MALFORMED_RECORD') throw cause;
      const code = (cause as NodeJS.ErrnoException).syscall ? 'SOURCE_UNREACHABLE' : 'INVALID_INPUT';
      throw coreError(code, `Cannot read ${name} as ${format}: ${messageOf(cause)}`, { cause });
    }
    yield { split: path, records: [], position: { ...position, isDone: true }, status: 'finished' };
  }

  const source: Source<T, BlockPosition> = {
    name: `${format} files`,
    parallel: true,
    async open(context) {
      const isData = ({ path, isNamed, stats }: InputFile): boolean =>
        isNamed || (!basename(path).startsWith('_') && stats?.size !== 0);
      const all = (await listFiles(given, true)).filter(isData);
      const listed = new Set(all.map(({ path }) => path));
      for (const [path, { isDone }] of context.restored) {
        if (isDone || listed.has(path)) continue;
        throw new ConfigurationError(
          `${path} is gone, but was not read to its end. Put it back, or start again without it.`,
        );
      }
      const own = all.filter(({ path }) => ownerOf(path, 0, context.parallelism) === context.subtaskIndex);
      const starts = own.map((file) => startOf(file, context));
      const batches = (async function* () {
        for (const [i, file] of own.entries()) yield* batchesOf(file, starts[i]);
      })();
      return {
        splits: new Map(own.map(({ path }, i) => [path, starts[i]])),
        read: async () => (await batches.next()).value ?? undefined,
        close: () => void batches.return().catch(() => {}),
      };
    },
  };
  return source;
}
