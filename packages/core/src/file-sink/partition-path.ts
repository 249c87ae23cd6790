// Folders named `key=value`, as Hive, Flink, Spark and DuckDB write and read them.

import { show } from '../base/errors.js';

/** The columns that choose a record's folder, outermost first. */
export type PartitionValues = Readonly<Record<string, string | number | bigint | boolean | null | undefined>>;

export const DEFAULT_PARTITION_NAME = '__DEFAULT_PARTITION__';
const MAX_NAME_BYTES = 255;

/** Hive's set, and the characters that Windows forbids. */
const UNSAFE = /[\p{Cc}"#%'*/:=?\\{}[\]^<>|]/u;

function escaped(text: string): string {
  if (!UNSAFE.test(text)) return text;
  return text.replace(new RegExp(UNSAFE, 'gu'), (character) => {
    return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  });
}

function unescaped(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** The folder for these values, relative and with `/`. No value can lead outside it. Null and empty are `defaultName`. */
export function partitionPath(values: PartitionValues, defaultName: string): string {
  if (typeof values !== 'object' || values === null || Array.isArray(values)) {
    throw new TypeError(`partitionBy must return an object such as { day: '2024-03-14' }, but gave ${show(values)}.`);
  }
  let path = '';
  for (const key in values) {
    const value = values[key] ?? '';
    if (typeof value === 'object') {
      throw new TypeError(`The partition column ${key} must be text or a number, but is ${show(value)}.`);
    }
    const name = `${escaped(key)}=${escaped(String(value) || defaultName)}`;
    if (3 * name.length > MAX_NAME_BYTES && Buffer.byteLength(name) > MAX_NAME_BYTES) {
      throw new RangeError(`The partition column ${key} is too long for a folder's name: ${show(value)}.`);
    }
    path = path === '' ? name : `${path}/${name}`;
  }
  return path;
}

/** The values that the folders of a path name. `defaultName`, and Hive's own, read as null. */
export function partitionValuesIn(path: string, defaultName: string): Record<string, string | null> {
  const pairs = path.split(/[/\\]/).flatMap((name) => {
    const at = name.indexOf('=');
    const value = unescaped(name.slice(at + 1));
    const isNull = value === defaultName || value === '__HIVE_DEFAULT_PARTITION__';
    return at > 0 ? [[unescaped(name.slice(0, at)), isNull ? null : value]] : [];
  });
  return Object.fromEntries(pairs);
}
