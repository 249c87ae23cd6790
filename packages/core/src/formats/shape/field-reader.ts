import { messageOf } from '../../base/errors.js';
import { DOT, isDigit, MINUS, utf8, ZERO } from '../bytes.js';
import { ambiguous, isAmbiguous, malformed } from '../errors.js';
import { type DateOrder, plainEpoch, type TimeSettings } from '../time/parse-time.js';
import { isLogTime, LogTimes, quickTime } from '../time/quick-time.js';
import type { FieldSpec, ValueSyntax } from './field.js';
import { TextCache } from './text-cache.js';

/** A double holds any number of this many digits exactly. */
export const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const LATEST_TIME = 8.64e15;
const TEXTUAL: Partial<Record<FieldSpec['kind'], 'whole' | 'path'>> = { string: 'whole', id: 'whole', path: 'path' };

export interface ReaderSettings {
  /** Whether to compose accents. */
  readonly normalize: boolean;
  /** What the file's own dates showed. */
  readonly dateOrder?: DateOrder;
}

/**
 * Turns the values of one field into what the record holds. `fromText` is the definition. The other two are short cuts
 * for compiled decoders, which subclasses take only where the result is certain to be the same.
 */
export class FieldReader {
  readonly name: string;
  readonly spec: FieldSpec;
  /** They have this field's name, for errors. */
  readonly members: readonly (readonly [name: string, reader: FieldReader] | undefined)[] | undefined;
  /**
   * Set if a JSON string's value depends on nothing but its text, or on nothing but the path in it, and so may be kept.
   * With `'whole'`, ASCII that is not empty is its own value.
   */
  readonly textual: 'whole' | 'path' | undefined;
  protected readonly time: TimeSettings | undefined;
  readonly #normalize: boolean;

  constructor(name: string, spec: FieldSpec, settings: ReaderSettings) {
    const { normalize, dateOrder } = settings;
    this.members = spec.members?.map((it) => it && [it[0], createReader(name, it[1].spec, settings)]);
    this.name = name;
    this.spec = spec;
    this.textual = spec.quick ? undefined : TEXTUAL[spec.kind];
    this.time = spec.time && { ...spec.time, dateOrder: spec.time.dateOrder ?? dateOrder };
    this.#normalize = normalize;
  }

  absent(): unknown {
    if (this.spec.fallback) return this.spec.fallback.value;
    throw malformed(this.spec.absence ?? `The field "${this.name}" has no value.`);
  }

  fromText(text: string, syntax: ValueSyntax): unknown {
    return this.convert(this.#normalize ? text.normalize() : text, syntax);
  }

  protected convert(text: string, syntax: ValueSyntax): unknown {
    let value: unknown;
    try {
      value = this.spec.convert(text, syntax, this.time);
    } catch (cause) {
      const reason = `Field "${this.name}": ${messageOf(cause)}`;
      throw isAmbiguous(cause) ? ambiguous(reason) : malformed(reason, { cause });
    }
    return value === undefined ? this.absent() : value;
  }

  /** `bytes[start, end)` is the text itself, with no escapes in it. */
  fromBytes(bytes: Buffer, _view: DataView, start: number, end: number, syntax: ValueSyntax): unknown {
    return this.fromText(utf8(bytes, start, end), syntax);
  }

  /** `bytes[start, end)` is a JSON number of digits alone, whose value is `value`. */
  fromDigits(_value: number, bytes: Buffer, view: DataView, start: number, end: number): unknown {
    return this.fromBytes(bytes, view, start, end, 'number');
  }
}

/** Too long to stand for no value, and neither a rounded number nor one that ends in `.0`. */
function isPlainId(bytes: Buffer, start: number, end: number): boolean {
  return end - start > 5 && bytes[start + 1] > DOT && (bytes[end - 2] !== DOT || bytes[end - 1] !== ZERO);
}

class TextReader extends FieldReader {
  readonly #cache: TextCache;
  readonly #isString = this.spec.kind === 'string';
  readonly #isId = this.spec.kind === 'id';

  constructor(name: string, spec: FieldSpec, settings: ReaderSettings) {
    super(name, spec, settings);
    this.#cache = new TextCache(settings.normalize);
  }

