import { QUOTE, ViewCache } from '../../bytes.js';
import type { ParseOutput } from '../../file-format.js';
import type { FieldReader } from '../../shape/field-reader.js';
import type { Layout, LayoutValue } from '../layout.js';
import { compileRowReader, HEAD_WORDS, KEPT_WORDS, type RowReader } from './row-reader.js';
import type { ScannerModule } from './scanner-module.js';

const STEP_WORDS = 4;
const CREDIT = 3;
const FIRST_SLOT_BITS = 12;
/** Which texts repeat may change, so after this many lines they are numbered afresh. */
const LINES_PER_NUMBERING = 1 << 22;

/** Reads the line at `start` in some other way. */
export type LineFallback<T> = (text: Buffer, start: number, output: ParseOutput<T>) => void;

/**
 * Reads blocks of JSON Lines by known layouts. WebAssembly validates the lines, finds their values and recognises the
 * strings that it has seen before; generated code then makes the records.
 */
export class LineScanner<T> {
  readonly #module: ScannerModule;
  readonly #readers: readonly FieldReader[];
  readonly #bytes: Uint8Array;
  readonly #words: Int32Array;
  readonly #views = new ViewCache();
  readonly #texts: unknown[] = [];
  #layouts: readonly Layout[] = [];
  #readRows: RowReader<T> | undefined;
  #rowWords = 0;
  #linesLeft = 0;
  /** A little more than the last block had. */
  #lastLines = 0;
  #slotBits = FIRST_SLOT_BITS;
  /** The values whose texts are numbered, with their steps' places; and those whose texts repeated too seldom. */
  readonly #numbered = new Map<LayoutValue, number>();
  readonly #varied = new Set<LayoutValue>();

  constructor(module: ScannerModule, readers: readonly FieldReader[]) {
    this.#module = module;
    this.#readers = readers;
    this.#bytes = new Uint8Array(module.memory);
    this.#words = new Int32Array(module.memory);
  }

  /** Takes the place of the layouts so far. */
  learn(layouts: readonly Layout[]): void {
    const kept = layouts.map(({ values }) => values.filter((value) => value.readers.length > 0).length);
    this.#layouts = layouts;
    this.#rowWords = HEAD_WORDS + KEPT_WORDS * Math.max(0, ...kept);
    this.#readRows = compileRowReader(this.#module, layouts, this.#readers, this.#rowWords, this.#texts);
    this.#linesLeft = 0;
  }

  canScan(text: Buffer): boolean {
    return this.#readRows !== undefined && this.#layouts.length > 0 && text.length <= this.#module.constants.TEXT_BYTES;
  }

  /** Reads `text` from `start` on, and returns the share of its lines that went to `fallback`. */
  scan(text: Buffer, start: number, output: ParseOutput<T>, fallback: LineFallback<T>): number {
    this.#review();
    const module = this.#module;
    const readRows = this.#readRows as RowReader<T>;
    const rowWords = this.#rowWords;
    const view = this.#views.of(text);
    this.#bytes.set(text);
    this.#bytes[text.length] = 0;
    const { records } = output;
    let size = records.length;
    // Growing once costs less than growing step by step.
    records.length += this.#lastLines;
    let lines = 0;
    let missed = 0;
    for (let at = start; at < text.length; at = module.scannedTo.value) {
      const count = module.scan(at, text.length, this.#layouts.length, rowWords * 4);
      const first = module.constants.ROWS >> 2;
      const end = first + count * rowWords;
      lines += count;
      for (let row = first; row < end; ) {
        const stop = readRows(text, view, row, end, records, size);
        output.line += (stop - row) / rowWords;
        size += (stop - row) / rowWords;
        if (stop === end) break;
        // The fallback appends, after the room that was made.
        const length = records.length;
        fallback(text, this.#words[stop + 1], output);
        if (records.length > length) {
          const record = records.pop() as T;
          records[size++] = record;
        }
        missed++;
        row = stop + rowWords;
      }
    }
    records.length = size;
    this.#lastLines = lines + (lines >> 4);
    this.#linesLeft -= lines;
    return missed / Math.max(1, lines);
  }

  /** Keeps the table of texts as small as it can be, because a look-up costs what its cache misses do. */
  #review(): void {
    const { constants, textCount } = this.#module;
    const load = textCount.value / 2 ** this.#slotBits;
    const canGrow = this.#slotBits < constants.MOST_SLOT_BITS;
    const varied = this.#varied.size;
    // A full table makes every value look varied.
    if (load < 1 / 2 || !canGrow) {
      for (const [value, step] of this.#numbered) if (this.#words[step + CREDIT] <= 0) this.#varied.add(value);
    }
    if (this.#linesLeft <= 0) {
      this.#linesLeft = LINES_PER_NUMBERING;
      this.#varied.clear();
      this.#restart(FIRST_SLOT_BITS);
    } else if (this.#varied.size > varied) this.#restart(FIRST_SLOT_BITS);
    else if (load > 1 / 3 && canGrow) this.#restart(Math.min(this.#slotBits + 2, constants.MOST_SLOT_BITS));
  }

  /** Writes the layouts' steps, each with its first credit, and forgets the texts. */
  #restart(slotBits: number): void {
    const { LAYOUTS, END, KEEP_TEXT, KEEP_PATH, FIRST_CREDIT } = this.#module.constants;
    const layouts = this.#layouts;
    const words = this.#words;
    this.#numbered.clear();
    let step = LAYOUTS / 4 + layouts.length;
    let free = 4 * layouts.reduce((end, { gaps }) => end + gaps.length * STEP_WORDS, step);
    for (const [index, { gaps, values }] of layouts.entries()) {
      words[LAYOUTS / 4 + index] = step * 4;
      for (const [i, gap] of gaps.entries()) {
        const action = i < values.length ? this.#actionOf(values[i]) : END;
        if (action === KEEP_TEXT || action === KEEP_PATH) this.#numbered.set(values[i], step);
        words.set([free, gap.length, action, FIRST_CREDIT], step);
        this.#bytes.set(gap, free);
        free += gap.length;
        step += STEP_WORDS;
      }
    }
    this.#module.reset(slotBits);
    this.#slotBits = slotBits;
    this.#texts.length = 2 ** slotBits / 2;
    this.#texts.fill(undefined);
  }

  #actionOf(value: LayoutValue): number {
    const { first, readers } = value;
    const { SKIP, KEEP, KEEP_TEXT, KEEP_PATH } = this.#module.constants;
    if (readers.length === 0) return SKIP;
    if (first !== QUOTE || readers.length > 1 || !readers[0].textual || this.#varied.has(value)) return KEEP;
    return readers[0].textual === 'path' ? KEEP_PATH : KEEP_TEXT;
  }
}
