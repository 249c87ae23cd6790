// Messages as SQL's rows. Columns meet fields by name.

import {
  type ExactInteger,
  integerFromBytes,
  integerToBytes,
  nearest,
  rescaleDecimal,
  timestampInUnits,
  timestampOfNanos,
} from '@millrace/core/connector';
import type { SqlType } from '@millrace/sql';
import protobuf from 'protobufjs';
import {
  type Convert,
  fieldWriter,
  integerOf,
  isInteger,
  isSet,
  keyReader,
  type Message,
  messageWriter,
  scalarReader,
  scalarWriter,
  TIMESTAMP,
  timestampMessage,
} from '../fields.js';

export interface Column {
  readonly name: string;
  readonly type: SqlType;
}

export interface RowSettings {
  /** Whether an absent field reads as its default, and not as NULL. */
  readonly readsDefaults: boolean;
  /** Whether a column that the message lacks is NULL, as when each message brings its own schema. */
  readonly allowsMissing: boolean;
  /** Stands for a NULL string in an array or map. */
  readonly nullString: string;
}

interface Mapping {
  readonly read: Convert;
  readonly write: Convert;
}

const INTEGER_BITS: Readonly<Record<string, number>> = { TINYINT: 8, SMALLINT: 16, INT: 32, BIGINT: 64 };
const SCALAR_KINDS: Readonly<Record<string, readonly string[]>> = {
  bool: ['BOOLEAN'],
  float: ['FLOAT', 'DOUBLE'],
  double: ['DOUBLE'],
  string: ['CHAR', 'VARCHAR'],
  bytes: ['BINARY', 'VARBINARY'],
};
const MAX_SCALE = 1000;

function mismatch(field: protobuf.FieldBase, what: string, type: SqlType): never {
  throw new Error(`The Protobuf field ${field.name} is ${what}, which does not fit a column of ${type.kind}.`);
}

/** Checks that an integer fits its column. Undefined if the column holds no integers. */
function integerCheck(type: SqlType): Convert | undefined {
  const bits = INTEGER_BITS[type.kind];
  const beyond = type.kind === 'DECIMAL' && type.scale === 0 ? 10n ** BigInt(type.precision) : bits && 2 ** (bits - 1);
  if (!beyond) return undefined;
  return (value) => {
    if ((value as ExactInteger) < beyond && (value as ExactInteger) >= -beyond) return value;
    throw new RangeError(`${value} is too large for ${type.kind}`);
  };
}

function scalarMapping(field: protobuf.Field, type: SqlType): Mapping {
  const [read, write] = [scalarReader(field), scalarWriter(field)];
  const check = integerCheck(type);
  if (field.resolvedType) {
    if (SCALAR_KINDS.string.includes(type.kind)) return { read: (value) => String(read(value)), write };
    return { read: check ?? mismatch(field, 'an enum', type), write };
  }
  if (isInteger(field.type) && check) return { read: (value) => check(read(value)), write };
  return SCALAR_KINDS[field.type]?.includes(type.kind) ? { read, write } : mismatch(field, field.type, type);
}

/** The messages that stand for one value. */
function wellKnownMapping(message: protobuf.Type, type: SqlType): Mapping | undefined {
  if (message.fullName === TIMESTAMP && (type.kind === 'TIMESTAMP' || type.kind === 'TIMESTAMP_LTZ')) {
    const unit = 10n ** BigInt(9 - type.precision);
    return {
      read(value) {
        const { seconds, nanos } = value as Message;
        const exact = BigInt(integerOf(seconds, 'int64')) * 1_000_000_000n + BigInt(nanos as number);
        return timestampOfNanos(timestampInUnits(exact, unit) * unit);
      },
      write: (value) => timestampMessage(timestampInUnits(value as ExactInteger, 1n)),
    };
  }
  if (message.fullName === '.confluent.type.Decimal' && type.kind === 'DECIMAL') {
    const { precision, scale } = type;
    return {
      read(value) {
        const given = value as { value: Uint8Array; scale: number };
        if (Math.abs(given.scale) > MAX_SCALE) throw new RangeError(`a decimal has the scale ${given.scale}`);
        return rescaleDecimal(integerFromBytes(Buffer.from(given.value)), given.scale, scale, precision);
      },
      write: (value) => ({ value: integerToBytes(value as ExactInteger), precision, scale }),
    };
  }
  if (!/^\.google\.protobuf\.\w+Value$/.test(message.fullName) || !message.fields.value) return undefined;
  const { read, write } = scalarMapping(message.fields.value, type);
  return { read: (wrapper) => read((wrapper as Message).value), write: (value) => ({ value: write(value) }) };
}

