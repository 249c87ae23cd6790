import { ConfigurationError, type RecordDecoder, type RecordEncoder } from '@millrace/core';
import { messageOf, type SchemaRegistry, type SubjectOptions } from '@millrace/core/connector';
import protobuf from 'protobufjs';
import type { Convert } from './fields.js';
import { ProtoSchema } from './proto-schema.js';

type Decode<T> = RecordDecoder<T>['decode'];

const MAX_NESTING = 100;

export function messageDecoder<T>(type: protobuf.Type, read: Convert): Decode<T> {
  return (bytes, start, end) => {
    try {
      // No field has the number 0.
      if (start < end && bytes[start] === 0)
        throw new Error("it begins with a zero, as one with a schema registry's header does");
      return read(type.decode(bytes.subarray(start, end))) as T;
    } catch (cause) {
      throw new Error(`The message cannot be read as ${type.name}: ${messageOf(cause)}.`, { cause });
    }
  };
}

/** After the schema's id, a count and that many indexes say which message of the file follows. None means the first. */
function indexesAt(reader: protobuf.Reader): string {
  const count = reader.sint32();
  if (count < 0 || count > MAX_NESTING)
    throw new Error("The message's header does not say which message of its schema it is.");
  return count === 0 ? '0' : Array.from({ length: count }, () => reader.sint32()).join('.');
}

function indexBytes(indexes: readonly number[]): Uint8Array {
  const writer = protobuf.Writer.create();
  for (const number of indexes.join() === '0' ? [0] : [indexes.length, ...indexes]) writer.sint32(number);
  return writer.finish();
}

/** Reads each message as `wanted`, by field numbers, or without that by the schema that its header names. */
export function registryDecoder<T>(
  registry: SchemaRegistry,
  wanted: protobuf.Type | undefined,
  readerFor: (type: protobuf.Type) => Convert,
): RecordDecoder<T> {
  return registry.createDecoder(({ type: kind, text, references }) => {
    if (kind !== 'PROTOBUF') throw new Error(`The message's schema is ${kind}, and not Protobuf.`);
    const imports = Object.fromEntries(references.map((reference) => [reference.name, reference.text]));
    const { all } = new ProtoSchema({ schema: text, imports });
    const decoders = new Map<string, Decode<T>>();

    function decoderAt(path: string): Decode<T> {
      const written = all.find(({ indexes }) => indexes.join('.') === path)?.type;
      if (!written) throw new Error(`The message's schema has no message at the index ${path}.`);
      // A message may have been renamed, but a sibling of the wanted one is another kind.
      if (wanted && written.name !== wanted.name && all.some(({ type }) => type.name === wanted.name)) {
        throw new Error(`The message is a ${written.name}, and not a ${wanted.name}.`);
      }
      const decode = messageDecoder<T>(wanted ?? written, readerFor(wanted ?? written));
      decoders.set(path, decode);
      return decode;
    }

    return (bytes, start, end) => {
      const reader = start < end && bytes[start] === 0 ? undefined : protobuf.Reader.create(bytes.subarray(start, end));
      const path = reader ? indexesAt(reader) : '0';
      return (decoders.get(path) ?? decoderAt(path))(bytes, start + (reader?.pos ?? 1), end);
    };
  });
}

/** Where an encoder gets the header of its messages. */
export interface Registration extends SubjectOptions {
  readonly registry: SchemaRegistry;
  readonly schema: ProtoSchema;
}

export function messageEncoder<T>(
  type: protobuf.Type,
  write: Convert,
  registration?: Registration,
): Pick<RecordEncoder<T>, 'open'> & { encode(record: T): Uint8Array } {
  if (registration?.schema.hasOwnImports) {
    throw new ConfigurationError(
      'A schema that is written with a registry can import only well-known types. Put its messages in one file.',
    );
  }
  let header: Uint8Array | undefined;
  return {
    async open(context) {
      if (!registration) return;
      const { registry, schema } = registration;
      const id = await registry.headerFor({ type: 'PROTOBUF', text: schema.text }, registration, context);
      header = Buffer.concat([id, indexBytes(schema.find(type.fullName).indexes)]);
    },
    encode(record) {
      if (registration && !header)
        throw new ConfigurationError('A format with a schema registry must be opened before it can encode.');
      try {
        const body = type.encode(write(record) as object).finish();
        return header ? Buffer.concat([header, body]) : body;
      } catch (cause) {
        throw new TypeError(`It does not fit the Protobuf message ${type.name}: ${messageOf(cause)}.`, { cause });
      }
    },
  };
}
