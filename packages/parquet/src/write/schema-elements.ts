import type { SchemaElement } from 'hyparquet';
import type { Column, ColumnType } from '../column-types.js';

const PLAIN = {
  boolean: { type: 'BOOLEAN' },
  int32: { type: 'INT32' },
  int64: { type: 'INT64' },
  float: { type: 'FLOAT' },
  double: { type: 'DOUBLE' },
  bytes: { type: 'BYTE_ARRAY' },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  date: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
} as const;

/** As Flink stores a decimal. A BYTE_ARRAY of 0 would be written as no bytes, which some readers refuse. */
function decimalStorage(precision: number): Pick<SchemaElement, 'type' | 'type_length'> {
  if (precision <= 18) return { type: precision <= 9 ? 'INT32' : 'INT64' };
  return { type: 'FIXED_LEN_BYTE_ARRAY', type_length: Math.ceil((precision * Math.log2(10) + 1) / 8) };
}

function elementsOf(
  name: string,
  type: ColumnType,
  repetition_type: 'OPTIONAL' | 'REQUIRED' = 'OPTIONAL',
): SchemaElement[] {
  const head = { name, repetition_type };
  switch (type.kind) {
    case 'decimal': {
      const { precision, scale } = type;
      const logical_type = { type: 'DECIMAL', precision, scale } as const;
      return [{ ...head, ...decimalStorage(precision), converted_type: 'DECIMAL', precision, scale, logical_type }];
    }
    case 'time':
      return [{ ...head, type: 'INT32', logical_type: { type: 'TIME', unit: 'MILLIS', isAdjustedToUTC: false } }];
    case 'timestamp':
      return [
        {
          ...head,
          type: 'INT64',
          logical_type: { type: 'TIMESTAMP', unit: type.unit, isAdjustedToUTC: type.isInstant },
        },
      ];
    case 'list':
      return [
        { ...head, converted_type: 'LIST', num_children: 1 },
        { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
        ...elementsOf('element', type.item),
      ];
    case 'map':
      return [
        { ...head, converted_type: 'MAP', num_children: 1 },
        { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 },
        ...elementsOf('key', type.key, 'REQUIRED'),
        ...elementsOf('value', type.value),
      ];
    case 'struct':
      return [
        { ...head, num_children: type.fields.length },
        ...type.fields.flatMap((field) => elementsOf(field.name, field.type)),
      ];
    default:
      return [{ ...head, ...PLAIN[type.kind] }];
  }
}

/** The schema in a file's footer. */
export function schemaElements(columns: readonly Column[]): SchemaElement[] {
  return [
    { name: 'root', num_children: columns.length },
    ...columns.flatMap(({ name, type }) => elementsOf(name, type)),
  ];
}
