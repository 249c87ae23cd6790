import type { Stats } from 'node:fs';
import { sleep } from '../base/clock.js';
import { ConfigurationError } from '../base/errors.js';
import type { SourceBatch, SourceContext, SourceReader } from '../source/source.js';
import { withoutCopies } from './copies.js';
import { FollowedFile } from './followed-file.js';
import { type InputFile, listFiles, ownerOf, statIfThere } from './list-files.js';
import type { FileSettings } from './options.js';
import { type FilePosition, likenessAt, NO_MARK, startOf } from './position.js';
import { familyOf, findHeir, inodeOf, relativesOf, versionOf } from './rotation.js';

const MOST_OPEN_FILES = 32;
const BATCHES_PER_TURN = 64;
/** A new file named after a followed one may be a copy of it in the making. It is left alone for this many polls. */
const POLLS_FOR_A_COPY = 4;

/** Reads files as they grow, appear and are rotated. */
export class FollowingReader<T> implements SourceReader<T, FilePosition> {
  readonly splits = new Map<string, FilePosition>();
  readonly #settings: FileSettings<T>;
  readonly #context: SourceContext<FilePosition>;
  /** In the order of their last turns. */
  readonly #files = new Set<FollowedFile<T>>();
  readonly #ids: Set<string>;
  readonly #closing = new AbortController();
  #announcements: FollowedFile<T>[] = [];
  #round: FollowedFile<T>[] = [];
  #batchesInTurn = 0;
  #possibleCopies = new Map<string, number>();
  /** The paths of the copies that lay beside their originals at the start. */
  #spareCopies = new Set<string>();
  #isWaiting = false;

