// Values are checked and copied as each record arrives, so that a bad one is refused alone and not with its row group.

import {
  type ExactInteger,
  epochDaysOf,
  messageOf,
  parseDecimal,
  show,
  timestampInUnits,
} from '@millrace/core/connector';
import { type Column, type ColumnType, UNIT_NANOS } from '../column-types.js';

type Convert = (value: unknown) => unknown;

/** SQL's rows are arrays, and its decimals are unscaled. A DataStream job has objects, and decimals as text. */
export type ValueForm = 'objects' | 'rows';

function refuse(value: unknown, { kind }: ColumnType): never {
  throw new TypeError(`${show(value)} is no ${kind}`);
}

function integer(value: unknown, bits: number, type: ColumnType): bigint {
  const exact =
    typeof value === 'bigint' ? value : Number.isSafeInteger(value) ? BigInt(value as number) : refuse(value, type);
  return BigInt.asIntN(bits, exact) === exact ? exact : refuse(value, type);
}

function presentValue(type: ColumnType, form: ValueForm): Convert {
  switch (type.kind) {
    case 'boolean':
    case 'string':
      return (value) => (typeof value === type.kind ? value : refuse(value, type));
    case 'float':
      return (value) => (typeof value === 'number' ? Math.fround(value) : refuse(value, type));
    case 'double':
      return (value) => (typeof value === 'number' ? value : refuse(value, type));
    case 'int32':
    case 'time':
      return (value) => (typeof value === 'number' && (value | 0) === value ? value : Number(integer(value, 32, type)));
    case 'int64':
      return (value) => integer(value, 64, type);
    case 'bytes':
      return (value) => (value instanceof Uint8Array ? new Uint8Array(value) : refuse(value, type));
    case 'date':
      return epochDaysOf;
    case 'decimal':
      return (value) =>
        BigInt(form === 'rows' ? (value as ExactInteger) : parseDecimal(value, type.scale, type.precision));
    case 'timestamp':
      if (form === 'rows')
        return (value) => integer(timestampInUnits(value as ExactInteger, UNIT_NANOS[type.unit]), 64, type);
      return (value) => integer(value instanceof Date ? value.getTime() : value, 64, type);
    case 'list': {
      const item = nullableValue(type.item, form);
      return (value) => (Array.isArray(value) ? Array.from(value, item) : refuse(value, type));
    }
    case 'map': {
      const [key, item] = [presentValue(type.key, form), nullableValue(type.value, form)];
      return (value) => {
        if (typeof value !== 'object' || Array.isArray(value)) refuse(value, type);
        const entries = value instanceof Map ? [...value] : Object.entries(value as object);
        return entries.map(([name, each]) => ({ key: key(name ?? refuse(name, type.key)), value: item(each) }));
      };
    }
    case 'struct': {
      const row = rowValues(type.fields, form);
      return (value) => Object.fromEntries(row(value).map((field, i) => [type.fields[i].name, field]));
    }
  }
}

function nullableValue(type: ColumnType, form: ValueForm): Convert {
  const present = presentValue(type, form);
  return (value) => (value === null || value === undefined ? null : present(value));
}

/** A record's columns in the form that hyparquet writes. */
export function rowValues(columns: readonly Column[], form: ValueForm): (record: unknown) => unknown[] {
  const converters = columns.map(({ type }) => nullableValue(type, form));
  const keys = columns.map(({ name }, i) => (form === 'rows' ? i : name));
  return (record) => {
    if (typeof record !== 'object' || record === null) throw new TypeError(`${show(record)} is no object`);
    const values = new Array<unknown>(keys.length);
    let i = 0;
    try {
      for (; i < keys.length; i++) values[i] = converters[i]((record as Record<string, unknown>)[keys[i]]);
    } catch (cause) {
      throw new TypeError(`in the column ${columns[i].name}, ${messageOf(cause)}`, { cause });
    }
    return values;
  };
}
