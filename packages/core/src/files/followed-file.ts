import type { Stats } from 'node:fs';
import type { TaskContext } from '../base/task-context.js';
import type { SourceBatch } from '../source/source.js';
import type { FileInput } from './byte-input.js';
import type { InputFile } from './list-files.js';
import type { FileSettings } from './options.js';
import { type FilePosition, likenessOf, openIfThere } from './position.js';
import { looksRotated, versionOf } from './rotation.js';
import { SplitReader } from './split-reader.js';

/** A writer goes on with a rotated file until it is told to reopen. After this many quiet polls, it has been. */
const POLLS_UNTIL_SETTLED = 20;

/** One file's content, followed under whatever name it has at the moment. */
export class FollowedFile<T> {
  readonly id: string;
  file: InputFile;
  position: FilePosition;
  /** As the last poll saw it; undefined asks the next poll to look closely. */
  version: string | undefined;
  /** Whether there may be something to read. */
  isDue = true;
  /** No path leads to it any more. What is still open of it is read, and then it is forgotten. */
  isGone = false;
  bytesRead = 0;
  readonly #settings: FileSettings<T>;
  readonly #context: TaskContext;
  #open: { readonly input: FileInput; readonly reader: SplitReader<T> } | undefined;
  #status: SourceBatch<T>['status'];
  #isRotated: boolean;
  #quietPolls = 0;

  constructor(id: string, file: InputFile, position: FilePosition, settings: FileSettings<T>, context: TaskContext) {
    this.id = id;
    this.file = file;
    this.position = position;
    this.#settings = settings;
    this.#context = context;
    this.#isRotated = looksRotated(file.path);
  }

  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  /** The poll found no change. */
  stay(): void {
    if (++this.#quietPolls === POLLS_UNTIL_SETTLED && this.#isRotated) this.isDue = true;
    if (this.isGone) this.isDue = true;
  }

  /** The poll found the content in `file`, which may have grown or be another than before. */
  moveTo(file: InputFile, position: FilePosition): void {
    // Before its first line, a file has no marks that would show it was rewritten, so it is read from the start again.
    if (position.inode !== this.position.inode || position.offset === 0) this.close();
    this.#isRotated ||= file.path !== this.file.path;
    this.file = file.path === this.file.path ? { ...this.file, stats: file.stats } : file;
    if (this.#open) this.#open.reader.file = this.file;
    this.position = position;
    this.version = versionOf(file.stats as Stats);
    this.#quietPolls = 0;
    this.isDue = true;
  }

  /** The poll found the content nowhere. */
  lose(): void {
    this.isGone = this.isDue = true;
    this.#quietPolls = 0;
    const isReadable = this.#open && likenessOf(this.#open.input, this.position) === 'same';
    if (isReadable) return;
    // Its reader then ends, and hands over the last line if that was unfinished.
    this.#open?.input.close();
    if (this.#status === 'finished' || this.position.finishedAt !== undefined) return;
    this.#context.logger.warn(
      `${this.file.name} was truncated, replaced or removed, and no copy of it lies beside it. ` +
        `Whatever it held after line ${this.position.line} was not read.`,
    );
  }

  /** The next batch; or undefined, after which the file is no longer due. */
  async read(): Promise<SourceBatch<T, FilePosition> | undefined> {
    const size = this.file.stats?.size ?? 0;
    if (!this.#open && this.isGone) return this.#rest('removed');
    if (!this.#open && size === this.position.finishedAt) return this.#rest('finished');
    const open = this.#open ?? this.#openFile();
    // Reading on in a file that was truncated and written again would start in the middle of other content.
    if (!open || (!this.isGone && !open.reader.isPacked && likenessOf(open.input, this.position) !== 'same')) {
      this.version = undefined;
      this.isDue = false;
      return undefined;
    }
    open.input.mayGrow = this.#quietPolls < POLLS_UNTIL_SETTLED || !(this.#isRotated || this.isGone);
    const piece = await open.reader.next();
    this.bytesRead = open.input.offset;
    if (!piece) return this.#rest('caught-up');

    const { records, rejected, isLast } = piece;
    const { path, inode } = this.position;
    this.position = { ...piece.position, path, inode, finishedAt: isLast ? size : undefined };
    this.#status = !isLast ? undefined : this.isGone ? 'removed' : 'finished';
    if (isLast) {
      this.close();
      this.isDue = false;
    } else if (this.isGone) this.#quietPolls = 0;
    return { split: this.id, records, rejected, position: this.position, status: this.#status };
  }

  close(): void {
    this.#open?.reader.close();
    this.#open = undefined;
  }

  #openFile(): { input: FileInput; reader: SplitReader<T> } | undefined {
    const input = openIfThere(this.file.path, true);
    if (input)
      this.#open = { input, reader: new SplitReader(this.file, input, this.position, this.#settings, this.#context) };
    return this.#open;
  }

  #rest(status: SourceBatch<T>['status']): SourceBatch<T, FilePosition> | undefined {
    this.isDue = false;
    if (status === 'finished') this.bytesRead = this.file.stats?.size ?? 0;
    if (status === this.#status) return undefined;
    this.#status = status;
    return { split: this.id, records: [], position: this.position, status };
  }
}
