import { decodeAnyJson } from '../json/any-json.js';
import { JsonFiles, sampleValues } from '../json/json-files.js';
import { joinLines, openWrappedJson, unwrappingDecoder } from '../json/wrapped-json.js';
import type { Wrapper } from '../log/wrappers.js';
import { Shape } from '../shape/shape.js';
import { Column, type Fields, type Survey } from './survey.js';

const SAMPLED_RECORDS = 200;
const MAX_DEPTH = 5;
const MAX_COLUMNS = 1000;

/** A value in an object, under its dotted path. */
export interface Leaf {
  readonly name: string;
  readonly text: string;
  /** The path of the array that holds it, if one does. */
  readonly array?: string;
  /** Its key in an array of `{ key, value }`, as in Google Analytics. Without one, it is the array's first element. */
  readonly key?: string;
}

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

/** Google Analytics writes `{ string_value: 'a', int_value: null }` for `'a'`. */
function textOf(value: unknown): string {
  const plain = isObject(value) ? Object.values(value).find((it) => it !== null) : value;
  return plain === undefined || plain === null || isObject(plain) ? '' : String(plain);
}

function leavesOfArray(array: string, elements: readonly unknown[]): Leaf[] {
  if (!isObject(elements[0])) return [{ name: array, text: textOf(elements[0]), array }];
  return elements.filter(isObject).flatMap(({ key, value }) => {
    return typeof key === 'string' ? [{ name: `${array}.${key}`, text: textOf(value), array, key }] : [];
  });
}

function leavesOf(object: Record<string, unknown>, prefix: string, depth: number): Leaf[] {
  return Object.entries(object).flatMap(([name, value]): Leaf[] => {
    if (name === '') return [];
    if (Array.isArray(value)) return leavesOfArray(prefix + name, value);
    if (!isObject(value)) return [{ name: prefix + name, text: textOf(value) }];
    return depth < MAX_DEPTH ? leavesOf(value, `${prefix}${name}.`, depth + 1) : [];
  });
}

/** The values of a JSON object. Undefined for other text, which is rejected when it is read. */
export function flatten(text: Buffer): Leaf[] | undefined {
  try {
    const value = decodeAnyJson(text, 0, text.length);
    return isObject(value) && !Array.isArray(value) ? leavesOf(value, '', 1) : undefined;
  } catch {
    return undefined;
  }
}

/** Takes the first element, or the one with `key`, out of an array's text. */
export function elementReader(key: string | undefined): (text: string) => string | undefined {
  return (text) => {
    if (!text.startsWith('["') && !/^\[\s*[\]"{]/.test(text)) return text;
    const elements: unknown[] = JSON.parse(text);
    const element = key === undefined ? elements[0] : elements.filter(isObject).find((it) => it.key === key)?.value;
    return textOf(element) || undefined;
  };
}

function columnsOf(texts: readonly Buffer[]): Column[] {
  const records = texts.map(flatten).filter((leaves) => leaves !== undefined);
  const found = new Map<string, { leaf: Leaf; values: string[] }>();
  for (const [row, leaves] of records.entries()) {
    for (const leaf of leaves) {
      if (!found.has(leaf.name) && found.size < MAX_COLUMNS)
        found.set(leaf.name, { leaf, values: records.map(() => '') });
      const values = found.get(leaf.name)?.values;
      if (values) values[row] = leaf.text;
    }
  }
  return Array.from(found.values(), ({ leaf: { name, array, key }, values }) => {
    const names = key === undefined ? [name] : [name, key];
    return new Column(names, array ?? name, values, array === undefined ? undefined : elementReader(key));
  });
}

/** Gives the reader of a set of fields. Files that are read alike should get the same one, which keeps what it learns. */
export type JsonReaders = <T>(fields: Fields) => JsonFiles<T>;

export const newJsonReader: JsonReaders = <T>(fields: Fields) => new JsonFiles(new Shape<T>(fields), true);

/** The fields of a JSON file. */
export function surveyJson(sample: Buffer, readerOf: JsonReaders): Survey {
  return {
    kind: 'JSON',
    columns: columnsOf(sampleValues(sample, SAMPLED_RECORDS)),
    known: {},
    open: <T>(fields: Fields) => readerOf<T>(fields).openFile(sample),
    createDecoder: <T>(fields: Fields) => readerOf<T>(fields).createDecoder('message'),
  };
}

/** The fields of JSON objects that lie inside wrappers. `lines` are without them. */
export function surveyWrappedJson(
  wrappers: readonly Wrapper[],
  lines: readonly Buffer[],
  readerOf: JsonReaders,
): Survey {
  return {
    ...surveyJson(joinLines(lines), readerOf),
    open: <T>(fields: Fields) => openWrappedJson(readerOf<T>(fields), wrappers, lines),
    createDecoder: <T>(fields: Fields) => unwrappingDecoder(wrappers, readerOf<T>(fields).createDecoder('message')),
  };
}
