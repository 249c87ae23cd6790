import type { RecordDecoder } from '@millrace/core';
import { messageOf, SchemaRegistry, TABLE_REGISTRY_OPTIONS, tableRegistryOptions } from '@millrace/core/connector';
import type { FormatContext, FormatFactory, Row, RowDecoding, RowEncoder, TableOptions } from '@millrace/sql';
import { messageDecoder, messageEncoder, type Registration, registryDecoder } from '../messages.js';
import { ProtoSchema } from '../proto-schema.js';
import { type RowSettings, rowMapping } from './rows.js';

const OPTIONS = [
  ...['message-class-name', 'schema', 'proto-file'],
  ...['ignore-parse-errors', 'read-default-values', 'write-null-string-literal'],
];

function settingsOf(options: TableOptions, allowsMissing = false): RowSettings {
  return {
    allowsMissing,
    readsDefaults: options.boolean('read-default-values') ?? false,
    nullString: options.get('write-null-string-literal') ?? '',
  };
}

/** Points an error in the schema, or in how it meets the columns, at the table. */
function checked<T>(options: TableOptions, make: () => T): T {
  try {
    return make();
  } catch (error) {
    throw options.error(options.get('schema') === undefined ? 'proto-file' : 'schema', messageOf(error));
  }
}

const hasSchema = (options: TableOptions): boolean =>
  (options.get('schema') ?? options.get('proto-file')) !== undefined;

function schemaOf({ options, optionName, resolvePath }: FormatContext) {
  if (!hasSchema(options)) {
    const choices = `'${optionName('proto-file')}', the path of a .proto file, or '${optionName('schema')}', its text`;
    throw options.error('message-class-name', `Millrace loads no Java classes, so the format needs ${choices}.`);
  }
  const file = options.get('proto-file');
  return checked(options, () => {
    const schema = new ProtoSchema({ schema: options.get('schema'), file: file && resolvePath(file) });
    return { schema, type: schema.find(options.get('message-class-name')).type };
  });
}

function decodingOf(options: TableOptions, createDecoder: () => RecordDecoder<Row>): RowDecoding<Row> {
  return {
    format: { createDecoder },
    toRow: (row) => row,
    skipsRejected: options.boolean('ignore-parse-errors') ?? false,
  };
}

function encoderOf(context: FormatContext, registration?: Omit<Registration, 'schema'>): RowEncoder {
  const { options, columns } = context;
  const { schema, type } = schemaOf(context);
  const { encode, open } = checked(options, () => {
    const { write } = rowMapping(type, columns, settingsOf(options));
    return messageEncoder<Row>(type, write, registration && { ...registration, schema });
  });
  return Object.assign(encode, { open });
}

/** The SQL format `protobuf`: bare messages of one type. */
export const protobufFormatFactory: FormatFactory = {
  identifier: 'protobuf',
  optionalOptions: OPTIONS,
  messagesOnly: true,
  decoding(context, used) {
    const { options } = context;
    const { type } = schemaOf(context);
    const { read } = checked(options, () => rowMapping(type, used, settingsOf(options)));
    return decodingOf(options, () => ({ decode: messageDecoder(type, read) }));
  },
  encoder: (context) => encoderOf(context),
};

/** The SQL format `protobuf-confluent`: messages that begin with the id of their schema in a registry. */
export const protobufConfluentFormatFactory: FormatFactory = {
  identifier: 'protobuf-confluent',
  optionalOptions: [...OPTIONS, ...TABLE_REGISTRY_OPTIONS],
  messagesOnly: true,
  decoding(context, used) {
    const { options } = context;
    const registry = new SchemaRegistry(tableRegistryOptions(options).registry);
    const wanted = hasSchema(options) ? schemaOf(context).type : undefined;
    const settings = settingsOf(options, !wanted);
    if (wanted) checked(options, () => rowMapping(wanted, used, settings));
    return decodingOf(options, () =>
      registryDecoder(registry, wanted, (type) => rowMapping(type, used, settings).read),
    );
  },
  encoder(context) {
    const { registry, ...subject } = tableRegistryOptions(context.options);
    return encoderOf(context, { ...subject, registry: new SchemaRegistry(registry) });
  },
};
