import { isAscii, isUtf8 } from 'node:buffer';
import { CR, LF } from '../formats/bytes.js';
import { unrecognised } from '../formats/errors.js';
import { decodeAs, judge, type LegacyEncoding, legacyToUtf8 } from './legacy-encodings.js';

const EXAMINED_BYTES = 4096;
/** In every encoding that we read bytewise, a byte below this is a whole character. */
const ALWAYS_WHOLE = 0x30;

const SIGNATURES: readonly (readonly [string, string])[] = [
  ['504b0304', 'an Excel workbook, or a zip archive that is piped or packed. Save it as CSV, or unpack it'],
  ['d0cf11e0', 'an Excel workbook. Save it as CSV'],
  ['425a68', 'compressed with bzip2. Unpack it, or pipe it in through bzcat'],
  ['fd377a585a', 'compressed with xz. Unpack it, or pipe it in through xzcat'],
  ['28b52ffd', 'compressed with zstd. Unpack it, or pipe it in through zstdcat'],
  ['fffe0000', 'in UTF-32. Save it as UTF-8'],
];

function markedEncoding(start: Buffer): { encoding: string | undefined; markLength: number } {
  const first = start.toString('hex', 0, 3);
  // A mark does not settle UTF-8: what was appended later may be in anything.
  if (first === 'efbbbf') return { encoding: undefined, markLength: 3 };
  if (first.startsWith('fffe')) return { encoding: 'utf-16le', markLength: 2 };
  if (first.startsWith('feff')) return { encoding: 'utf-16be', markLength: 2 };
  const zeros = [0, 0];
  for (let at = 0; at < start.length; at++) if (start[at] === 0) zeros[at & 1]++;
  const isWide = (side: number): boolean => zeros[side] * 4 > start.length && zeros[1 - side] * 8 < zeros[side];
  return { encoding: isWide(1) ? 'utf-16le' : isWide(0) ? 'utf-16be' : undefined, markLength: 0 };
}

/** Throws if a file that begins so is not text. */
export function checkIsText(sample: Buffer): void {
  const start = sample.subarray(0, EXAMINED_BYTES);
  const hex = start.toString('hex', 0, 5);
  const known = SIGNATURES.find(([signature]) => hex.startsWith(signature));
  if (known && (start.includes(0) || !isUtf8(start))) throw unrecognised(`It is ${known[1]}.`);
  if (markedEncoding(start).encoding) return;
  // A log that was truncated under its writer begins with zeros, and Hive separates cells with the byte 1.
  const controls = start.filter((byte) => byte > 1 && (byte < 9 || (byte > CR && byte < 27))).length;
  if (controls > 4 && controls * 25 > start.length) throw unrecognised('It is not a text file.');
}

/** Turns a file's bytes, block by block, into UTF-8 whose lines end in a line feed. */
export class Transcoder {
  /** What the file has turned out to be in, if it declares nothing and is not UTF-8. */
  guessed: LegacyEncoding | undefined;
  /** The last guess, even if it was only for some stray bytes. */
  lastGuess: LegacyEncoding | undefined;
  readonly markLength: number;
  readonly #declared: string | undefined;
  readonly #endsLinesWithReturn: boolean;
  readonly #lineEnd: Buffer;

  constructor(sample: Buffer, given: string | undefined, guessed: LegacyEncoding | undefined) {
    const { encoding, markLength } = markedEncoding(sample.subarray(0, EXAMINED_BYTES));
    this.#declared = markLength > 0 ? encoding : (given ?? encoding);
    this.markLength = markLength;
    this.guessed = this.lastGuess = guessed;
    const text = this.#isWide ? decodeAs(this.#declared as string, sample) : sample.toString('latin1');
    this.#endsLinesWithReturn = (text.match(/\r(?=[^\r\n])/g)?.length ?? 0) > 2 * (text.split('\n').length - 1);
    const byte = this.#endsLinesWithReturn ? CR : LF;
    this.#lineEnd = Buffer.from(!this.#isWide ? [byte] : this.#declared === 'utf-16le' ? [byte, 0] : [0, byte]);
  }

  get encoding(): string {
    return this.#declared ?? this.guessed ?? 'utf-8';
  }

  /** Whether every byte 10 in the file ends a line, and nothing else does. */
  get hasPlainLineFeeds(): boolean {
    return !this.#isWide && !this.#endsLinesWithReturn;
  }

  get #isWide(): boolean {
    return this.#declared?.startsWith('utf-16') === true;
  }

  /** How many bytes of `block` are whole lines. */
  wholeLines(block: Buffer): number {
    const size = this.#lineEnd.length;
    let at = block.lastIndexOf(this.#lineEnd);
    while (at > 0 && at % size !== 0) at = block.lastIndexOf(this.#lineEnd, at - 1);
    return at < 0 ? 0 : at + size;
  }

  /** How many bytes of `block` are certainly whole characters. */
  wholeCharacters(block: Buffer): number {
    if (this.#isWide) {
      const end = block.length & ~1;
      const high = block[this.#declared === 'utf-16le' ? end - 1 : end - 2];
      return (high & 0xfc) === 0xd8 ? end - 2 : end;
    }
    const start = Math.max(0, block.length - EXAMINED_BYTES);
    const tail = block.subarray(start);
    const end = tail.findLastIndex((byte) => byte < ALWAYS_WHOLE) + 1;
    if (end > 0) return start + end;
    const lastLead = tail.findLastIndex((byte) => (byte & 0xc0) !== 0x80);
    return lastLead > 0 ? start + lastLead : block.length;
  }

  /** May return `block` itself. */
  convert(block: Buffer): Buffer {
    if (!this.#endsLinesWithReturn) return this.#toUtf8(block);
    const text = this.#toUtf8(block).toString('latin1');
    return Buffer.from(text.replace(/\r\n?/g, '\n'), 'latin1');
  }

  #toUtf8(block: Buffer): Buffer {
    if (this.#declared === 'utf-8') return block;
    if (this.#declared) return Buffer.from(decodeAs(this.#declared, block));
    if (this.guessed === 'gb18030') return isAscii(block) ? block : legacyToUtf8(block, this.guessed, true);
    if (isUtf8(block)) return block;
    if (this.guessed) return legacyToUtf8(block, this.guessed, true);
    const { encoding, isGeneral } = judge(block);
    this.lastGuess = encoding;
    if (isGeneral) this.guessed = encoding;
    return legacyToUtf8(block, encoding, isGeneral);
  }
}
