import type { FormatContext, SqlType } from '@millrace/sql';

interface Field {
  readonly name: string;
  readonly type: SqlType;
}

/** The name that Flink gives the record of a table. */
export const RECORD_NAME = 'org.apache.flink.avro.generated.record';

const PLAIN: Readonly<Record<string, unknown>> = {
  NULL: 'null',
  BOOLEAN: 'boolean',
  TINYINT: 'int',
  SMALLINT: 'int',
  INT: 'int',
  BIGINT: 'long',
  FLOAT: 'float',
  DOUBLE: 'double',
  CHAR: 'string',
  VARCHAR: 'string',
  BINARY: 'bytes',
  VARBINARY: 'bytes',
  DATE: { type: 'int', logicalType: 'date' },
  TIME: { type: 'int', logicalType: 'time-millis' },
};

/** The Avro schema that Flink derives from a table's columns, as JSON. */
export function tableSchema(
  fields: readonly Field[],
  { options }: Pick<FormatContext, 'options'>,
  recordName = RECORD_NAME,
): Record<string, unknown> {
  const isLegacy = options.boolean('timestamp_mapping.legacy') ?? true;

  function present(type: SqlType, name: string): unknown {
    switch (type.kind) {
      case 'DECIMAL':
        return { type: 'bytes', logicalType: 'decimal', precision: type.precision, scale: type.scale };
      case 'TIMESTAMP':
      case 'TIMESTAMP_LTZ': {
        const unit = type.precision <= 3 ? 'millis' : type.precision <= 6 ? 'micros' : 'nanos';
        return {
          type: 'long',
          logicalType: `${type.kind === 'TIMESTAMP' && !isLegacy ? 'local-' : ''}timestamp-${unit}`,
        };
      }
      case 'ARRAY':
        return { type: 'array', items: nullable(type.element, name) };
      case 'MAP':
      case 'MULTISET': {
        const key = type.kind === 'MAP' ? type.key : type.element;
        if (PLAIN[key.kind] !== 'string')
          throw options.error('', `The keys of an Avro map are strings, and not ${key.kind}.`);
        return { type: 'map', values: type.kind === 'MAP' ? nullable(type.value, name) : ['null', 'int'] };
      }
      case 'ROW':
        return record(type.fields, name);
      default:
        if (PLAIN[type.kind]) return PLAIN[type.kind];
        throw options.error('', `Avro has no type for ${type.kind}.`);
    }
  }

  function nullable(type: SqlType, name: string): unknown {
    return type.nullable && type.kind !== 'NULL' ? ['null', present(type, name)] : present(type, name);
  }

  function record(members: readonly Field[], fullName: string): Record<string, unknown> {
    const dot = fullName.lastIndexOf('.');
    return {
      type: 'record',
      name: fullName.slice(dot + 1),
      namespace: fullName.slice(0, dot),
      fields: members.map(({ name, type }) => {
        if (!/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name)) {
          throw options.error('', `An Avro field's name has only letters, digits and underscores, unlike ${name}.`);
        }
        return { name, type: nullable(type, `${fullName}_${name}`), ...(type.nullable && { default: null }) };
      }),
    };
  }

  return record(fields, recordName);
}