  override fromBytes(bytes: Buffer, view: DataView, start: number, end: number, syntax: ValueSyntax): unknown {
    const text = this.#cache.get(bytes, view, start, end);
    if (this.#isString) return text;
    if (this.#isId && (syntax === 'string' ? end > start : isPlainId(bytes, start, end))) return text;
    return this.convert(text, syntax);
  }
}

const QUERY = '?'.charCodeAt(0);
const FRAGMENT = '#'.charCodeAt(0);

/** Cuts before the text is made, so that the cache sees the few paths rather than their many queries. */
class PathReader extends FieldReader {
  readonly #cache: TextCache;

  constructor(name: string, spec: FieldSpec, settings: ReaderSettings) {
    super(name, spec, settings);
    this.#cache = new TextCache(settings.normalize, spec.rewrite);
  }

  override fromBytes(bytes: Buffer, view: DataView, start: number, end: number): unknown {
    let cut = start;
    while (cut < end && bytes[cut] !== QUERY && bytes[cut] !== FRAGMENT) cut++;
    return cut === start && cut < end ? '/' : this.#cache.get(bytes, view, start, cut);
  }
}

/** The value of up to 15 digits, or NaN for any other text. */
function digitsOf(bytes: Buffer, start: number, end: number): number {
  if (end === start || end - start > EXACT_DIGITS) return Number.NaN;
  let value = 0;
  for (let at = start; at < end; at++) {
    if (!isDigit(bytes[at])) return Number.NaN;
    value = value * 10 + (bytes[at] - ZERO);
  }
  return value;
}

/** One division of two exact doubles is rounded as `Number` rounds. Gives NaN for other text. */
function decimalOf(bytes: Buffer, start: number, end: number): number {
  const from = bytes[start] === MINUS ? start + 1 : start;
  if (end <= from || end - from > EXACT_DIGITS) return Number.NaN;
  let point = from;
  while (point < end && bytes[point] !== DOT) point++;
  let value = digitsOf(bytes, from, point);
  if (point < end) {
    const power = POWERS_OF_TEN[end - point - 1];
    value = (value * power + digitsOf(bytes, point + 1, end)) / power;
  }
  return from > start ? -value : value;
}

class NumberReader extends FieldReader {
  readonly #scale = this.spec.scale as number;
  readonly #takesFractions = this.spec.kind === 'number';

  override fromBytes(bytes: Buffer, view: DataView, start: number, end: number, syntax: ValueSyntax): unknown {
    const value = this.#takesFractions ? decimalOf(bytes, start, end) : digitsOf(bytes, start, end) * this.#scale;
    return value <= LATEST_TIME ? value : super.fromBytes(bytes, view, start, end, syntax);
  }

  override fromDigits(digits: number, bytes: Buffer, view: DataView, start: number, end: number): unknown {
    const value = digits * this.#scale;
    return value <= LATEST_TIME ? value : super.fromBytes(bytes, view, start, end, 'number');
  }
}

class TimeReader extends FieldReader {
  readonly #logTimes = new LogTimes();

  override fromBytes(bytes: Buffer, view: DataView, start: number, end: number, syntax: ValueSyntax): unknown {
    let value: number;
    if (isLogTime(bytes, start, end)) value = this.#logTimes.read(bytes, view, start, (this.time as TimeSettings).zone);
    else if (end - start <= 13) value = plainEpoch(digitsOf(bytes, start, end));
    else if (end - start === 16 && digitsOf(bytes, end - 3, end) >= 0) {
      const millis = digitsOf(bytes, start, end - 3);
      value = plainEpoch(millis) === millis ? millis : Number.NaN;
    } else value = quickTime(bytes, start, end, (this.time as TimeSettings).zone);
    return Number.isNaN(value) ? super.fromBytes(bytes, view, start, end, syntax) : value;
  }

  override fromDigits(digits: number, bytes: Buffer, view: DataView, start: number, end: number): unknown {
    const value = plainEpoch(digits);
    return Number.isNaN(value) ? super.fromBytes(bytes, view, start, end, 'number') : value;
  }
}

class QuickReader extends FieldReader {
  readonly #quick = this.spec.quick as NonNullable<FieldSpec['quick']>;

  override fromBytes(bytes: Buffer, view: DataView, start: number, end: number, syntax: ValueSyntax): unknown {
    return this.#quick(bytes, start, end) ?? super.fromBytes(bytes, view, start, end, syntax);
  }
}

export function createReader(name: string, spec: FieldSpec, settings: ReaderSettings): FieldReader {
  if (spec.quick) return new QuickReader(name, spec, settings);
  const Reader = spec.time ? TimeReader : spec.scale ? NumberReader : spec.kind === 'path' ? PathReader : TextReader;
  return new Reader(name, spec, settings);
}
