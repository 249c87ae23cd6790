import { ConfigurationError } from '@millrace/core';
import { show } from '@millrace/core/connector';

const SIMPLE = ['boolean', 'int32', 'int64', 'float', 'double', 'string', 'bytes', 'date'] as const;

/** The type of a column. Every column and item can be null. A `'timestamp'` is an instant, in milliseconds. */
export type ParquetType =
  | (typeof SIMPLE)[number]
  | 'timestamp'
  | { readonly decimal: readonly [precision: number, scale: number] }
  | { readonly list: ParquetType }
  | { readonly map: readonly [key: ParquetType, value: ParquetType] }
  | { readonly struct: ParquetColumns };

/** Types by the names of their columns, in order. */
export interface ParquetColumns {
  readonly [name: string]: ParquetType;
}

export type TimeUnit = 'MILLIS' | 'MICROS' | 'NANOS';
export const UNIT_NANOS: Readonly<Record<TimeUnit, bigint>> = { MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n };

export interface Column {
  readonly name: string;
  readonly type: ColumnType;
}

/** A type as the reader and the writer know it, whether it came from an option, from SQL or from a file. */
export type ColumnType =
  | { readonly kind: (typeof SIMPLE)[number] }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | {
      readonly kind: 'time' | 'timestamp';
      readonly unit: TimeUnit;
      readonly isInstant: boolean;
      readonly isInt96?: boolean;
    }
  | { readonly kind: 'list'; readonly item: ColumnType }
  | { readonly kind: 'map'; readonly key: ColumnType; readonly value: ColumnType }
  | { readonly kind: 'struct'; readonly fields: readonly Column[] };

function typeOf(type: ParquetType, path: string): ColumnType {
  if (type === 'timestamp') return { kind: type, unit: 'MILLIS', isInstant: true };
  if (typeof type === 'string' && SIMPLE.includes(type)) return { kind: type };
  if (typeof type === 'object' && type !== null) {
    if ('list' in type) return { kind: 'list', item: typeOf(type.list, path) };
    if ('struct' in type) return { kind: 'struct', fields: columnsOf(type.struct, `${path}.`) };
    if ('map' in type && Array.isArray(type.map))
      return { kind: 'map', key: typeOf(type.map[0], path), value: typeOf(type.map[1], path) };
    const [precision, scale] = 'decimal' in type && Array.isArray(type.decimal) ? type.decimal : [0, 0];
    const isDecimal =
      [precision, scale].every(Number.isInteger) &&
      precision > 0 &&
      precision <= 38 &&
      scale >= 0 &&
      scale <= precision;
    if (isDecimal) return { kind: 'decimal', precision, scale };
  }
  throw new ConfigurationError(
    `The Parquet column ${path} has the type ${show(type)}. Give one of ${SIMPLE.join(', ')}, timestamp, ` +
      '{ decimal: [precision, scale] }, { list }, { map: [key, value] } or { struct }.',
  );
}

export function columnsOf(columns: ParquetColumns, prefix = ''): Column[] {
  const entries =
    typeof columns === 'object' && columns !== null && !Array.isArray(columns) ? Object.entries(columns) : [];
  if (entries.length > 0) return entries.map(([name, type]) => ({ name, type: typeOf(type, prefix + name) }));
  throw new ConfigurationError(
    `Parquet needs columns, such as { page: 'string', views: 'int64' }, but got ${show(columns)}.`,
  );
}
