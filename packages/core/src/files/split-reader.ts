import type { TaskContext } from '../base/task-context.js';
import { countLines, LF } from '../formats/bytes.js';
import { IrrelevantFileError } from '../formats/errors.js';
import type { FileParser } from '../formats/file-format.js';
import type { RejectedRecord } from '../source/source.js';
import { ArchiveReader } from './archives/archive-reader.js';
import { isTar, TarArchive } from './archives/tar.js';
import { isZip, ZipArchive } from './archives/zip.js';
import { BlockReader } from './block-reader.js';
import { type ByteInput, FileInput } from './byte-input.js';
import type { InputFile } from './list-files.js';
import { logReport, openParser, passOver, rejectingParser } from './open-parser.js';
import type { FileSettings } from './options.js';
import { bears, type FilePosition, replacedError, startOf, stripeEntry } from './position.js';
import { RecordAssembler } from './record-assembler.js';
import { checkIsText, Transcoder } from './transcoder.js';

/** How long a trickling pipe is listened to before its format is judged. */
const SAMPLING_MS = 500;
const COUNTING_BYTES = 1 << 20;

export interface Piece<T> {
  readonly records: T[];
  readonly rejected: readonly RejectedRecord[];
  readonly position: FilePosition;
  readonly isLast: boolean;
}

interface Decoding<T> {
  readonly transcoder: Transcoder;
  readonly assembler: RecordAssembler<T>;
}

/** Reads one file, or one lane of it, from a position on. */
export class SplitReader<T> {
  file: InputFile;
  /** Whether the file is shared between lanes. Known once the first piece is read. */
  isStriped = false;
  readonly #input: ByteInput;
  readonly #blocks: BlockReader;
  readonly #settings: FileSettings<T>;
  readonly #context: TaskContext;
  #start: FilePosition;
  #stripe: number;
  #decoding: Decoding<T> | undefined;
  #archive: ArchiveReader<T> | undefined;
  /** An archive inside another is not opened, so none can hold itself. */
  #isMember = false;
  #progress: 'seeking' | 'verified' | 'reading' = 'seeking';
  #sampledBytes = -1;
  #hasWarnedOfEncoding = false;
  readonly #counted = { offset: 0, lines: 0 };

  constructor(file: InputFile, input: ByteInput, start: FilePosition, settings: FileSettings<T>, context: TaskContext) {
    this.file = file;
    this.#input = input;
    this.#blocks = new BlockReader(input);
    this.#start = start;
    this.#stripe = start.stripe;
    this.#settings = settings;
    this.#context = context;
  }

  get isPacked(): boolean {
    return this.#blocks.compression !== undefined;
  }

