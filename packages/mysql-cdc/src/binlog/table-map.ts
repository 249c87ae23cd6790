import type { Server } from '../connection/server.js';
import type { Column, TableSchema } from '../schema/table-schema.js';
import type { TableName } from '../table-name.js';
import { textDecoder } from '../values/charsets.js';
import { type StoredColumn, ColumnType as Type } from './column-types.js';
import { Cursor } from './cursor.js';
import { HEADER_BYTES } from './event.js';

/** What the binlog says of a table before each statement's rows. */
export interface TableMap {
  readonly stored: readonly StoredColumn[];
  /** Only with full row metadata. */
  readonly schema: TableSchema | undefined;
}

/** The optional fields at the end of the event. */
const Field = {
  signs: 1,
  defaultCharset: 2,
  charsets: 3,
  names: 4,
  setLabels: 5,
  enumLabels: 6,
  primaryKey: 8,
  primaryKeyWithPrefixes: 9,
  defaultLabelCharset: 10,
  labelCharsets: 11,
} as const;

const NUMERIC: readonly number[] = [
  Type.tiny,
  Type.short,
  Type.int24,
  Type.long,
  Type.longLong,
  Type.decimal,
  Type.float,
  Type.double,
  Type.year,
];
const WITH_CHARSET: readonly number[] = [Type.char, Type.varchar, Type.blob, Type.vector];
/** MariaDB's compressed columns, which are refused when a row is read. */
const [COMPRESSED_BLOB, COMPRESSED_VARCHAR] = [140, 141];

function readName(cursor: Cursor): TableName {
  const [database, table] = [0, 1].map(() => cursor.text(cursor.byte() + 1).slice(0, -1));
  return { database, table };
}

export const tableNameOf = (event: Buffer): TableName => readName(new Cursor(event, HEADER_BYTES + 8));

function readStored(type: number, metadata: Cursor): StoredColumn {
  switch (type) {
    case Type.varchar:
    case COMPRESSED_VARCHAR:
      return { type, size: metadata.uint(2), scale: 0 };
    case Type.decimal:
      return { type, size: metadata.byte(), scale: metadata.byte() };
    case Type.bit:
      return { type, size: Math.sign(metadata.byte()) + metadata.byte(), scale: 0 };
    case Type.char: {
      // ENUM and SET come as CHAR, with their own type first. Two of its bits, inverted, extend the length.
      const [real, length] = [metadata.byte(), metadata.byte()];
      return { type: real | 0x30, size: length | ((~real & 0x30) << 4), scale: 0 };
    }
    case Type.timestamp:
    case Type.datetime:
    case Type.time:
      return { type, size: 0, scale: metadata.byte() };
    case Type.float:
    case Type.double:
    case Type.blob:
    case Type.json:
    case Type.geometry:
    case Type.vector:
    case COMPRESSED_BLOB:
      return { type, size: metadata.byte(), scale: 0 };
    default:
      return { type, size: 0, scale: 0 };
  }
}

function readAll<R>(bytes: Buffer | undefined, read: (cursor: Cursor) => R): R[] {
  const items: R[] = [];
  for (const cursor = bytes && new Cursor(bytes, 0); cursor && !cursor.isAtEnd; ) items.push(read(cursor));
  return items;
}

/** The collation of each of `count` columns, from a list of all, or from a default and the exceptions to it. */
function collationsOf(count: number, withDefault: Buffer | undefined, listed: Buffer | undefined): number[] {
  const numbers = readAll(withDefault ?? listed, (cursor) => cursor.packed());
  if (!withDefault) return numbers;
  const collations = new Array<number>(count).fill(numbers[0]);
  for (let i = 1; i < numbers.length; i += 2) collations[numbers[i]] = numbers[i + 1];
  return collations;
}

/** Each field lists only the columns of some types, in their order. */
function schemaOf(
  stored: readonly StoredColumn[],
  fields: ReadonlyMap<number, Buffer>,
  server: Server,
): TableSchema | undefined {
  const names = readAll(fields.get(Field.names), (cursor) => cursor.text(cursor.packed()));
  const placesOf = (...types: number[]): number[] => stored.flatMap(({ type }, i) => (types.includes(type) ? i : []));
  // Only later releases of MySQL 8.0 count YEAR among the columns with a sign.
  const isAmbiguous = !server.isMariaDb && server.version.join() === '8,0' && placesOf(Type.year).length > 0;
  if (names.length === 0 || isAmbiguous) return undefined;

  const columns: { -readonly [K in keyof Column]: Column[K] }[] = names.map((name) => ({ name }));
  const signs = fields.get(Field.signs) ?? Buffer.alloc(0);
  for (const [i, place] of placesOf(...NUMERIC).entries())
    columns[place].unsigned = (signs[i >> 3] & (0x80 >> (i & 7))) !== 0;

  const setCharsets = (places: readonly number[], withDefault: number, listed: number): void => {
    const collations = collationsOf(places.length, fields.get(withDefault), fields.get(listed));
    for (const [i, place] of places.entries())
      columns[place].charset = server.charsets.get(collations[i]) ?? `collation ${collations[i]}`;
  };
  const ofMariaDb = server.isMariaDb ? [Type.geometry, COMPRESSED_BLOB, COMPRESSED_VARCHAR] : [];
  setCharsets(placesOf(...WITH_CHARSET, ...ofMariaDb), Field.defaultCharset, Field.charsets);
  setCharsets(placesOf(Type.enum, Type.set), Field.defaultLabelCharset, Field.labelCharsets);

  for (const [type, field] of [
    [Type.enum, Field.enumLabels],
    [Type.set, Field.setLabels],
  ]) {
    const lists = readAll(fields.get(field), (cursor) =>
      Array.from({ length: cursor.packed() }, () => cursor.slice(cursor.packed())),
    );
    for (const [i, place] of placesOf(type).entries()) {
      const decode = textDecoder(columns[place].charset);
      columns[place].labels = lists[i].map((label) => decode(label, 0, label.length));
    }
  }
  const withPrefixes = readAll(
    fields.get(Field.primaryKeyWithPrefixes),
    (cursor) => [cursor.packed(), cursor.packed()][0],
  );
  const key = [...readAll(fields.get(Field.primaryKey), (cursor) => cursor.packed()), ...withPrefixes];
  return { columns, key: key.map((place) => names[place]) };
}

export function readTableMap(event: Buffer, server: Server): TableMap {
  const cursor = new Cursor(event, HEADER_BYTES + 8);
  readName(cursor);
  const types = cursor.slice(cursor.packed());
  const metadata = new Cursor(cursor.slice(cursor.packed()), 0);
  const stored = Array.from(types, (type) => readStored(type, metadata));
  cursor.skip((types.length + 7) >> 3);
  const fields = new Map(readAll(event.subarray(cursor.at), (it) => [it.byte(), it.slice(it.packed())] as const));
  return { stored, schema: schemaOf(stored, fields, server) };
}
