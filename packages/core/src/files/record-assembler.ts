import { ConfigurationError } from '../base/errors.js';
import { LF } from '../formats/bytes.js';
import type { FileParser, ParseOutput } from '../formats/file-format.js';
import { MAX_RECORD_BYTES, TOO_LONG } from '../formats/limits.js';
import type { RejectedRecord } from '../source/source.js';
import type { FilePosition } from './position.js';

const SHOWN_BYTES = 1000;

type AssemblerState = Pick<FilePosition, 'line' | 'pending' | 'isSkipping' | 'insideArray' | 'header'>;

/** Feeds a parser with text that arrives in blocks. It holds the record that a block leaves unfinished, up to the limit. */
export class RecordAssembler<T> implements ParseOutput<T> {
  records: T[] = [];
  rejected: RejectedRecord[] = [];
  line: number;
  insideArray: boolean;
  header: string | undefined;
  isSkipping: boolean;
  readonly #parser: FileParser<T>;
  readonly #placeOf: (line: number) => string;
  #headerLines: number;
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  /** How many of the pending bytes come after their last line feed. */
  #lineBytes = 0;
  /** How many of the pending bytes the parser has seen already. */
  #triedBytes = 0;

  constructor(parser: FileParser<T>, state: AssemblerState, isAtStart: boolean, placeOf: (line: number) => string) {
    this.#parser = parser;
    this.#placeOf = placeOf;
    this.#headerLines = isAtStart ? parser.headerLines : 0;
    this.line = state.line;
    this.insideArray = state.insideArray;
    this.header = state.header;
    this.isSkipping = state.isSkipping;
    this.#hold(Buffer.from(state.pending, 'latin1'));
  }

  get state(): AssemblerState {
    const { line, isSkipping, insideArray, header } = this;
    return { line, isSkipping, insideArray, header, pending: Buffer.concat(this.#pending).toString('latin1') };
  }

  /** Whether the text that is held is so long that a position should not be taken without need. */
  get isInLongRecord(): boolean {
    return this.#pendingBytes > this.#triedBytes;
  }

  reject(reason: string, text: Buffer, start: number, end: number): void {
    const shown = text.toString('utf8', start, reason === TOO_LONG ? Math.min(end, start + SHOWN_BYTES) : end);
    this.rejected.push({ place: this.#placeOf(this.line + 1), reason, text: shown.replace(/\r?\n$/, '') });
  }

  /** Takes the next text, which the caller may overwrite afterwards. `isPause`: no more is coming soon. */
  push(block: Buffer, isLast: boolean, isPause: boolean): void {
    let text = this.#skipLines(block);
    if (this.#parser.framing === 'values') {
      // Trying a long value again only when it has doubled keeps the work linear.
      const size = this.#pendingBytes + text.length;
      if (isLast || isPause || size >= Math.min(2 * this.#triedBytes, MAX_RECORD_BYTES)) this.#parse(text, isLast);
      else this.#hold(text);
      if (this.#triedBytes <= MAX_RECORD_BYTES) return;
      throw new ConfigurationError(`${this.#placeOf(this.line + 1)}: ${TOO_LONG} The JSON after it cannot be read.`);
    }
    const feed = text.indexOf(LF);
    if (this.#lineBytes + (feed < 0 ? text.length : feed) > MAX_RECORD_BYTES) {
      this.#refuseLongLine();
      text = this.#skipLines(text);
    }
    const whole = isLast ? text.length : text.lastIndexOf(LF) + 1;
    if (whole > 0 || isLast) this.#parse(text.subarray(0, whole), isLast);
    this.#hold(text.subarray(whole));
  }

  #skipLines(text: Buffer): Buffer {
    let at = 0;
    while (this.isSkipping || this.#headerLines > 0) {
      at = text.indexOf(LF, at) + 1;
      if (at === 0) return text.subarray(text.length);
      this.line++;
      if (this.isSkipping) this.isSkipping = false;
      else this.#headerLines--;
    }
    return text.subarray(at);
  }

  #parse(more: Buffer, isLast: boolean): void {
    const text = this.#pendingBytes === 0 ? more : Buffer.concat([...this.#pending, more]);
    this.#drop();
    this.#hold(text.subarray(this.#parser.parse(text, isLast, this)));
    this.#triedBytes = this.#pendingBytes;
  }

  #refuseLongLine(): void {
    const earlierBytes = this.#pendingBytes - this.#lineBytes;
    const text = Buffer.concat(this.#pending, earlierBytes + SHOWN_BYTES);
    this.#drop();
    this.#parse(text.subarray(0, earlierBytes), true);
    this.reject(TOO_LONG, text, earlierBytes, text.length);
    this.isSkipping = true;
  }

  #hold(text: Buffer): void {
    if (text.length === 0) return;
    this.#pending.push(Buffer.from(text));
    this.#pendingBytes += text.length;
    const feed = text.lastIndexOf(LF);
    this.#lineBytes = feed < 0 ? this.#lineBytes + text.length : text.length - feed - 1;
  }

  #drop(): void {
    this.#pending = [];
    this.#pendingBytes = this.#lineBytes = this.#triedBytes = 0;
  }
}
