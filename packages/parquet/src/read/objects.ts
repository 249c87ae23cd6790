import { decimalText, type ExactInteger, isoDateOf, nearest } from '@millrace/core/connector';
import { type Column, type ColumnType, UNIT_NANOS } from '../column-types.js';
import { type Convert, orNull, type StoredColumn } from './file-schema.js';
import type { FilePlan } from './row-groups.js';

/** How the job is given times. */
export type TimeForm = 'millis' | 'nanos';

function objectMaker(columns: readonly Column[]): (values: unknown[]) => Record<string, unknown> {
  const blank = Object.fromEntries(columns.map(({ name }) => [name, null as unknown]));
  return (values) => {
    // A copy has the right shape at once, and a column named __proto__ stays a column.
    const record = { ...blank };
    for (let i = 0; i < columns.length; i++) record[columns[i].name] = values[i];
    return record;
  };
}

function presentValue(type: ColumnType, times: TimeForm): Convert {
  const nested = (inner: ColumnType): Convert => orNull(presentValue(inner, times));
  switch (type.kind) {
    case 'decimal':
      return (value) => decimalText(value as ExactInteger, type.scale);
    case 'date':
      return (value) => isoDateOf(value as number);
    case 'time':
    case 'timestamp': {
      const unitNanos = UNIT_NANOS[type.unit];
      if (times === 'nanos') return (value) => BigInt(value as ExactInteger) * unitNanos;
      const perMilli = 1_000_000n / unitNanos;
      return (value) =>
        typeof value === 'bigint'
          ? Number(value / perMilli) + Number(value % perMilli) / Number(perMilli)
          : (value as number) / Number(perMilli);
    }
    case 'list': {
      const item = nested(type.item);
      return (items) => (items as unknown[]).map(item);
    }
    case 'map': {
      const [key, item] = [nested(type.key), nested(type.value)];
      return (entries) => new Map((entries as unknown[][]).map(([name, value]) => [key(name), item(value)]));
    }
    case 'struct': {
      const [fields, toObject] = [type.fields.map((field) => nested(field.type)), objectMaker(type.fields)];
      return (values) => toObject(fields.map((field, i) => field((values as unknown[])[i])));
    }
    default:
      return (value) => value;
  }
}

/** Reads the named columns, by default all, into plain objects. */
export function objectPlan<T>(
  stored: readonly StoredColumn[],
  names: readonly string[] | undefined,
  times: TimeForm,
): FilePlan<T> {
  const chosen = names?.map((name) => {
    const column = stored.find((candidate) => candidate.name === name);
    if (column) return column;
    const guess = nearest(
      name,
      stored.map((candidate) => candidate.name),
    );
    throw new Error(`it has no column ${name}.${guess ? ` Did you mean ${guess}?` : ''}`);
  });
  const columns = chosen ?? stored;
  return {
    columns: columns.map((column) => ({ stored: column, convert: orNull(presentValue(column.type, times)) })),
    toRecord: objectMaker(columns) as (values: unknown[]) => T,
  };
}
