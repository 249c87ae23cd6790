import type { TaskContext } from '../../base/task-context.js';
import type { ByteInput } from '../byte-input.js';
import { plainNameOf } from '../copies.js';
import type { InputFile } from '../list-files.js';
import { type FilePosition, startOf } from '../position.js';
import type { Piece, SplitReader } from '../split-reader.js';
import type { Archive } from './archive.js';

/** As in a folder, and the copies of file attributes that macOS adds. */
const HIDDEN = /(?:^|\/)(?:\.[^./]|__MACOSX\/)/;
const MAX_NAMES_KEPT = 10_000;

export type OpenMember<T> = (file: InputFile, input: ByteInput, start: FilePosition) => SplitReader<T>;

/** Reads the files in an archive as it would a folder's. The position is that of one of them, with its number. */
export class ArchiveReader<T> {
  readonly #archive: Archive;
  readonly #file: InputFile;
  readonly #start: FilePosition;
  readonly #openMember: OpenMember<T>;
  readonly #context: TaskContext;
  readonly #names = new Map<string, string>();
  #index = -1;
  #member: SplitReader<T> | undefined;

  constructor(archive: Archive, file: InputFile, start: FilePosition, openMember: OpenMember<T>, context: TaskContext) {
    this.#archive = archive;
    this.#file = file;
    this.#start = start;
    this.#openMember = openMember;
    this.#context = context;
  }

  /** The records of the next block, or undefined if nothing has come for now. */
  async next(): Promise<Piece<T> | undefined> {
    const saved = this.#start.member;
    while (!this.#member) {
      if (this.#context.signal.aborted) return undefined;
      const member = await this.#archive.next();
      if (member === 'dry') return undefined;
      if (member === 'ended') return this.#refuse(this.#file.name, this.#archive.fault, true);
      if (++this.#index < (saved?.index ?? 0) || HIDDEN.test(member.name)) continue;
      const name = `${this.#file.name}/${member.name.replace(/^\.?\//, '')}`;
      this.#warnOfCopy(name);
      const input = member.open();
      if (typeof input === 'string') return this.#refuse(name, input, false);
      const start = (this.#index === saved?.index && saved.position) || startOf(member.name);
      this.#member = this.#openMember({ ...this.#file, name, isNamed: false }, input, start);
    }
    const piece = await this.#member.next();
    if (!piece) return undefined;
    if (piece.isLast) this.close();
    const member = piece.isLast ? { index: this.#index + 1 } : { index: this.#index, position: piece.position };
    return { ...piece, isLast: false, position: { ...this.#start, member } };
  }

  close(): void {
    this.#member?.close();
    this.#member = undefined;
  }

  #warnOfCopy(name: string): void {
    const twin = this.#names.get(plainNameOf(name));
    if (twin) this.#context.logger.warn(`${twin} and ${name} may be copies of one log. Both are counted.`);
    if (this.#names.size < MAX_NAMES_KEPT) this.#names.set(plainNameOf(name), name);
  }

  /** Moves past the present member. `reason`, if there is one, rejects `place` as a whole. */
  #refuse(place: string, reason: string | undefined, isLast: boolean): Piece<T> {
    if (reason) this.#context.logger.warn(`${place}: ${reason}`);
    const member = { index: Math.max(this.#index + 1, this.#start.member?.index ?? 0) };
    return {
      records: [],
      rejected: reason ? [{ place, reason, text: '' }] : [],
      position: { ...this.#start, member },
      isLast,
    };
  }
}
