import {
  ConfigurationError,
  type FileEncoding,
  type RecordEncoding,
  type RecordFormat,
  type Source,
} from '@millrace/core';
import {
  checkChoice,
  checkOptionNames,
  SchemaRegistry,
  type SchemaRegistryOptions,
  type SubjectOptions,
} from '@millrace/core/connector';
import { messageDecoder, messageEncoder, readerOf, registryDecoder, writerOf } from './codec/messages.js';
import { objectForm, type ValueForm } from './codec/value-forms.js';
import { type AvroCodec, WRITABLE_CODECS } from './container/block-codecs.js';
import { containerEncoding, containerSource } from './container/container-files.js';
import { parseSchema, schemaJson } from './schema/parse-schema.js';
import type { AvroSchema } from './schema/schema.js';

/** Reads and writes messages. */
export interface AvroFormat<T> extends RecordFormat<T>, RecordEncoding<T> {}

/** How values are given to the job. */
export interface AvroReadOptions {
  /** A plain `long` is a number while that is exact and a bigint beyond (`'auto'`, the default), or always a bigint. */
  readonly longs?: 'auto' | 'bigint';
}

/** The options of `avro`. */
export interface AvroOptions extends AvroReadOptions {
  /** The schema that the messages were written with, if that is another one. */
  readonly writerSchema?: AvroSchema;
}

/** The options of `confluentAvro`. */
export interface ConfluentAvroOptions extends AvroReadOptions, SubjectOptions {
  /** The registry's URL, or that and more. */
  readonly registry: string | SchemaRegistryOptions;
  /** What to write, and what to read every message as. Without it, each is read by its own schema, and none written. */
  readonly schema?: AvroSchema;
}

/** The options of `avroFileSource`. */
export interface AvroFileSourceOptions extends AvroReadOptions {
  /** What to read every file as. Default: each file's own schema. */
  readonly schema?: AvroSchema;
}

function formOf(owner: string, { longs = 'auto' }: AvroReadOptions = {}): ValueForm {
  return objectForm(checkChoice(`${owner}'s longs`, longs, ['auto', 'bigint']));
}

const textOf = (schema: AvroSchema): string => JSON.stringify(schemaJson(schema));

/**
 * Messages that are bare Avro values of a known schema. `T` is not checked against it.
 *
 * @example
 * kafkaSource({ brokers, topic: 'clicks', format: avro<Click>(schema) });
 */
export function avro<T = Record<string, unknown>>(schema: AvroSchema, options: AvroOptions = {}): AvroFormat<T> {
  checkOptionNames('avro()', options, ['writerSchema', 'longs']);
  const form = formOf('avro()', options);
  const wanted = parseSchema(schema);
  const read = readerOf(options.writerSchema === undefined ? wanted : parseSchema(options.writerSchema), wanted, form);
  const write = writerOf(wanted, form);
  return { createDecoder: () => ({ decode: messageDecoder(read, true) }), createEncoder: () => messageEncoder(write) };
}

/**
 * Messages that begin with the id of their schema in a registry, as Confluent's serializers write them.
 *
 * @example
 * kafkaSource({ brokers, topic: 'clicks', format: confluentAvro<Click>({ registry: 'http://localhost:8081', schema }) });
 */
export function confluentAvro<T = Record<string, unknown>>(options: ConfluentAvroOptions): AvroFormat<T> {
  checkOptionNames('confluentAvro()', options, ['registry', 'schema', 'subject', 'autoRegister', 'longs']);
  const registry = new SchemaRegistry(options?.registry);
  const { schema, subject, autoRegister } = options;
  const form = formOf('confluentAvro()', options);
  const wanted = schema === undefined ? undefined : parseSchema(schema);
  const write = wanted && writerOf(wanted, form);
  return {
    createDecoder: () => registryDecoder(registry, (written) => wanted ?? written, form),
    createEncoder() {
      if (!write || schema === undefined) throw new ConfigurationError('confluentAvro() needs a schema to write with.');
      return messageEncoder(write, { registry, subject, autoRegister, schemaText: textOf(schema) });
    },
  };
}

/** Writes Avro container files, as the `format` of a `FileSink`. The default `codec` is `'snappy'`. */
export function avroEncoding<T>(schema: AvroSchema, options: { readonly codec?: AvroCodec } = {}): FileEncoding<T> {
  checkOptionNames('avroEncoding()', options, ['codec']);
  const write = writerOf(parseSchema(schema), objectForm('auto'));
  const codec = checkChoice("avroEncoding()'s codec", options.codec ?? 'snappy', WRITABLE_CODECS);
  return containerEncoding(textOf(schema), write, codec);
}

/** Reads Avro container files once: files, folders or glob patterns. */
export function avroFileSource<T = Record<string, unknown>>(
  paths: string | readonly string[],
  options: AvroFileSourceOptions = {},
): Source<T> {
  checkOptionNames('avroFileSource()', options, ['schema', 'longs']);
  const wanted = options.schema === undefined ? undefined : parseSchema(options.schema);
  return containerSource(paths, (written) => wanted ?? written, formOf('avroFileSource()', options));
}
