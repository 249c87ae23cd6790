// Messages as plain objects, for DataStream jobs.

import protobuf from 'protobufjs';
import {
  type Convert,
  type FieldWriting,
  fieldWriter,
  isLong,
  isSet,
  keyReader,
  type Message,
  messageWriter,
  scalarReader,
  scalarWriter,
  TIMESTAMP,
  timestampMessage,
} from './fields.js';

/** Gives every field: null where one that can be absent is, and otherwise its default. `known` ends recursion. */
export function objectReader(
  type: protobuf.Type,
  longs: 'auto' | 'bigint',
  known = new Map<protobuf.Type, Convert>(),
): Convert {
  const fields: { readonly name: string; readonly read: (message: Message) => unknown }[] = [];
  const read: Convert = (message) => {
    const record: Message = {};
    for (const field of fields) record[field.name] = field.read(message as Message);
    return record;
  };
  known.set(type, read);

  function itemReader(field: protobuf.Field): Convert {
    const { resolvedType } = field;
    if (resolvedType instanceof protobuf.Type)
      return known.get(resolvedType) ?? objectReader(resolvedType, longs, known);
    const scalar = scalarReader(field);
    return longs === 'bigint' && !resolvedType && isLong(field.type)
      ? (value) => BigInt(scalar(value) as number)
      : scalar;
  }

  function fieldReader(field: protobuf.Field): (message: Message) => unknown {
    const { name } = field;
    const item = itemReader(field);
    if (field instanceof protobuf.MapField) {
      const key = keyReader(field.keyType);
      return (message) =>
        Object.fromEntries(Object.entries(message[name] as object).map(([k, value]) => [key(k), item(value)]));
    }
    if (field.repeated) return (message) => (message[name] as unknown[]).map(item);
    const canBeAbsent =
      field.resolvedType instanceof protobuf.Type || (field.hasPresence && field.options?.default === undefined);
    if (canBeAbsent || field.partOf) return (message) => (isSet(message, field) ? item(message[name]) : null);
    return (message) => item(message[name]);
  }

  for (const field of type.fieldsArray) fields.push({ name: field.name, read: fieldReader(field) });
  return read;
}

export function objectWriter(type: protobuf.Type, known = new Map<protobuf.Type, Convert>()): Convert {
  const fields: FieldWriting[] = [];
  const asMessage = messageWriter(type, fields);
  const write: Convert =
    type.fullName === TIMESTAMP
      ? (value) => (value instanceof Date ? timestampMessage(BigInt(value.getTime()) * 1_000_000n) : asMessage(value))
      : asMessage;
  known.set(type, write);
  for (const field of type.fieldsArray) {
    const { resolvedType } = field;
    const item =
      resolvedType instanceof protobuf.Type
        ? (known.get(resolvedType) ?? objectWriter(resolvedType, known))
        : scalarWriter(field);
    fields.push({ field, key: field.name, write: fieldWriter(field, item) });
  }
  return write;
}
