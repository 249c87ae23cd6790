import { recordSource } from '../generate.js';
import type { FieldReader } from './field-reader.js';

/** Each field that the record has, as the index of its reader followed by those of the parts that it joins. */
function outline(readers: readonly FieldReader[]): number[][] {
  const indexOf = (name: string): number => readers.findIndex((reader) => reader.name === name);
  const parts = new Set(readers.flatMap(({ spec }) => spec.join?.parts ?? []));
  return readers.flatMap(({ name, spec }, i) =>
    parts.has(name) ? [] : [[i, ...(spec.join?.parts.map(indexOf) ?? [])]],
  );
}

const outlines = new WeakMap<readonly FieldReader[], number[][]>();

/** A record from its values, for the paths that are not compiled. */
export function recordOf<T>(readers: readonly FieldReader[], read: (reader: FieldReader, index: number) => unknown): T {
  const fields = outlines.get(readers) ?? outline(readers);
  outlines.set(readers, fields);
  const entries = fields.map((indexes) => {
    const { name, spec } = readers[indexes[0]];
    const values = indexes.map((index) => read(readers[index], index));
    return [name, spec.join ? spec.join.combine(...(values as never[])) : values[0]];
  });
  return Object.fromEntries(entries) as T;
}

/** The names of a record's fields. The code of `recordLiteral` needs them in its scope, as `names`. */
export function recordNames(readers: readonly FieldReader[]): string[] {
  return outline(readers).map(([own]) => readers[own].name);
}

/** The code of a record, given the code of each reader's value. Reader i must be in scope as `r<i>`. */
export function recordLiteral(readers: readonly FieldReader[], values: readonly string[]): string {
  const joined = outline(readers).map((indexes) => {
    const list = indexes.map((index) => values[index]).join(', ');
    return readers[indexes[0]].spec.join ? `r${indexes[0]}.spec.join.combine(${list})` : list;
  });
  return recordSource(recordNames(readers), joined);
}
