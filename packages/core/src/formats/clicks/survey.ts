import type { FileParser } from '../file-format.js';
import type { RecordDecoder } from '../record-format.js';
import type { Field, FieldName } from '../shape/field.js';
import { NO_VALUE } from '../shape/kinds.js';
import { keyOf, type NameGroups, type Role } from './roles.js';
import type { ValueTest } from './values.js';

/** A few values show a column's form. */
const TESTED_VALUES = 12;

/** One column or JSON field of an input, with the values that it has in a sample. */
export class Column {
  readonly name: string;
  /** Where a shape finds it. */
  readonly source: FieldName;
  /** One for each record, and empty where the record has none. */
  readonly values: readonly string[];
  /** Its name and its other names, as `keyOf` gives them. */
  readonly keys: readonly string[];
  /** Takes the value out of what the source holds, such as the first of an array. */
  readonly extract: ((text: string) => string | undefined) | undefined;
  #filled: string[] | undefined;

  constructor(names: readonly string[], source: FieldName, values: readonly string[], extract?: Column['extract']) {
    this.name = names[0];
    this.keys = names.map(keyOf);
    this.source = source;
    this.values = values;
    this.extract = extract;
  }

  /** The values that are neither empty nor a stand-in such as `-`. */
  get filled(): readonly string[] {
    this.#filled ??= this.values.filter((value) => !NO_VALUE.has(value));
    return this.#filled;
  }

  /** The share of the records that have a value. */
  get coverage(): number {
    return this.filled.length / Math.max(1, this.values.length);
  }

  get distinct(): number {
    return new Set(this.filled).size;
  }

  /** Whether it has values, and most of them pass the test. */
  holds(test: ValueTest): boolean {
    const step = Math.ceil(this.filled.length / TESTED_VALUES);
    const tested = this.filled.filter((_, i) => i % step === 0);
    return tested.filter((value) => test(value)).length * 2 > tested.length;
  }

  /** The first of the groups that has one of its names, or -1. */
  rankIn(groups: NameGroups): number {
    const ranks = ranksOf(groups);
    const found = this.keys.flatMap((key) => ranks.get(key) ?? []);
    return found.length > 0 ? Math.min(...found) : -1;
  }

  /** The same by the last part of a dotted path. */
  nestedRankIn(groups: NameGroups): number {
    const [key] = this.keys;
    return key.includes('.') ? (ranksOf(groups).get(key.slice(key.lastIndexOf('.') + 1)) ?? -1) : -1;
  }
}

const rankTables = new WeakMap<NameGroups, Map<string, number>>();

function ranksOf(groups: NameGroups): Map<string, number> {
  const entries = (): [string, number][] =>
    groups.flatMap((group, rank) => group.map((name): [string, number] => [keyOf(name), rank])).reverse();
  const ranks = rankTables.get(groups) ?? new Map(entries());
  rankTables.set(groups, ranks);
  return ranks;
}

/** The fields of a shape, by name. */
export type Fields = Readonly<Record<string, Field<unknown>>>;

/** What the start of an input shows, and the means to read it. */
export interface Survey {
  readonly kind: 'log' | 'table' | 'JSON';
  readonly columns: readonly Column[];
  /** The roles that the format itself settles. */
  readonly known: Readonly<Partial<Record<Role, Column>>>;
  /** A reader of the whole file. Fields name their columns by `source`. */
  open<T>(fields: Fields): FileParser<T>;
  /** A reader of messages like those in the sample. Tables have none. */
  createDecoder?<T>(fields: Fields): RecordDecoder<T>;
}

/** The column that a user's name or number stands for. An exact spelling beats a loose one. */
export function findColumn(columns: readonly Column[], name: FieldName): Column | undefined {
  if (typeof name === 'number') return columns.find((column) => column.source === name);
  const key = keyOf(name);
  return (
    columns.find((column) => column.name === name) ?? columns.find((column) => key !== '' && column.keys.includes(key))
  );
}

/** The column, counted from 0, that a field names by its number. */
export function columnNumberOf({ spec }: Field<unknown>): number | undefined {
  const source = spec.names?.[0][0];
  return typeof source === 'number' ? source - 1 : undefined;
}
