// The formats debezium-json, canal-json, maxwell-json and ogg-json. Core reads the envelopes, and `json` the rows.
import {
  CANAL,
  type ChangeMessage,
  changeMessages,
  DEBEZIUM,
  type Dialect,
  MAXWELL,
  messageOf,
  OGG,
  oggTime,
} from '@millrace/core/internal';
import type { FormatContext, FormatFactory, RowDecoding } from '../connector/format-factory.js';
import type { TableColumn } from '../connector/table-column.js';
import type { RowUpdate } from '../connector/table-factory.js';
import type { TableOptions } from '../connector/table-options.js';
import { type Row, SqlValueError, type Value } from '../types/value.js';
import { json } from './json.js';

interface Metadata {
  readonly type: string;
  read(message: ChangeMessage): Value | undefined;
}

const INSTANT = 'TIMESTAMP_LTZ(3)';
const DATABASE: Metadata = { type: 'STRING', read: ({ origin }) => origin.database };
const TABLE: Metadata = { type: 'STRING', read: ({ origin }) => origin.table };
const EVENT_TIME: Metadata = { type: INSTANT, read: ({ origin }) => origin.timestamp };

const instant = (member: string): Metadata => ({ type: INSTANT, read: ({ payload }) => payload.number(member) });
const names = (member: string): Metadata => ({
  type: 'ARRAY<STRING>',
  read: ({ payload }) =>
    payload
      .get(member)
      ?.elements(member)
      .map((name) => String(name.parse())),
});

function map(member: string, type: string, convert: (value: unknown, text: string) => Value): Metadata {
  return {
    type: `MAP<STRING, ${type}>`,
    read({ payload }) {
      const members = payload.get(member)?.members(member);
      return (
        members && new Map(Array.from(members, ([name, it]) => [name, it.isNull ? null : convert(it.parse(), it.text)]))
      );
    },
  };
}

const JSON_OPTIONS = [
  'ignore-parse-errors',
  'timestamp-format.standard',
  'map-null-key.mode',
  'map-null-key.literal',
  'encode.decimal-as-plain-number',
  'encode.ignore-null-fields',
];

/** As in Flink, the pattern must match the whole name. */
function includes(options: TableOptions, key: string): (name: string | undefined) => boolean {
  const pattern = options.get(key);
  if (pattern === undefined) return () => true;
  try {
    const whole = new RegExp(`^(?:${pattern})$`);
    return (name) => name !== undefined && whole.test(name);
  } catch (error) {
    throw options.error(key, messageOf(error));
  }
}

function decoding(
  dialect: Dialect,
  metadata: Readonly<Record<string, Metadata>>,
  context: FormatContext,
  used: readonly TableColumn[],
): RowDecoding<RowUpdate[]> {
  const { options } = context;
  // A schema is recognised wherever there is one.
  options.boolean('schema-include');
  const physical = used.filter(({ metadataKey }) => metadataKey === undefined);
  const rows = json.decoding?.(context, physical) as RowDecoding;
  const readers = used
    .slice(physical.length)
    .map(({ metadataKey = '' }) => metadata[metadataKey.replace(/^value\./, '')].read);
  const complete = (record: unknown, message: ChangeMessage): Row | null => {
    if (record === null) return null;
    const row = rows.toRow(record);
    return readers.length === 0 ? row : [...row, ...readers.map((read) => read(message) ?? null)];
  };
  const [isDatabase, isTable] = [includes(options, 'database.include'), includes(options, 'table.include')];
  return {
    format: changeMessages({
      dialect,
      rows: rows.format,
      isWanted: ({ database, table }) => isDatabase(database) && isTable(table),
      convert: (before, after, message) => ({ before: complete(before, message), after: complete(after, message) }),
    }),
    toUpdates: (updates) => updates,
    toRow() {
      throw new SqlValueError(`This connector takes one row from each message, so it cannot read ${dialect.name}.`);
    },
    skipsRejected: rows.skipsRejected,
  };
}

function changelogJson(
  identifier: string,
  dialect: Dialect,
  ownOptions: readonly string[],
  metadata: Readonly<Record<string, Metadata>>,
): FormatFactory {
  return {
    identifier,
    optionalOptions: [...JSON_OPTIONS, ...ownOptions],
    metadata,
    decoding: (context, used) => decoding(dialect, metadata, context, used),
    /** As in Flink, an update is written as a delete and an insert. */
    changeEncoder(context) {
      if (context.options.boolean('schema-include')) {
        throw context.options.error('schema-include', `'${context.optionName('schema-include')}' is for reading only.`);
      }
      const encode = json.encoder?.(context) as (row: Row) => string;
      return ({ kind, row }) =>
        dialect.write(
          kind.startsWith('+') ? { before: null, after: encode(row) } : { before: encode(row), after: null },
        );
    },
  };
}

export const CHANGELOG_FORMATS: readonly FormatFactory[] = [
  changelogJson('debezium-json', DEBEZIUM, ['schema-include'], {
    schema: { type: 'STRING', read: ({ whole }) => whole.get('schema')?.text },
    'ingestion-timestamp': instant('ts_ms'),
    'source.timestamp': EVENT_TIME,
    'source.database': DATABASE,
    'source.schema': { type: 'STRING', read: ({ payload }) => payload.nested('source')?.string('schema') },
    'source.table': TABLE,
    'source.properties': map('source', 'STRING', (value, text) => (typeof value === 'string' ? value : text)),
  }),
  changelogJson('canal-json', CANAL, ['database.include', 'table.include'], {
    database: DATABASE,
    table: TABLE,
    'sql-type': map('sqlType', 'INT', Number),
    'pk-names': names('pkNames'),
    'ingestion-timestamp': instant('ts'),
    'event-timestamp': EVENT_TIME,
  }),
  changelogJson('maxwell-json', MAXWELL, [], {
    database: DATABASE,
    table: TABLE,
    'primary-key-columns': names('primary_key_columns'),
    'ingestion-timestamp': EVENT_TIME,
  }),
  changelogJson('ogg-json', OGG, [], {
    table: TABLE,
    'primary-keys': names('primary_keys'),
    'ingestion-timestamp': { type: 'TIMESTAMP_LTZ(6)', read: ({ payload }) => oggTime(payload.string('current_ts')) },
    'event-timestamp': { ...EVENT_TIME, type: 'TIMESTAMP_LTZ(6)' },
  }),
];