function itemMapping(field: protobuf.Field, type: SqlType, settings: RowSettings): Mapping {
  const message = field.resolvedType;
  if (!(message instanceof protobuf.Type)) return scalarMapping(field, type);
  if (type.kind === 'ROW') return rowMapping(message, type.fields, settings);
  return wellKnownMapping(message, type) ?? mismatch(field, `the message ${message.name}`, type);
}

/** protobufjs gives an `optional` field of proto3 no default. */
function defaultOf({ type, typeDefault }: protobuf.Field): unknown {
  return typeDefault ?? (protobuf.types.defaults as Readonly<Record<string, unknown>>)[type] ?? 0;
}

interface FieldMapping {
  read(message: Message): unknown;
  readonly write: Convert;
}

function collectionMapping(field: protobuf.Field, type: SqlType, settings: RowSettings): FieldMapping {
  const { name } = field;
  const isMap = field instanceof protobuf.MapField;
  const itemType = isMap ? type.kind === 'MAP' && type.value : type.kind === 'ARRAY' && type.element;
  const item = itemMapping(field, itemType || mismatch(field, isMap ? 'a map' : 'repeated', type), settings);
  // Protobuf has no null items, so Flink writes their type's default.
  const blank = field.type === 'string' ? settings.nullString : (field.typeDefault ?? {});
  const write = fieldWriter(field, (value) => (value === null ? blank : item.write(value)));
  const orNull = (size: number, value: unknown): unknown => (size > 0 || settings.readsDefaults ? value : null);
  if (!isMap || type.kind !== 'MAP') {
    return {
      read: (message) => orNull((message[name] as unknown[]).length, (message[name] as unknown[]).map(item.read)),
      write,
    };
  }
  const key = keyReader(field.keyType);
  const isSameKind = SCALAR_KINDS[field.keyType]?.includes(type.key.kind);
  const checkKey = isSameKind
    ? (it: unknown) => it
    : (isInteger(field.keyType) && integerCheck(type.key)) || mismatch(field, `keyed by ${field.keyType}`, type.key);
  return {
    read(message) {
      const entries = Object.entries(message[name] as object).map(
        ([k, value]) => [checkKey(key(k)), item.read(value)] as const,
      );
      return orNull(entries.length, new Map(entries));
    },
    write,
  };
}

function fieldMapping(field: protobuf.Field, type: SqlType, settings: RowSettings): FieldMapping {
  if (field.repeated || field.map) return collectionMapping(field, type, settings);
  const { read, write } = itemMapping(field, type, settings);
  const nested = field.resolvedType instanceof protobuf.Type ? field.resolvedType : undefined;
  const hasDefault = settings.readsDefaults || !(nested || field.hasPresence || field.partOf);
  const fallback = nested ? nested.create() : defaultOf(field);
  return {
    read: (message) => (isSet(message, field) ? read(message[field.name]) : hasDefault ? read(fallback) : null),
    write,
  };
}

/** Throws if a column has no field, or one of a type that does not fit. */
export function rowMapping(message: protobuf.Type, columns: readonly Column[], settings: RowSettings): Mapping {
  const mapped = columns.map(({ name, type }, key) => {
    const field = message.fieldsArray.find((candidate) => candidate.name === name);
    if (field) return { field, key, ...fieldMapping(field, type, settings) };
    if (settings.allowsMissing) return undefined;
    const guess = nearest(name, Object.keys(message.fields));
    throw new Error(
      `The Protobuf message ${message.name} has no field ${name}.${guess ? ` Did you mean ${guess}?` : ''}`,
    );
  });
  return {
    read: (value) =>
      mapped.map((column, i) => {
        const read = column ? column.read(value as Message) : null;
        if (read !== null || columns[i].type.nullable) return read;
        throw new TypeError(`it has no ${columns[i].name}, which is NOT NULL`);
      }),
    write: messageWriter(
      message,
      mapped.filter((column) => column !== undefined),
    ),
  };
}
