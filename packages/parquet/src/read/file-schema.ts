// hyparquet would turn decimals into doubles, timestamps into Dates and a map's keys into text. So it is shown a schema
// without annotations, gives the stored values as they are, and the annotations are applied here.

import { exactInteger, integerFromBytes } from '@millrace/core/connector';
import type { SchemaElement, SchemaTree } from 'hyparquet';
import type { Column, ColumnType, TimeUnit } from '../column-types.js';

export type Convert = (value: unknown) => unknown;

/**
 * A column of a file. `read` gives a value that is not null in a neutral form: integers, decimals and times as exact
 * integers, and lists, structs and a map's entries as arrays.
 */
export interface StoredColumn extends Column {
  readonly read: Convert;
}

type Stored = Omit<StoredColumn, 'name'>;

const same: Convert = (value) => value;
const toInteger: Convert = (value) => (typeof value === 'bigint' ? exactInteger(value) : value);

export function orNull(convert: Convert): Convert {
  return (value) => (value === null || value === undefined ? null : convert(value));
}

function isText({ converted_type, logical_type }: SchemaElement): boolean {
  return ['UTF8', 'STRING', 'ENUM', 'JSON'].includes(logical_type?.type ?? converted_type ?? '');
}

/** Keeps only the annotations that hyparquet applies without a loss. */
export function withoutAnnotations(element: SchemaElement): SchemaElement {
  if (['UUID', 'FLOAT16'].includes(element.logical_type?.type ?? '')) return element;
  return { ...element, converted_type: isText(element) ? 'UTF8' : undefined, logical_type: undefined };
}

function temporal({ type, converted_type, logical_type }: SchemaElement): ColumnType | undefined {
  if (type === 'INT96') return { kind: 'timestamp', unit: 'NANOS', isInstant: true, isInt96: true };
  if (logical_type?.type === 'TIME' || logical_type?.type === 'TIMESTAMP') {
    const kind = logical_type.type === 'TIME' ? 'time' : 'timestamp';
    return { kind, unit: logical_type.unit, isInstant: logical_type.isAdjustedToUTC };
  }
  const [, kind, unit] = /^(TIME|TIMESTAMP)_(MILLIS|MICROS)$/.exec(converted_type ?? '') ?? [];
  if (kind) return { kind: kind === 'TIME' ? 'time' : 'timestamp', unit: unit as TimeUnit, isInstant: true };
  return (logical_type?.type ?? converted_type) === 'DATE' ? { kind: 'date' } : undefined;
}

function leaf(element: SchemaElement): Stored {
  const { type, converted_type, logical_type } = element;
  if (logical_type?.type === 'DECIMAL' || converted_type === 'DECIMAL') {
    const { precision = 38, scale = 0 } = logical_type?.type === 'DECIMAL' ? logical_type : element;
    const read: Convert = (value) => (value instanceof Uint8Array ? integerFromBytes(value) : toInteger(value));
    return { type: { kind: 'decimal', precision, scale }, read };
  }
  const time = temporal(element);
  if (time) return { type: time, read: toInteger };
  if (isText(element) || logical_type?.type === 'UUID') return { type: { kind: 'string' }, read: same };
  if (type === 'FLOAT' || logical_type?.type === 'FLOAT16') return { type: { kind: 'float' }, read: same };
  if (type === 'DOUBLE' || type === 'BOOLEAN')
    return { type: { kind: type === 'DOUBLE' ? 'double' : 'boolean' }, read: same };
  const isUnsigned = logical_type?.type === 'INTEGER' ? !logical_type.isSigned : converted_type?.startsWith('UINT');
  if (type === 'INT32')
    return isUnsigned
      ? { type: { kind: 'int64' }, read: (value) => (value as number) >>> 0 }
      : { type: { kind: 'int32' }, read: same };
  if (type !== 'INT64') return { type: { kind: 'bytes' }, read: (value) => Buffer.from(value as Uint8Array) };
  return {
    type: { kind: 'int64' },
    read: isUnsigned ? (value) => exactInteger(BigInt.asUintN(64, value as bigint)) : toInteger,
  };
}

function listOf(item: Stored): Stored {
  const read = orNull(item.read);
  return { type: { kind: 'list', item: item.type }, read: (items) => Array.from((items ?? []) as unknown[], read) };
}

function member(name: string, { type, read }: Stored): Stored {
  return { type, read: (group) => read((group as Record<string, unknown>)[name]) };
}

/** One value of a node, whether or not the node repeats. */
function single({ element, children }: SchemaTree): Stored {
  if (element.type) return leaf(element);
  const annotation = element.logical_type?.type ?? element.converted_type;
  const [only] = children;
  const isCollection = children.length === 1 && only.element.repetition_type === 'REPEATED';
  if (isCollection && annotation === 'LIST') {
    // Old writers repeat the item itself, and show that by these names.
    const isWrapper = only.children.length === 1 && !/^array$|_tuple$/.test(only.element.name);
    const inner = isWrapper ? storedColumn(only.children[0]) : undefined;
    return member(
      only.element.name,
      listOf(inner ? member(inner.name, { ...inner, read: orNull(inner.read) }) : single(only)),
    );
  }
  if (isCollection && annotation?.startsWith('MAP') && only.children.length === 2) {
    const [key, value] = only.children.map(storedColumn);
    const { read } = listOf(struct([key, value]));
    return member(only.element.name, { type: { kind: 'map', key: key.type, value: value.type }, read });
  }
  return struct(children.map(storedColumn));
}

function struct(fields: readonly StoredColumn[]): Stored {
  const readers = fields.map(({ name, type, read }) => member(name, { type, read: orNull(read) }).read);
  return { type: { kind: 'struct', fields }, read: (group) => readers.map((read) => read(group)) };
}

export function storedColumn(node: SchemaTree): StoredColumn {
  const one = single(node);
  return { name: node.element.name, ...(node.element.repetition_type === 'REPEATED' ? listOf(one) : one) };
}