  /** The records of the next block, or undefined if nothing has come for now. */
  async next(): Promise<Piece<T> | undefined> {
    const ending = this.#decoding || this.#archive ? undefined : await this.#begin();
    if (this.#archive) return this.#archive.next();
    if (!this.#decoding) return ending;
    const { assembler } = this.#decoding;
    while (!this.#context.signal.aborted) {
      const state = await this.#blocks.fill();
      if (this.#progress === 'reading' || this.#seek(state === 'ended')) {
        const before = this.#blocks.offset;
        this.#parseBlock(this.#decoding, state);
        if (state === 'ended') return this.#piece(this.#decoding, true);
        const hasOutput = assembler.records.length + assembler.rejected.length > 0;
        const hasMoved = this.#blocks.offset !== before && !assembler.isInLongRecord;
        if (hasOutput || hasMoved) return this.#piece(this.#decoding, false);
      } else if (state === 'ended') return this.#end(this.#blocks.fault);
      if (state === 'dry') break;
    }
    return undefined;
  }

  close(): void {
    this.#archive?.close();
    this.#blocks.close();
  }

  /** Learns the encoding and the format from the start of the file. Returns the only piece if there is nothing to read. */
  async #begin(): Promise<Piece<T> | undefined> {
    const blocks = this.#blocks;
    const { clock, logger } = this.#context;
    const deadline = this.file.stats ? Infinity : clock.now() + SAMPLING_MS;
    let state = await blocks.fill();
    while (state === 'more' && !blocks.isFull && clock.now() < deadline) state = await blocks.fill();
    const { bytes } = blocks;
    const mayGrow = state !== 'ended' && !blocks.isFull;
    if (mayGrow && (bytes.length === this.#sampledBytes || bytes.length < this.#start.head.length)) return undefined;
    this.#sampledBytes = bytes.length;
    if (!bears(this.#start.head, bytes)) {
      if (this.file.stats) throw replacedError(this.file.name);
      logger.warn(`${this.file.name} begins differently than before the checkpoint, so all of it counts as new input.`);
      this.#start = startOf(this.#start.path);
    }

    // An archive that an earlier version began to read as text goes on as text.
    if (this.#start.offset === 0 || !this.#isFirstLane) {
      if (isTar(bytes) || (isZip(bytes) && blocks.canSeek)) return this.#openArchive(bytes);
    }

    const transcoder = new Transcoder(bytes, this.#settings.encoding, this.#start.encoding);
    const isWhole = state === 'ended' && !blocks.fault;
    const size = isWhole
      ? bytes.length
      : transcoder.wholeLines(bytes) || (mayGrow ? 0 : transcoder.wholeCharacters(bytes));
    if (size <= transcoder.markLength) return mayGrow ? undefined : this.#end(blocks.fault);
    let parser: FileParser<T> | undefined;
    let isText = false;
    try {
      checkIsText(bytes);
      isText = true;
      parser = openParser(
        this.#settings.format,
        transcoder.convert(bytes.subarray(transcoder.markLength, size)),
        mayGrow,
      );
      if (parser) this.#report(parser, transcoder);
    } catch (error) {
      if (error instanceof IrrelevantFileError && (!this.file.isNamed || this.#settings.paths.length > 1)) {
        return this.#passOverQuietly(error.message);
      }
      const reason = passOver(this.file, error);
      if (!isText) return this.#end(reason);
      if (this.#isFirstLane) logger.warn(`Every line of ${this.file.name} is rejected. ${reason}`);
      parser = rejectingParser(reason);
    }
    if (!parser) return undefined;

    this.isStriped =
      this.#start.lanes > 1 && parser.framing === 'lines' && blocks.canSeek && transcoder.hasPlainLineFeeds;
    if (!this.isStriped && !this.#isFirstLane) return this.#end(undefined);
    const isAtStart = this.#start.offset === 0;
    if (isAtStart) this.#start = { ...this.#start, offset: transcoder.markLength };
    const assembler = new RecordAssembler(parser, this.#start, isAtStart, (line) => this.#placeOf(line));
    this.#decoding = { transcoder, assembler };
    return undefined;
  }

  /** Returns the only piece if the archive is not for this reader to read. */
  #openArchive(start: Buffer): Piece<T> | undefined {
    if (!this.#isFirstLane) return this.#end(undefined);
    if (this.#isMember) return this.#end('It is an archive inside an archive. Unpack the outer one.');
    const openMember = (file: InputFile, input: ByteInput, position: FilePosition): SplitReader<T> => {
      const reader = new SplitReader(file, input, position, this.#settings, this.#context);
      reader.#isMember = true;
      return reader;
    };
    try {
      const archive = isTar(start)
        ? new TarArchive(this.#blocks)
        : new ZipArchive(this.#input as FileInput, this.file.stats?.size ?? 0);
      const position = { ...this.#start, head: this.#blocks.head, finishedAt: undefined };
      this.#archive = new ArchiveReader(archive, this.file, position, openMember, this.#context);
      return undefined;
    } catch (error) {
      return this.#end(passOver(this.file, error));
    }
  }

  /** For a file that is known not to be input, whose lines are therefore not rejected. */
  #passOverQuietly(reason: string): Piece<T> {
    const { passedOver } = this.#settings;
    const { name } = this.file;
    if (this.#isFirstLane && !passedOver.has(name)) this.#context.logger.warn(`Passed over ${name}. ${reason}`);
    passedOver.add(name);
    return this.#end(undefined);
  }

  get #isFirstLane(): boolean {
    return this.#start.stripe % this.#start.lanes === 0;
  }

  #report({ format, fields, columns, notes }: FileParser<T>, { encoding }: Transcoder): void {
    if (!this.#isFirstLane) return;
    const report = {
      file: this.file.name,
      format,
      encoding,
      gzip: this.#blocks.compression === 'gzip',
      fields,
      columns,
      notes,
    };
    if (this.#settings.onFile) this.#settings.onFile(report, this.#context);
    else logReport(this.#context.logger, report);
  }

  /** Takes a step towards the start position, and says whether it is reached. */
  #seek(hasEnded: boolean): boolean {
    const blocks = this.#blocks;
    const { tail, offset } = this.#start;
    // Files that can seek were compared with the position before they were opened.
    if (this.#progress === 'seeking' && !blocks.canSeek) {
      const isThere = blocks.moveTo(tail.start) && blocks.bytes.length >= tail.length;
      if (!isThere && (!hasEnded || blocks.fault)) return false;
      if (!isThere || !bears(tail, blocks.bytes)) throw replacedError(this.file.name);
    }
    this.#progress = 'verified';
    if (!blocks.moveTo(offset)) return false;
    this.#progress = 'reading';
    return true;
  }

  #parseBlock({ transcoder, assembler }: Decoding<T>, state: 'more' | 'dry' | 'ended'): void {
    const blocks = this.#blocks;
    const { bytes, fault } = blocks;
    const isLast = state === 'ended' && !fault;
    const nextStripe = stripeEntry(this.#stripe + 1) - blocks.offset;
    const stripeEnd = this.isStriped ? bytes.indexOf(LF, Math.max(0, nextStripe)) + 1 : 0;
    let size = stripeEnd || (isLast ? bytes.length : transcoder.wholeLines(bytes));
    if (size === 0 && (blocks.isFull || state === 'ended')) size = transcoder.wholeCharacters(bytes);
    assembler.push(transcoder.convert(bytes.subarray(0, size)), isLast, state !== 'more');
    blocks.use(size);
    if (stripeEnd > 0) {
      this.#stripe += this.#start.lanes;
      blocks.moveTo(stripeEntry(this.#stripe));
      assembler.line = 0;
      assembler.isSkipping = true;
    }
    if (state === 'ended' && fault) {
      const rest = Buffer.concat([Buffer.from(assembler.state.pending, 'latin1'), transcoder.convert(blocks.bytes)]);
      assembler.reject(fault, rest, 0, rest.length);
      this.#context.logger.warn(`${this.file.name}: ${fault}`);
    }
    if (transcoder.lastGuess && !this.#hasWarnedOfEncoding) {
      this.#hasWarnedOfEncoding = true;
      this.#context.logger.warn(
        `${this.file.name} has text that is not UTF-8, which is read as ${transcoder.lastGuess}. ` +
          'If that is wrong, name its encoding.',
      );
    }
  }

  #piece({ transcoder, assembler }: Decoding<T>, isLast: boolean): Piece<T> {
    const { records, rejected } = assembler;
    assembler.records = [];
    assembler.rejected = [];
    const { offset, head, tail = this.#start.tail } = this.#blocks;
    const position = { ...this.#start, ...assembler.state, stripe: this.#stripe, offset, head, tail };
    return {
      records,
      rejected,
      isLast,
      position: { ...position, encoding: transcoder.guessed, finishedAt: undefined },
    };
  }

  /** Ends without a record. `reason` rejects the file as a whole. */
  #end(reason: string | undefined): Piece<T> {
    const place = this.file.name;
    const rejected = reason !== undefined && this.#isFirstLane ? [{ place, reason, text: '' }] : [];
    if (rejected.length > 0) this.#context.logger.warn(`${place}: ${reason}`);
    return { records: [], rejected, position: this.#start, isLast: true };
  }

  /** A lane counts the lines before its stripe only when it has one to reject. */
  #placeOf(line: number): string {
    const counted = this.#counted;
    const end = this.isStriped ? stripeEntry(this.#stripe) : 0;
    while (counted.offset < end && this.#input instanceof FileInput) {
      const length = Math.min(COUNTING_BYTES, end - counted.offset);
      counted.lines += countLines(this.#input.peek(counted.offset, length), 0, length);
      counted.offset += length;
    }
    return `${this.file.name}:${counted.lines + line}`;
  }
}
