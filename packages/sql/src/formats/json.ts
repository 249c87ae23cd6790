import { type Field, json as jsonRecords, string } from '@millrace/core';
import { createField } from '@millrace/core/internal';
import type { FieldsRead, FormatFactory } from '../connector/format-factory.js';
import type { TableOptions } from '../connector/table-options.js';
import { CodeWriter } from '../expressions/compile.js';
import {
  INT,
  isApproximate,
  isInteger,
  isTemporal,
  isText,
  type Field as SqlField,
  type SqlType,
} from '../types/sql-type.js';
import { type Row, SqlValueError, type Value, type ValueMap } from '../types/value.js';
import { withArrays } from './json-arrays.js';
import { type JsonSettings, jsonReader } from './json-reader.js';
import { quickReader } from './quick-values.js';
import { scalarWriter, type TimestampStandard } from './scalar-text.js';
import { shapedRows, skipperOf } from './shaped-rows.js';

function standardOf(options: TableOptions): TimestampStandard {
  return options.choice('timestamp-format.standard', ['SQL', 'ISO-8601', 'RFC-3339']) ?? 'SQL';
}

function fieldOf(type: SqlType, settings: JsonSettings, read?: FieldsRead | 'all'): Field<unknown> {
  if (isText(type)) return string();
  const convert = jsonReader(type, settings);
  // With a scale, the decoder reads plain digits by itself, and `convert` sees only the rest.
  if (type.kind === 'BIGINT') return createField({ kind: 'integer', scale: 1, convert });
  if (type.kind === 'DOUBLE') return createField({ kind: 'number', scale: 1, convert });
  // The decoder does not tell a missing member from a null one.
  if (type.kind !== 'ROW' || settings.failsOnMissing) {
    return createField({ kind: 'custom', convert, quick: quickReader(type, settings.standard) });
  }
  const members = type.fields.map(({ name, type }, i) => {
    const inner = typeof read === 'object' ? read.get(i) : 'all';
    return inner && ([name, fieldOf(type, settings, inner).orElse(null)] as const);
  });
  return createField({ kind: 'custom', convert, members });
}

type Writer = (value: Value) => string;

function mapWriter(key: SqlType, item: Writer, options: TableOptions): Writer {
  const onNullKey = options.choice('map-null-key.mode', ['FAIL', 'DROP', 'LITERAL']) ?? 'FAIL';
  const nullKey = options.get('map-null-key.literal') ?? 'null';
  const keyText = scalarWriter(key, standardOf(options));
  return (map) => {
    const members = [...(map as ValueMap)].flatMap(([name, value]) => {
      if (name === null && onNullKey === 'FAIL')
        throw new SqlValueError("A map has a NULL key. Set 'json.map-null-key.mode'.");
      return name === null && onNullKey === 'DROP'
        ? []
        : `${JSON.stringify(name === null ? nullKey : keyText(name))}:${item(value)}`;
    });
    return `{${members.join(',')}}`;
  };
}

function rowWriter(fields: readonly SqlField[], options: TableOptions): Writer {
  const labels = fields.map(({ name }) => `${JSON.stringify(name)}:`);
  const writers = fields.map(({ type }) => presentWriter(type, options));
  if (options.boolean('encode.ignore-null-fields')) {
    return (row) => `{${(row as Row).flatMap((value, i) => (value === null ? [] : labels[i] + writers[i](value)))}}`;
  }
  const code = new CodeWriter();
  const members = writers.map((write, i) => {
    const label = code.constant(`${i === 0 ? '{' : ','}${labels[i]}`);
    return `${label} + (row[${i}] === null ? 'null' : ${code.constant(write)}(row[${i}]))`;
  });
  return code.finish('row', `return ${members.join(' + ') || "'{'"} + '}';`);
}

/** Anything but printable ASCII without quotes and backslashes. */
const MAY_NEED_ESCAPE = /[^ !#-[\]-~]/;

/** For plain text, this takes half the time of `JSON.stringify`. */
const quoted = (text: string): string => (MAY_NEED_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`);

function presentWriter(type: SqlType, options: TableOptions): Writer {
  switch (type.kind) {
    case 'ARRAY': {
      const element = writerOf(type.element, options);
      return (array) => `[${(array as Row).map(element).join(',')}]`;
    }
    case 'MAP':
      return mapWriter(type.key, writerOf(type.value, options), options);
    case 'MULTISET':
      return mapWriter(type.element, writerOf(INT, options), options);
    case 'ROW':
      return rowWriter(type.fields, options);
    default: {
      const write = scalarWriter(type, standardOf(options));
      if (isInteger(type) || type.kind === 'BOOLEAN' || type.kind === 'DECIMAL') return write;
      if (isText(type)) return quoted as Writer;
      if (isApproximate(type)) return (value) => (Number.isFinite(value) ? write(value) : `"${write(value)}"`);
      return isTemporal(type) ? (value) => `"${write(value)}"` : (value) => quoted(write(value));
    }
  }
}

function writerOf(type: SqlType, options: TableOptions): Writer {
  const write = presentWriter(type, options);
  return (value) => (value === null ? 'null' : write(value));
}

export const json: FormatFactory = {
  identifier: 'json',
  optionalOptions: [
    'fail-on-missing-field',
    'ignore-parse-errors',
    'timestamp-format.standard',
    'map-null-key.mode',
    'map-null-key.literal',
    'encode.decimal-as-plain-number',
    'encode.ignore-null-fields',
    'decode.json-parser.enabled',
  ],
  decoding(context, used) {
    const { options, fieldsRead } = context;
    const isLenient = options.boolean('ignore-parse-errors') ?? false;
    const failsOnMissing = options.boolean('fail-on-missing-field') ?? false;
    if (isLenient && failsOnMissing) {
      throw options.error(
        'fail-on-missing-field',
        'fail-on-missing-field and ignore-parse-errors cannot both be true.',
      );
    }
    const standardOption = context.optionName('timestamp-format.standard');
    const settings = { standard: standardOf(options), standardOption, failsOnMissing };
    const { shape, toRow } = shapedRows(
      used.map((column) => {
        const field = fieldOf(column.type, { ...settings, skip: skipperOf(context, column.name) }, fieldsRead(column));
        return [column.name, failsOnMissing ? field : field.orElse(null)];
      }),
    );
    return { format: withArrays(jsonRecords(shape)), toRow, skipsRejected: isLenient };
  },
  encoder: ({ columns, options }) => rowWriter(columns, options),
};
