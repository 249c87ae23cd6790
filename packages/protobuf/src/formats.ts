import { ConfigurationError, type RecordEncoding, type RecordFormat } from '@millrace/core';
import {
  checkChoice,
  checkOptionNames,
  SchemaRegistry,
  type SchemaRegistryOptions,
  type SubjectOptions,
} from '@millrace/core/connector';
import { messageDecoder, messageEncoder, registryDecoder } from './messages.js';
import { objectReader, objectWriter } from './objects.js';
import { ProtoSchema, type ProtoSource } from './proto-schema.js';

/** Reads and writes messages. */
export interface ProtobufFormat<T> extends RecordFormat<T>, RecordEncoding<T> {}

/** The options of `protobuf`. */
export interface ProtobufOptions extends ProtoSource {
  /** A 64-bit integer is a number while that is exact and a bigint beyond (`'auto'`, the default), or always a bigint. */
  readonly longs?: 'auto' | 'bigint';
}

/** The options of `confluentProtobuf`. Without a schema, each message is read by its own, and none can be written. */
export interface ConfluentProtobufOptions extends ProtobufOptions, SubjectOptions {
  /** The registry's URL, or that and more. */
  readonly registry: string | SchemaRegistryOptions;
}

const OPTION_NAMES = ['schema', 'file', 'imports', 'message', 'longs'];

/**
 * Messages that are bare Protobuf of a known schema. `T` is not checked against it.
 *
 * @example
 * kafkaSource({ brokers, topic: 'clicks', format: protobuf<Click>({ file: 'click.proto', message: 'Click' }) });
 */
export function protobuf<T = Record<string, unknown>>(options: ProtobufOptions): ProtobufFormat<T> {
  checkOptionNames('protobuf()', options, OPTION_NAMES);
  const { type } = new ProtoSchema(options ?? {}).find(options.message);
  const read = objectReader(type, checkChoice("protobuf()'s longs", options.longs ?? 'auto', ['auto', 'bigint']));
  return {
    createDecoder: () => ({ decode: messageDecoder(type, read) }),
    createEncoder: () => messageEncoder(type, objectWriter(type)),
  };
}

/**
 * Messages that begin with the id of their schema in a registry, as Confluent's serializers write them.
 *
 * @example
 * kafkaSource({ brokers, topic: 'clicks', format: confluentProtobuf<Click>({ registry: 'http://localhost:8081' }) });
 */
export function confluentProtobuf<T = Record<string, unknown>>(options: ConfluentProtobufOptions): ProtobufFormat<T> {
  checkOptionNames('confluentProtobuf()', options, [...OPTION_NAMES, 'registry', 'subject', 'autoRegister']);
  const registry = new SchemaRegistry(options?.registry);
  const { subject, autoRegister, message } = options;
  const longs = checkChoice("confluentProtobuf()'s longs", options.longs ?? 'auto', ['auto', 'bigint']);
  const schema = (options.schema ?? options.file ?? message) === undefined ? undefined : new ProtoSchema(options);
  const wanted = schema?.find(message).type;
  return {
    createDecoder: () => registryDecoder(registry, wanted, (type) => objectReader(type, longs)),
    createEncoder() {
      if (!schema || !wanted)
        throw new ConfigurationError('confluentProtobuf() needs a schema or a file to write with.');
      return messageEncoder(wanted, objectWriter(wanted), { registry, schema, subject, autoRegister });
    },
  };
}
