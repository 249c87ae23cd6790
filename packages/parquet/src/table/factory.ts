import { refuseOptions } from '@millrace/core/connector';
import type { FormatFactory, SqlType, TableOptions } from '@millrace/sql';
import type { Column, ColumnType } from '../column-types.js';
import { rowGroupSource } from '../read/row-groups.js';
import { DEFAULT_ROW_GROUP, encodingOf } from '../write/encoding.js';
import { rowPlan } from './row-plan.js';

const SIMPLE_TYPES: Readonly<Record<string, ColumnType>> = {
  BOOLEAN: { kind: 'boolean' },
  TINYINT: { kind: 'int32' },
  SMALLINT: { kind: 'int32' },
  INT: { kind: 'int32' },
  BIGINT: { kind: 'int64' },
  FLOAT: { kind: 'float' },
  DOUBLE: { kind: 'double' },
  CHAR: { kind: 'string' },
  VARCHAR: { kind: 'string' },
  BINARY: { kind: 'bytes' },
  VARBINARY: { kind: 'bytes' },
  DATE: { kind: 'date' },
  TIME: { kind: 'time', unit: 'MILLIS', isInstant: false },
};

function storedType(type: SqlType, options: TableOptions): ColumnType {
  switch (type.kind) {
    case 'DECIMAL':
      return { kind: 'decimal', precision: type.precision, scale: type.scale };
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ': {
      const fitting = type.precision <= 3 ? 'MILLIS' : type.precision <= 6 ? 'MICROS' : 'NANOS';
      const unit = options.choice('timestamp.time.unit', ['MILLIS', 'MICROS', 'NANOS']) ?? fitting;
      return { kind: 'timestamp', unit, isInstant: type.kind === 'TIMESTAMP_LTZ' };
    }
    case 'ARRAY':
      return { kind: 'list', item: storedType(type.element, options) };
    case 'MAP':
      return { kind: 'map', key: storedType(type.key, options), value: storedType(type.value, options) };
    case 'MULTISET':
      return { kind: 'map', key: storedType(type.element, options), value: SIMPLE_TYPES.INT };
    case 'ROW':
      return { kind: 'struct', fields: storedColumns(type.fields, options) };
    default:
      if (SIMPLE_TYPES[type.kind]) return SIMPLE_TYPES[type.kind];
      throw options.error('', `Parquet has no type for ${type.kind}.`);
  }
}

function storedColumns(fields: readonly { name: string; type: SqlType }[], options: TableOptions): Column[] {
  return fields.map(({ name, type }) => ({ name, type: storedType(type, options) }));
}

/** The SQL format `parquet`, for the `filesystem` connector. */
export const parquetFormatFactory: FormatFactory = {
  identifier: 'parquet',
  optionalOptions: ['compression', 'block.size', 'utc-timezone', 'timestamp.time.unit', 'write.int64.timestamp'],
  fileSource({ options, zone, warn }, used, path) {
    const int96Zone = options.boolean('utc-timezone') ? undefined : zone;
    return rowGroupSource(path, (stored) => rowPlan(stored, used, int96Zone, warn));
  },
  fileEncoding({ options, columns }) {
    if (options.boolean('write.int64.timestamp') === false) {
      refuseOptions(
        options,
        ['write.int64.timestamp'],
        "can only be 'true': the deprecated INT96 is read, but not written.",
      );
    }
    const compression = options.choice('compression', ['snappy', 'gzip', 'uncompressed']) ?? 'snappy';
    return encodingOf(storedColumns(columns, options), 'rows', {
      compression: compression === 'uncompressed' ? 'none' : compression,
      rowGroupRows: DEFAULT_ROW_GROUP.rowGroupRows,
      rowGroupBytes: options.size('block.size') ?? DEFAULT_ROW_GROUP.rowGroupBytes,
    });
  },
};
