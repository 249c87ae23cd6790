import { type ParseOutput, parseLine } from '../../file-format.js';
import type { Layout } from '../layout.js';
import { isContainer } from '../scan.js';
import type { ShapedDecoder } from '../shaped-decoder.js';
import { LineScanner } from './line-scanner.js';
import { instantiateScanner } from './scanner-module.js';

/** A small input is read before the scanner would have paid for its start. */
const BYTES_BEFORE_SCANNING = 1 << 16;
/** Lines that the scanner misses are read twice. If most are, it rests for this long, or until there is a new layout. */
const BYTES_OF_REST = 1 << 23;

const isFlat = (layout: Layout): boolean => !layout.values.some(({ first }) => isContainer(first));

/** Reads JSON Lines into a shape. Each line goes to the quickest that takes it: scanner, layout or general parser. */
export class ShapedLines<T> {
  readonly decoder: ShapedDecoder<T>;
  #scanner: LineScanner<T> | undefined;
  /** The decoder's layouts, as the scanner last learnt them. */
  #learnt: readonly Layout[] = [];
  #rest: number;

  /** The first `rest` bytes are read without the scanner. */
  constructor(decoder: ShapedDecoder<T>, rest = BYTES_BEFORE_SCANNING) {
    this.decoder = decoder;
    this.#rest = rest;
  }

  parse(text: Buffer, output: ParseOutput<T>): number {
    this.#rest -= text.length;
    // One line teaches the first layout. A block read without the scanner would set V8 to optimising that way too.
    let at = this.decoder.layouts.length === 0 && text.length > 0 ? this.#parseLine(text, 0, output) : 0;
    const scanner = this.#readyScanner();
    if (!scanner?.canScan(text)) while (at < text.length) at = this.#parseLine(text, at, output);
    else if (scanner.scan(text, at, output, this.#parseLine) > 0.5) this.#rest = BYTES_OF_REST;
    return text.length;
  }

  #readyScanner(): LineScanner<T> | undefined {
    const { layouts, readers } = this.decoder;
    if (!this.#scanner && this.#rest <= 0) {
      const module = instantiateScanner();
      if (module) this.#scanner = new LineScanner(module, readers);
      else this.#rest = Infinity;
    }
    if (this.#scanner && layouts !== this.#learnt) {
      this.#scanner.learn(layouts.filter(isFlat));
      this.#learnt = layouts;
      this.#rest = 0;
    }
    return this.#rest <= 0 ? this.#scanner : undefined;
  }

  /** Returns where the next line starts. Compiled layouts find a line's end themselves, which saves a pass over it. */
  readonly #parseLine = (text: Buffer, start: number, output: ParseOutput<T>): number => {
    const { decoder } = this;
    let record: T | undefined;
    try {
      record = decoder.tryCompiled(text, start, text.length);
    } catch {
      // The general parser meets the same fault, and rejects the line.
    }
    if (record === undefined) return parseLine(decoder, text, start, output);
    const { records } = output;
    records[records.length] = record;
    if (decoder.cursor.at < text.length) output.line++;
    return decoder.cursor.at + 1;
  };
}
