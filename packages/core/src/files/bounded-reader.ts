import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { isMainThread } from 'node:worker_threads';
import { ConfigurationError } from '../base/errors.js';
import type { SourceBatch, SourceContext, SourceReader } from '../source/source.js';
import { type ByteInput, FileInput, StreamInput } from './byte-input.js';
import { withoutCopies } from './copies.js';
import { type InputFile, ownerOf, STANDARD_INPUT, statIfThere } from './list-files.js';
import { findMovedFiles } from './moved-files.js';
import type { FileSettings } from './options.js';
import { type FilePosition, likenessAt, openIfThere, replacedError, STRIPE_BYTES, startOf } from './position.js';
import { SplitReader } from './split-reader.js';

interface Split {
  readonly id: string;
  readonly file: InputFile;
  readonly lane: number;
  position: FilePosition;
  /** How many of the file's bytes this split answers for in the progress gauges. */
  share: number;
}

function missingError(name: string): Error {
  return new ConfigurationError(
    `${name} is gone, but was not read to its end. Put it back, or start again without it.`,
  );
}

/** The restored positions, with the paths at which their files are now. A split keeps its id. */
function relocated(files: readonly InputFile[], context: SourceContext<FilePosition>): Map<string, FilePosition> {
  const moved = findMovedFiles(files, [...context.restored.values()]);
  const [first] = moved;
  if (first && context.subtaskIndex === 0) {
    const others = moved.size > 1 ? ` So it is with ${moved.size - 1} more.` : '';
    context.logger.warn(`${first[1]} holds what was read from ${first[0]}, and is read on from there.${others}`);
  }
  return new Map(Array.from(context.restored, ([id, at]) => [id, { ...at, path: moved.get(at.path) ?? at.path }]));
}

/** This subtask's splits. A file keeps the lanes that it was begun with, whatever the parallelism is now. */
function planSplits(
  files: readonly InputFile[],
  paths: readonly string[],
  context: SourceContext<FilePosition>,
): Split[] {
  const { parallelism, subtaskIndex } = context;
  const restored = relocated(files, context);
  const known = new Map<string, Map<number, [string, FilePosition]>>();
  for (const [id, position] of restored) {
    const lanes = known.get(position.path) ?? new Map();
    known.set(position.path, lanes.set(position.stripe % position.lanes, [id, position]));
  }
  const listed = new Set(files.map((file) => file.path));
  for (const { path, finishedAt } of restored.values()) {
    if (finishedAt === undefined && !listed.has(path) && !statIfThere(path)) throw missingError(path);
  }
  // Every subtask is given the same paths, so named files can take turns. What a folder holds may change meanwhile.
  const turns = new Map(paths.map((path, turn) => [path, turn]));
  const subtaskOf = ({ path, name, stats }: InputFile, lane: number): number => {
    const turn = turns.get(name);
    return !stats ? 0 : turn === undefined ? ownerOf(path, lane, parallelism) : (turn + lane) % parallelism;
  };
  const originals = withoutCopies(files, (path) => known.has(path));
  if (subtaskIndex === 0) for (const warning of originals.warnings) context.logger.warn(warning);
  return originals.files.flatMap((file) => {
    const saved = known.get(file.path);
    const [[, sibling] = []] = saved?.values() ?? [];
    const lanes = sibling?.lanes ?? (file.stats ? parallelism : 1);
    const size = file.stats?.size ?? 0;
    const used = Math.min(lanes, Math.floor(size / STRIPE_BYTES) + 1);
    return Array.from({ length: used }, (_, lane): Split => {
      let fresh = lane === 0 ? file.path : `${file.path}#${lane}`;
      while (restored.has(fresh)) fresh += '+';
      const [id, position] = saved?.get(lane) ?? [fresh, startOf(file.path, lane, lanes)];
      return { id, file, lane, position, share: Math.floor(size / used) + (lane === 0 ? size % used : 0) };
    }).filter(({ lane }) => subtaskOf(file, lane) === subtaskIndex);
  });
}

