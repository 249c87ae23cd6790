import type { RecordDecoder } from '@millrace/core';
import { messageOf, SchemaRegistry, TABLE_REGISTRY_OPTIONS, tableRegistryOptions } from '@millrace/core/connector';
import type { FormatContext, FormatFactory, Row, RowDecoding, RowUpdate, TableColumn } from '@millrace/sql';
import { messageDecoder, messageEncoder, readerOf, registryDecoder, writerOf } from '../codec/messages.js';
import { ROW_FORM } from '../codec/value-forms.js';
import { WRITABLE_CODECS } from '../container/block-codecs.js';
import { containerEncoding, containerSource } from '../container/container-files.js';
import { parseSchema } from '../schema/parse-schema.js';
import type { SchemaNode } from '../schema/schema.js';
import { checkGivenSchema } from './given-schema.js';
import { tableSchema } from './table-schema.js';

type Schema = Record<string, unknown>;

const MAPPING = 'timestamp_mapping.legacy';
const REGISTRY_OPTIONS = [...TABLE_REGISTRY_OPTIONS, 'schema', MAPPING];

/** What to read data as: only the columns that the job uses, so that the rest are skipped. */
const wantedSchema = (context: FormatContext, used: readonly TableColumn[]): SchemaNode =>
  parseSchema(tableSchema(used, context));

function rowDecoding(createDecoder: () => RecordDecoder<Row>): RowDecoding<Row> {
  return { format: { createDecoder }, toRow: (row) => row, skipsRejected: false };
}

/** Writes by the option `schema` if there is one, which must have the fields of `derived` in the same order. */
function registryEncoder({ options }: FormatContext, derived: Schema) {
  const { registry, ...subject } = tableRegistryOptions(options);
  const schemaText = options.get('schema') ?? JSON.stringify(derived);
  try {
    const schema = parseSchema(schemaText);
    checkGivenSchema(schema, parseSchema(derived));
    return messageEncoder<Row>(writerOf(schema, ROW_FORM), {
      ...subject,
      registry: new SchemaRegistry(registry),
      schemaText,
    });
  } catch (error) {
    throw options.error('schema', messageOf(error));
  }
}

const registryOf = ({ options }: FormatContext): SchemaRegistry =>
  new SchemaRegistry(tableRegistryOptions(options).registry);

/** The SQL format `avro`: bare messages of the schema that the columns give, or container files. */
export const avroFormatFactory: FormatFactory = {
  identifier: 'avro',
  optionalOptions: ['encoding', 'codec', MAPPING],
  decoding(context, used) {
    context.options.choice('encoding', ['binary']);
    const read = readerOf(parseSchema(tableSchema(context.columns, context)), wantedSchema(context, used), ROW_FORM);
    return rowDecoding(() => ({ decode: messageDecoder(read, true) }));
  },
  encoder(context) {
    context.options.choice('encoding', ['binary']);
    return messageEncoder<Row>(writerOf(parseSchema(tableSchema(context.columns, context)), ROW_FORM)).encode;
  },
  fileSource(context, used, path) {
    const wanted = wantedSchema(context, used);
    return containerSource(path, () => wanted, ROW_FORM);
  },
  fileEncoding(context) {
    const schema = tableSchema(context.columns, context);
    const codec = context.options.choice('codec', WRITABLE_CODECS) ?? 'snappy';
    return containerEncoding(JSON.stringify(schema), writerOf(parseSchema(schema), ROW_FORM), codec);
  },
};

/** The SQL format `avro-confluent`: messages that begin with the id of their schema in a registry. */
export const avroConfluentFormatFactory: FormatFactory = {
  identifier: 'avro-confluent',
  optionalOptions: REGISTRY_OPTIONS,
  messagesOnly: true,
  decoding(context, used) {
    const [registry, wanted] = [registryOf(context), wantedSchema(context, used)];
    return rowDecoding(() => registryDecoder(registry, () => wanted, ROW_FORM));
  },
  encoder(context) {
    const { encode, open } = registryEncoder(context, tableSchema(context.columns, context));
    return Object.assign(encode, { open });
  },
};

function envelopeSchema(context: FormatContext, fields: readonly TableColumn[]): Schema {
  const row = { kind: 'ROW', fields, nullable: true } as const;
  const op = { kind: 'VARCHAR', length: 1, nullable: true } as const;
  return tableSchema(
    [
      { name: 'before', type: row },
      { name: 'after', type: row },
      { name: 'op', type: op },
    ],
    context,
  );
}

function updateIn(envelope: Row): RowUpdate {
  const [before, after, op] = envelope as [Row | null, Row | null, string | null];
  if (op !== 'c' && op !== 'r' && op !== 'u' && op !== 'd') {
    throw new Error(`The "op" of the change message, ${op}, is no insert, update or delete.`);
  }
  const isInsert = op === 'c' || op === 'r';
  if (!isInsert && !before) {
    throw new Error(
      'The change message has no "before". Have the database log whole rows; in PostgreSQL, that is REPLICA IDENTITY FULL.',
    );
  }
  if (op !== 'd' && !after) throw new Error('The change message has no "after".');
  return { before: isInsert ? null : before, after: op === 'd' ? null : after };
}

/** The SQL format `debezium-avro-confluent`: Debezium's changes, in Avro with a registry. */
export const debeziumAvroConfluentFormatFactory: FormatFactory = {
  identifier: 'debezium-avro-confluent',
  optionalOptions: REGISTRY_OPTIONS,
  messagesOnly: true,
  decoding(context, used) {
    const [registry, wanted] = [registryOf(context), parseSchema(envelopeSchema(context, used))];
    function createDecoder(): RecordDecoder<RowUpdate[]> {
      const envelopes = registryDecoder<Row>(registry, () => wanted, ROW_FORM);
      const { open, prepare } = envelopes;
      return {
        open,
        prepare,
        decode: (bytes, start, end) => (start === end ? [] : [updateIn(envelopes.decode(bytes, start, end))]),
      };
    }
    const decoding: RowDecoding<RowUpdate[]> = {
      format: { createDecoder },
      toUpdates: (updates) => updates,
      toRow() {
        throw context.options.error('', 'This connector takes one row from each message, so it cannot read changes.');
      },
      skipsRejected: false,
    };
    return decoding;
  },
  /** As in Flink, an update is written as a delete and an insert. */
  changeEncoder(context) {
    const { encode, open } = registryEncoder(context, envelopeSchema(context, context.columns));
    const encodeChange = ({ kind, row }: { kind: string; row: Row }) =>
      encode(kind.startsWith('+') ? [null, row, 'c'] : [row, null, 'd']);
    return Object.assign(encodeChange, { open });
  },
};
