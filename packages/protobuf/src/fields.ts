// The values of single fields, between protobufjs and a job. protobufjs checks nothing when it encodes: it writes a
// bigint as 0, and wraps a number that is too large. So every value is checked here.

import { type ExactInteger, exactInteger, messageOf, show } from '@millrace/core/connector';
import protobuf from 'protobufjs';

export type Convert = (value: unknown) => unknown;
export type Message = Record<string, unknown>;

/** How protobufjs holds a 64-bit integer. */
interface Halves {
  readonly low: number;
  readonly high: number;
}

export const isLong = (type: string): boolean => type.endsWith('64');
export const isInteger = (type: string): boolean => /^(?:[us]?int|s?fixed)(?:32|64)$/.test(type);
const isUnsigned = (type: string): boolean => /^(?:uint|fixed)/.test(type);

export function refuse(value: unknown, what: string): never {
  throw new TypeError(`${show(value)} is no ${what}`);
}

export function integerOf(value: unknown, type: string): ExactInteger {
  if (typeof value === 'number') return value;
  const { low, high } = value as Halves;
  const upper = isUnsigned(type) ? high >>> 0 : high | 0;
  return Math.abs(upper) < 2 ** 20
    ? upper * 2 ** 32 + (low >>> 0)
    : exactInteger((BigInt(upper) << 32n) + BigInt(low >>> 0));
}

/** Reads a field of a scalar type or an enum. An enum's number that the schema lacks stays a number. */
export function scalarReader({ type, resolvedType }: protobuf.FieldBase): Convert {
  if (resolvedType instanceof protobuf.Enum) return (value) => resolvedType.valuesById[value as number] ?? value;
  if (type === 'bytes') return (value) => Buffer.from(value as Uint8Array);
  return isLong(type) ? (value) => integerOf(value, type) : (value) => value;
}

function integerWriter(type: string): Convert {
  const bits = isLong(type) ? 64 : 32;
  const [least, beyond] = isUnsigned(type) ? [0, 2 ** bits] : [-(2 ** (bits - 1)), 2 ** (bits - 1)];
  return (value) => {
    const isExact = typeof value === 'bigint' || Number.isSafeInteger(value);
    const integer = value as ExactInteger;
    if (!isExact || integer < least || integer >= beyond) return refuse(value, type);
    if (bits === 32 || typeof integer === 'number') return Number(integer);
    return { low: Number(BigInt.asIntN(32, integer)), high: Number(BigInt.asIntN(32, integer >> 32n)) };
  };
}

export function scalarWriter({ type, resolvedType }: Pick<protobuf.FieldBase, 'type' | 'resolvedType'>): Convert {
  if (resolvedType instanceof protobuf.Enum) {
    const numbers = new Map<unknown, number>(Object.entries(resolvedType.values));
    return (value) =>
      numbers.get(value) ??
      (typeof value === 'number' && (value | 0) === value ? value : refuse(value, resolvedType.name));
  }
  if (isInteger(type)) return integerWriter(type);
  if (type === 'bytes') return (value) => (value instanceof Uint8Array ? value : refuse(value, type));
  const expected = type === 'bool' ? 'boolean' : type === 'string' ? 'string' : 'number';
  return (value) => (typeof value === expected ? value : refuse(value, type));
}

/** A map's key as protobufjs has it, which is text, and a hash for 64 bits. */
export function keyReader(keyType: string): (key: string) => string | boolean | ExactInteger {
  if (keyType === 'string') return (key) => key;
  if (keyType === 'bool') return (key) => key === 'true';
  return isLong(keyType) ? (key) => integerOf(protobuf.util.longFromHash(key), keyType) : Number;
}

export function keyWriter(keyType: string): (key: unknown) => string {
  const check = scalarWriter({ type: keyType, resolvedType: null });
  if (keyType === 'string') return check as (key: unknown) => string;
  if (keyType === 'bool') return (key) => String(key === 'true' || key === 'false' ? key : check(key));
  return (key) => {
    // The keys of a plain object are text.
    const checked = check(typeof key === 'string' && /^-?\d+$/.test(key) ? BigInt(key) : key);
    return isLong(keyType) ? protobuf.util.longToHash(checked as number) : String(checked);
  };
}

/** Writes a repeated field or a map by writing each item, and any other field as one. */
export function fieldWriter(field: protobuf.Field, item: Convert): Convert {
  if (field instanceof protobuf.MapField) {
    const key = keyWriter(field.keyType);
    return (value) => {
      if (typeof value !== 'object' || Array.isArray(value)) refuse(value, 'map');
      const entries = value instanceof Map ? [...value] : Object.entries(value as object);
      return Object.fromEntries(entries.map(([name, each]) => [key(name), item(each)]));
    };
  }
  return field.repeated ? (value) => (Array.isArray(value) ? Array.from(value, item) : refuse(value, 'array')) : item;
}

export interface FieldWriting {
  readonly field: protobuf.Field;
  /** Where a record has the field: a name, or a position. */
  readonly key: string | number;
  readonly write: Convert;
}

/** Makes a message for protobufjs from a record. Null and undefined leave a field out. */
export function messageWriter(type: protobuf.Type, fields: readonly FieldWriting[]): Convert {
  const oneofs = type.oneofsArray.filter(({ oneof }) => oneof.length > 1);
  const required = type.fieldsArray.filter((field) => field.required);
  return (record) => {
    if (typeof record !== 'object' || record === null) refuse(record, type.name);
    const message: Message = {};
    for (const { field, key, write } of fields) {
      const value = (record as Message)[key];
      try {
        if (value !== null && value !== undefined) message[field.name] = write(value);
      } catch (cause) {
        throw new TypeError(`in ${field.name}, ${messageOf(cause)}`.slice(0, 1000), { cause });
      }
    }
    for (const { name } of required)
      if (!Object.hasOwn(message, name)) throw new TypeError(`the required field ${name} is missing`);
    for (const { oneof } of oneofs) {
      const given = oneof.filter((name) => Object.hasOwn(message, name));
      if (given.length > 1) throw new TypeError(`only one of ${given.join(' and ')} can be set`);
    }
    return message;
  };
}

/** Whether a decoded message has the field. Of a oneof, only the member that came last counts. */
export function isSet(message: Message, { name, partOf }: protobuf.Field): boolean {
  return Object.hasOwn(message, name) && (!partOf || message[partOf.name] === name);
}

/** A `google.protobuf.Timestamp` for nanoseconds from 1970. */
export function timestampMessage(nanos: bigint): Message {
  const fraction = ((nanos % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
  return { seconds: Number((nanos - fraction) / 1_000_000_000n), nanos: Number(fraction) };
}

export const TIMESTAMP = '.google.protobuf.Timestamp';