function openStream(path: string): Readable {
  if (path !== STANDARD_INPUT) return createReadStream(path);
  return isMainThread ? process.stdin : createReadStream('', { fd: 0, autoClose: false });
}

/** Reads a fixed set of files to their ends, one at a time. */
export class BoundedReader<T> implements SourceReader<T, FilePosition> {
  readonly splits: ReadonlyMap<string, FilePosition>;
  readonly #settings: FileSettings<T>;
  readonly #context: SourceContext<FilePosition>;
  readonly #queue: readonly Split[];
  #next = 0;
  #open: { readonly input: ByteInput; readonly reader: SplitReader<T>; isDry: boolean } | undefined;
  #isClosed = false;
  #bytesDone = 0;
  #bytesTotal = 0;

  constructor(files: readonly InputFile[], settings: FileSettings<T>, context: SourceContext<FilePosition>) {
    this.#settings = settings;
    this.#context = context;
    this.#queue = planSplits(files, settings.paths, context);
    for (const { file, position, share } of this.#queue) {
      this.#bytesTotal += share;
      if (!file.stats && context.attemptNumber > 0) {
        throw new ConfigurationError(`${file.name} cannot be read a second time, so the job cannot restart by itself.`);
      }
      if (file.stats && position.head.length > 0 && likenessAt(file.path, position) !== 'same') {
        throw replacedError(file.name);
      }
    }
    this.splits = new Map(this.#queue.map(({ id, position }) => [id, position]));
    context.metrics.gauge('fileBytesTotal', () => this.#bytesTotal);
    context.metrics.gauge('fileBytesRead', () => this.#bytesDone + this.#bytesOfOpenFile());
  }

  async read(): Promise<SourceBatch<T, FilePosition> | undefined> {
    while (this.#next < this.#queue.length && !this.#isClosed && !this.#context.signal.aborted) {
      const split = this.#queue[this.#next];
      const size = split.file.stats?.size;
      if (size !== undefined && size === split.position.finishedAt) return this.#finish(split, { records: [] });
      this.#open ??= this.#openSplit(split);
      const open = this.#open;
      const piece = await open.reader.next();
      if (this.#isClosed) break;
      if (piece) {
        const { records, rejected, position, isLast } = piece;
        open.isDry = false;
        split.position = position;
        if (!open.reader.isStriped) this.#setShare(split, split.lane === 0 ? (size ?? 0) : 0);
        return isLast ? this.#finish(split, { records, rejected }) : { split: split.id, records, rejected, position };
      }
      if (open.isDry) continue;
      open.isDry = true;
      return { split: split.id, records: [], position: split.position, status: 'caught-up' };
    }
    return undefined;
  }

  close(): void {
    this.#isClosed = true;
    this.#open?.reader.close();
  }

  #openSplit({ file, position }: Split): { input: ByteInput; reader: SplitReader<T>; isDry: boolean } {
    const input = file.stats
      ? openIfThere(file.path, false)
      : new StreamInput(openStream(file.path), this.#context.clock);
    if (!input) throw missingError(file.name);
    return { input, reader: new SplitReader(file, input, position, this.#settings, this.#context), isDry: false };
  }

  #finish(split: Split, last: Pick<SourceBatch<T>, 'records' | 'rejected'>): SourceBatch<T, FilePosition> {
    this.#open?.reader.close();
    this.#open = undefined;
    this.#next++;
    this.#bytesDone += split.share;
    const position = { ...split.position, finishedAt: split.file.stats?.size ?? 0 };
    return { ...last, split: split.id, position, status: 'finished' };
  }

  #setShare(split: Split, share: number): void {
    this.#bytesTotal += share - split.share;
    split.share = share;
  }

  #bytesOfOpenFile(): number {
    const input = this.#open?.input;
    if (!(input instanceof FileInput)) return 0;
    const { share, file } = this.#queue[this.#next];
    return Math.floor(share * Math.min(1, input.offset / (file.stats?.size || 1)));
  }
}
