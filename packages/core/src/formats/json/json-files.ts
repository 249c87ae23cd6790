import { CLOSE_BRACKET, COMMA, OPEN_BRACE, OPEN_BRACKET, skipSpace } from '../bytes.js';
import { isAmbiguous } from '../errors.js';
import { type FileFormat, type FileParser, lineParser, sampleLines } from '../file-format.js';
import type { RecordDecoder } from '../record-format.js';
import type { FieldSpec } from '../shape/field.js';
import { createReader } from '../shape/field-reader.js';
import { FieldNames } from '../shape/names.js';
import type { Shape } from '../shape/shape.js';
import { inferDateOrder } from '../time/date-order.js';
import type { DateOrder } from '../time/parse-time.js';
import { parseValues } from './json-parsers.js';
import { ShapedLines } from './lines/shaped-lines.js';
import { ObjectScanner, type ScannedObject, textAt } from './object-scanner.js';
import { skipValue } from './scan.js';
import { ShapedDecoder } from './shaped-decoder.js';

const SAMPLED_RECORDS = 200;

type JsonStyle = 'JSON Lines' | 'JSON array' | 'JSON objects';

const isWhole = (line: Buffer): boolean => skipValue(line, 0, line.length, 0) > 0;

function styleOf(sample: Buffer, hasShape: boolean): JsonStyle {
  const [first, second] = sampleLines(sample, 2);
  if (first?.[0] === OPEN_BRACKET) {
    const next = sample[skipSpace(sample, sample.indexOf(OPEN_BRACKET) + 1, sample.length)];
    if (hasShape ? next === OPEN_BRACE || next === CLOSE_BRACKET : !(second && isWhole(first))) return 'JSON array';
  }
  if (first?.[0] !== OPEN_BRACE) return 'JSON Lines';
  const end = skipValue(sample, sample.indexOf(OPEN_BRACE), sample.length, 0);
  const isSpread = !isWhole(first) && (end > 0 || first.length === 1);
  return isSpread || (end > 0 && sample[end] === COMMA) ? 'JSON objects' : 'JSON Lines';
}

function valueParser<T>(format: JsonStyle, decoder: RecordDecoder<T>, fields = {}): FileParser<T> {
  return { format, fields, headerLines: 0, framing: 'values', parse: parseValues(decoder) };
}

export function openAnyJson<T>(sample: Buffer, decoder: RecordDecoder<T>): FileParser<T> {
  const style = styleOf(sample, false);
  return style === 'JSON Lines' ? lineParser(style, decoder) : valueParser(style, decoder);
}

interface Sampled {
  readonly bytes: Buffer;
  readonly object: ScannedObject;
}

/** The text of each of the first `count` values of a JSON file. */
export function sampleValues(sample: Buffer, count: number, style = styleOf(sample, true)): Buffer[] {
  if (style === 'JSON Lines') return sampleLines(sample, count);
  const texts: Buffer[] = [];
  const slicer = parseValues({ decode: (bytes, start, end) => bytes.subarray(start, end) });
  slicer(sample, false, { records: texts, line: 0, insideArray: false, reject() {} });
  return texts.slice(0, count);
}

function sampleObjects(sample: Buffer, style: JsonStyle, scanner: ObjectScanner, count: number): Sampled[] {
  return sampleValues(sample, count, style).flatMap((bytes) => {
    try {
      return [{ bytes, object: scanner.scan(bytes, 0, bytes.length) }];
    } catch {
      // It is rejected when it is read.
      return [];
    }
  });
}

/** What the start of a file shows about one field. */
interface Finding {
  readonly path?: string;
  /** Less likely names than the file uses are ignored: a click without a user id is not credited to its address. */
  readonly lastRank?: number;
  readonly dateOrder?: DateOrder;
}

