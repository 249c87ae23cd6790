import { ConfigurationError, type RecordDecoder, type RecordEncoder } from '@millrace/core';
import { messageOf, type SchemaRegistry, type SubjectOptions } from '@millrace/core/connector';
import { parseSchema } from '../schema/parse-schema.js';
import type { SchemaNode } from '../schema/schema.js';
import { Input } from './input.js';
import { Output } from './output.js';
import { type Read, ReaderCompiler } from './reader.js';
import type { ValueForm } from './value-forms.js';
import { type Write, WriterCompiler } from './writer.js';

/** Throws a `ConfigurationError` if no data of `written` can be read as `wanted`. */
export function readerOf(written: SchemaNode, wanted: SchemaNode, form: ValueForm): Read {
  try {
    return new ReaderCompiler(form).compile(written, wanted);
  } catch (cause) {
    throw new ConfigurationError(`The Avro data's schema does not fit the job's: ${messageOf(cause)}.`, { cause });
  }
}

export function writerOf(schema: SchemaNode, form: ValueForm): Write {
  try {
    return new WriterCompiler(form).compile(schema);
  } catch (cause) {
    throw new ConfigurationError(`The Avro schema is not valid: ${messageOf(cause)}.`, { cause });
  }
}

/** Decodes a message that is exactly one value. Avro has no tags, so bytes left over are a sign of another schema. */
export function messageDecoder<T>(read: Read, hasFixedSchema: boolean): RecordDecoder<T>['decode'] {
  const input = new Input();
  return (bytes, start, end) => {
    try {
      const value = read(input.reset(bytes, start, end));
      if (input.at < end) throw new RangeError(`${end - input.at} bytes are left over`);
      return value as T;
    } catch (cause) {
      const looksRegistered = hasFixedSchema && end - start >= 5 && bytes[start] === 0 && bytes[start + 1] === 0;
      const hint = looksRegistered ? " If it begins with a schema's id, use the format for a schema registry." : '';
      throw new Error(`The message is not Avro of its schema: ${messageOf(cause)}.${hint}`, { cause });
    }
  };
}

/** Reads each message by the schema that its header names. `wantedFor` gives the schema to read that one as. */
export function registryDecoder<T>(
  registry: SchemaRegistry,
  wantedFor: (written: SchemaNode) => SchemaNode,
  form: ValueForm,
): RecordDecoder<T> {
  return registry.createDecoder(({ type, text, references }) => {
    if (type !== 'AVRO') throw new Error(`The message's schema is ${type}, and not Avro.`);
    const written = parseSchema(
      text,
      references.map((reference) => reference.text),
    );
    return messageDecoder<T>(readerOf(written, wantedFor(written), form), false);
  });
}

/** Where an encoder gets the header of its messages. */
export interface Registration extends SubjectOptions {
  readonly registry: SchemaRegistry;
  readonly schemaText: string;
}

export function messageEncoder<T>(
  write: Write,
  registration?: Registration,
): Pick<RecordEncoder<T>, 'open'> & { encode(record: T): Buffer } {
  const out = new Output();
  let header: Buffer | undefined = registration ? undefined : Buffer.alloc(0);
  return {
    async open(context) {
      if (!registration) return;
      header = await registration.registry.headerFor(
        { type: 'AVRO', text: registration.schemaText },
        registration,
        context,
      );
    },
    encode(record) {
      if (!header) throw new ConfigurationError('A format with a schema registry must be opened before it can encode.');
      out.at = 0;
      out.raw(header);
      try {
        write(out, record);
      } catch (cause) {
        throw new TypeError(`It does not fit the Avro schema: ${messageOf(cause).replace(/\.$/, '')}.`, { cause });
      }
      return out.take();
    },
  };
}
