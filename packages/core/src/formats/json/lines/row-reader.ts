import { isDigit, QUOTE } from '../../bytes.js';
import { generate } from '../../generate.js';
import type { FieldReader } from '../../shape/field-reader.js';
import { asciiMaker, intern } from '../../shape/text-cache.js';
import { type Layout, readerScope, recordOfLayout } from '../layout.js';
import type { ScannerModule } from './scanner-module.js';

// In generated code, b is the bytes and v a view of them. r is the row's place in W, the module's memory as words; F is
// the same as doubles. For value i, s<i> is its start, e<i> its end, and n<i> what the scanner says of it.

export const HEAD_WORDS = 2;
export const KEPT_WORDS = 4;

/** Stores the rows' records from `records[at]` on. Returns `end`, or the first row that has no layout or throws. */
export type RowReader<T> = (
  bytes: Buffer,
  view: DataView,
  row: number,
  end: number,
  records: T[],
  at: number,
) => number;

function valueSource(module: ScannerModule, layout: Layout, i: number, name: string, reader: FieldReader): string {
  const { OTHER, ASCII_STRING, NUMBERED } = module.constants;
  const { first, readers } = layout.values[i];
  const other = `readOther(${name}, b, v, s${i}, e${i})`;
  if (isDigit(first)) return `n${i} >= 0 ? ${name}.fromDigits(n${i}, b, v, s${i}, e${i}) : ${other}`;
  if (first !== QUOTE) return other;
  const text = `${name}.fromBytes(b, v, s${i} + 1, e${i} - 1, 'string')`;
  const cases = [`n${i} < ${OTHER} ? ${text} : ${other}`];
  if (reader.textual === 'whole') {
    cases.unshift(`n${i} === ${ASCII_STRING} && e${i} - s${i} > 2 ? ascii(b, s${i} + 1, e${i} - s${i} - 2)`);
  }
  if (reader.textual && readers.length === 1) {
    const number = `(${NUMBERED} - n${i}) | 0`;
    cases.unshift(`n${i} <= ${NUMBERED} ? texts[${number}] ?? remember(${number}, ${text})`);
  }
  return cases.join(' : ');
}

function caseSource(module: ScannerModule, layout: Layout, readers: readonly FieldReader[]): string {
  const kept = [...layout.values.keys()].filter((i) => layout.values[i].readers.length > 0);
  const loads = kept.map((i, place) => {
    const at = HEAD_WORDS + place * KEPT_WORDS;
    return `const s${i} = W[r + ${at}], e${i} = W[r + ${at + 1}], n${i} = F[(r >> 1) + ${at / 2 + 1}];`;
  });
  const record = recordOfLayout(layout, readers, (...value) => valueSource(module, layout, ...value));
  return `${loads.join('\n')} const record = ${record}; records[at++] = record;`;
}

/** `texts` holds the value of each numbered text that has been read. */
export function compileRowReader<T>(
  module: ScannerModule,
  layouts: readonly Layout[],
  readers: readonly FieldReader[],
  rowWords: number,
  texts: unknown[],
): RowReader<T> | undefined {
  const cases = layouts.map((layout, i) => `case ${i}: { ${caseSource(module, layout, readers)} break; }`);
  const source = `(b, v, r, end, records, at) => {
    try {
      for (; r < end; r += ${rowWords}) switch (W[r]) { ${cases.join('\n')} default: return r; }
    } catch {}
    return r;
  }`;
  const remember = (number: number, value: unknown): unknown => {
    texts[number] = typeof value === 'string' ? intern(value) : value;
    return texts[number];
  };
  const [W, F] = [new Int32Array(module.memory), new Float64Array(module.memory)];
  return generate(source, { ...readerScope(readers), W, F, texts, remember, ascii: asciiMaker() });
}