/** Reads JSON files into a shape. Files that are alike share a decoder, and so what it has learnt. */
export class JsonFiles<T> implements FileFormat<T> {
  readonly #specs: readonly (readonly [string, FieldSpec])[];
  readonly #isLenient: boolean;
  readonly #names: readonly FieldNames[];
  readonly #scanner: ObjectScanner;
  readonly #readers = new Map<string, ShapedLines<T>>();

  /** `isLenient` matches the fields' own names in any letter case, and composes accents. */
  constructor(shape: Shape<T>, isLenient: boolean) {
    this.#specs = Object.entries(shape.fields).map(([name, field]) => [name, field.spec]);
    this.#isLenient = isLenient;
    this.#names = this.#specs.map(([name, spec]) => new FieldNames(name, spec, isLenient));
    this.#scanner = new ObjectScanner(this.#names);
  }

  createDecoder(boundary: 'message' | 'line', findings: readonly Finding[] = []): ShapedDecoder<T> {
    const normalize = this.#isLenient;
    return new ShapedDecoder(
      this.#specs.map(([name, spec], i) => new FieldNames(name, spec, this.#isLenient, findings[i]?.lastRank)),
      this.#specs.map(([name, spec], i) => createReader(name, spec, { normalize, dateOrder: findings[i]?.dateOrder })),
      boundary,
    );
  }

  openFile(sample: Buffer): FileParser<T> {
    const style = styleOf(sample, true);
    const { findings, fields } = this.#survey(sample, style);
    const boundary = style === 'JSON Lines' ? 'line' : 'message';
    const key = JSON.stringify([boundary, findings.map((it) => [it.lastRank, it.dateOrder])]);
    const lines = this.#readers.get(key) ?? new ShapedLines(this.createDecoder(boundary, findings));
    this.#readers.set(key, lines);
    if (style !== 'JSON Lines') return valueParser(style, lines.decoder, fields);
    return { ...lineParser(style, lines.decoder, { fields }), parse: (text, _, output) => lines.parse(text, output) };
  }

  /** A decoder for single objects that are like those in `sample`, which is JSON Lines. */
  openMessages(sample: Buffer): { fields: FileParser<T>['fields']; decoder: RecordDecoder<T> } {
    const { findings, fields } = this.#survey(sample, 'JSON Lines');
    return { fields, decoder: this.createDecoder('message', findings) };
  }

  #survey(sample: Buffer, style: JsonStyle): { findings: Finding[]; fields: FileParser<T>['fields'] } {
    const hasShortDates = /"\d\d?[-/]\d\d?[-/]\d/.test(sample.toString('latin1', 0, 4096));
    const sampled = sampleObjects(sample, style, this.#scanner, hasShortDates ? Infinity : SAMPLED_RECORDS);
    const findings = this.#specs.map((_, field) => this.#examine(sampled, field));
    return { findings, fields: Object.fromEntries(this.#specs.map(([name], field) => [name, findings[field].path])) };
  }

  #examine(sampled: readonly Sampled[], field: number): Finding {
    const [, spec] = this.#specs[field];
    const rankIn = ({ object }: Sampled): number => object.candidates[field][0]?.match.rank ?? Infinity;
    const lastRank = sampled.reduce((best, it) => Math.min(best, rankIn(it)), Infinity);
    if (lastRank === Infinity) {
      if (spec.fallback || sampled.length === 0 || !this.#isLenient) return {};
      throw this.#names[field].notFound(sampled[0].object.leaves.map((leaf) => leaf.path));
    }
    const having = sampled.filter((it) => rankIn(it) === lastRank);
    const times: string[] = [];
    const faults: unknown[] = [];
    for (const { bytes, object } of having) {
      try {
        const member = this.#scanner.choose(bytes, field, object.candidates[field]);
        if (member && spec.time) times.push(textAt(bytes, member));
      } catch (error) {
        faults.push(error);
      }
    }
    if (faults.length * 2 > having.length && isAmbiguous(faults[0])) throw faults[0];
    const { path } = having[0].object.candidates[field][0].member;
    return { path, lastRank, dateOrder: inferDateOrder(times, spec.time) };
  }
}