  private constructor(settings: FileSettings<T>, context: SourceContext<FilePosition>) {
    this.#settings = settings;
    this.#context = context;
    this.#ids = new Set(context.restored.keys());
    const sum = (bytesOf: (file: FollowedFile<T>) => number) => (): number =>
      [...this.#files].reduce((total, file) => total + bytesOf(file), 0);
    context.metrics.gauge('sourceHealthy', () => Number(!this.#isWaiting));
    context.metrics.gauge(
      'fileBytesRead',
      sum((it) => it.bytesRead),
    );
    context.metrics.gauge(
      'fileBytesTotal',
      sum((it) => Math.max(it.bytesRead, it.file.stats?.size ?? 0)),
    );
  }

  static async open<T>(settings: FileSettings<T>, context: SourceContext<FilePosition>): Promise<FollowingReader<T>> {
    const reader = new FollowingReader(settings, context);
    const listed = await listFiles(settings.paths, false);
    if (listed.length === 0) context.logger.warn(`Nothing matches ${settings.paths.join(', ')} yet. Waiting for it.`);
    for (const [id, position] of context.restored) {
      const { path } = position;
      if (position.lanes > 1) {
        throw new ConfigurationError(`${path} was begun by several subtasks without follow, and cannot go on with it.`);
      }
      const file = listed.find((it) => it.path === path) ?? { path, name: path, isNamed: false, stats: undefined };
      if (reader.#owns(path)) reader.#files.add(new FollowedFile(id, file, position, settings, context));
    }
    const begun = new Set(Array.from(context.restored.values(), ({ path }) => path));
    const originals = withoutCopies(listed, (path) => begun.has(path));
    if (context.subtaskIndex === 0) for (const warning of originals.warnings) context.logger.warn(warning);
    reader.#spareCopies = new Set(listed.filter((file) => !originals.files.includes(file)).map(({ path }) => path));
    reader.#poll(listed);
    reader.#announcements = [];
    for (const { id, position } of reader.#files) reader.splits.set(id, position);
    return reader;
  }

  async read(): Promise<SourceBatch<T, FilePosition> | undefined> {
    const { clock, signal } = this.#context;
    while (!signal.aborted && !this.#closing.signal.aborted) {
      const announced = this.#announcements.pop();
      if (announced) return { split: announced.id, records: [], position: announced.position };
      const batch = await this.#readRound();
      if (batch) return batch;
      const isBusy = [...this.#files].some((file) => file.isDue);
      if (!isBusy) await sleep(clock, this.#settings.pollIntervalMs, this.#closing.signal);
      if (!this.#closing.signal.aborted) this.#poll(await listFiles(this.#settings.paths, false));
    }
    return undefined;
  }

  close(): void {
    this.#closing.abort();
    for (const file of this.#files) file.close();
  }

  /** A file's rotated names stay with the subtask that knows its position. */
  #owns(path: string): boolean {
    return ownerOf(familyOf(path), 0, this.#context.parallelism) === this.#context.subtaskIndex;
  }

  /** Gives each file that was due at the last poll a turn. */
  async #readRound(): Promise<SourceBatch<T, FilePosition> | undefined> {
    while (this.#round.length > 0 && !this.#closing.signal.aborted) {
      const [file] = this.#round;
      if (this.#batchesInTurn++ === 0) this.#beginTurn(file);
      const batch = await file.read();
      if (!file.isDue || this.#batchesInTurn === BATCHES_PER_TURN) {
        this.#round.shift();
        this.#batchesInTurn = 0;
      }
      if (batch?.status === 'removed') {
        this.#files.delete(file);
        this.#ids.delete(file.id);
      }
      if (batch) return batch;
    }
    return undefined;
  }

  #beginTurn(file: FollowedFile<T>): void {
    this.#files.delete(file);
    if (!file.isOpen) {
      const open = [...this.#files].filter((it) => it.isOpen && !it.isGone);
      if (open.length >= MOST_OPEN_FILES) (open.find((it) => !it.isDue) ?? open[0]).close();
    }
    this.#files.add(file);
  }

  #poll(listed: readonly InputFile[]): void {
    const unclaimed = new Map(listed.filter((it) => it.stats && this.#owns(it.path)).map((it) => [it.path, it]));
    const claimed = new Set<string>();
    const moved = [...this.#files].filter((file) => !this.#isInPlace(file, claimed));
    for (const file of moved) {
      const candidates = [...unclaimed.values(), ...relativesOf(file.file).filter((it) => !unclaimed.has(it.path))];
      const heir = findHeir(
        file.position,
        candidates.filter((it) => !claimed.has(it.path)),
      );
      if (heir) {
        claimed.add(heir.file.path);
        file.moveTo(heir.file, heir.position);
      } else file.lose();
    }
    this.#isWaiting = listed.length === 0;
    for (const path of this.#spareCopies) if (claimed.has(path) || !unclaimed.has(path)) this.#spareCopies.delete(path);
    this.#admit([...unclaimed.values()].filter((it) => !claimed.has(it.path) && !this.#spareCopies.has(it.path)));
    this.#round = [...this.#files].filter((file) => file.isDue);
  }

  /** Whether the file needs no search. If its path still leads to it, that goes into `claimed`. */
  #isInPlace(followed: FollowedFile<T>, claimed: Set<string>): boolean {
    const { file, position, isGone } = followed;
    const stats = isGone ? undefined : statIfThere(file.path);
    if (isGone || (stats && versionOf(stats) === followed.version)) followed.stay();
    else if (stats && inodeOf(stats) === position.inode && likenessAt(file.path, position) === 'same') {
      followed.moveTo({ ...file, stats }, position);
    } else return false;
    if (!isGone) claimed.add(file.path);
    return true;
  }

  #admit(files: readonly InputFile[]): void {
    const earlier = [...this.#files].filter((it) => !it.isGone && it.position.offset > 0);
    const possibleCopies = new Map<string, number>();
    for (const file of files) {
      const originals = earlier.filter((it) => file.path.startsWith(it.file.path));
      const polls = (this.#possibleCopies.get(file.path) ?? 0) + 1;
      // One line in common may be a header.
      const isCopyOf = ({ position }: FollowedFile<T>): boolean =>
        position.line > 1 && likenessAt(file.path, { ...position, tail: NO_MARK }) === 'same';
      if (originals.length > 0 && (polls <= POLLS_FOR_A_COPY || originals.some(isCopyOf))) {
        possibleCopies.set(file.path, polls);
        continue;
      }
      let id = file.path;
      for (let count = 2; this.#ids.has(id); count++) id = `${file.path}@${count}`;
      this.#ids.add(id);
      const position = { ...startOf(file.path), inode: inodeOf(file.stats as Stats) };
      const followed = new FollowedFile(id, file, position, this.#settings, this.#context);
      this.#files.add(followed);
      this.#announcements.push(followed);
    }
    this.#possibleCopies = possibleCopies;
  }
}
