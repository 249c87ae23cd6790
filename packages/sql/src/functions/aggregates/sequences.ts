import { detach } from '@millrace/core/internal';
import { equalityOf, keyOf } from '../../types/compare.js';
import { arrayType, notNull, type SqlType, sizedType, withNullable } from '../../types/sql-type.js';
import { type Row, SqlValueError, type Value } from '../../types/value.js';
import { argumentWriter, keyText } from '../json/building.js';
import { objectText } from '../json/json-text.js';
import type { Accumulator, AggregateDefinition, AggregateTable } from './accumulator.js';

/** The type that Flink declares. Longer text is not cut. */
const JSON_TEXT = notNull(sizedType('VARCHAR', 2000));

/** Keeps every value in order of arrival. Of equal values, the earliest is retracted. */
function sequence(equal: (a: Value, b: Value) => boolean, result: (values: Row) => Value): Accumulator<Value[]> {
  return {
    create: () => [],
    add(values, value) {
      values.push(detach(value));
      return values;
    },
    retract(values, value) {
      const index = values.findIndex((candidate) => equal(candidate, value));
      if (index >= 0) values.splice(index, 1);
      return values;
    },
    merge: (values, other) => values.concat(other),
    result,
  };
}

/** Holds no value or one, so that a NULL can be told from none. */
function single(pick: (held: Row, next: Row) => Row): Accumulator<Row> {
  const merge = (held: Row, next: Row): Row => (held.length === 0 ? next : next.length === 0 ? held : pick(held, next));
  return {
    create: () => [],
    add: (held, value) => merge(held, [detach(value)]),
    merge,
    result: (held) => held[0] ?? null,
  };
}

/** The values from `from` on. Format 1 stored a bare array. */
type Queue = { readonly values: Value[]; from: number } | Value[];

/** Like `sequence`, for the first or last value. Retracting the earliest, as a frame does, takes constant time. */
function queue(equal: (a: Value, b: Value) => boolean, end: 0 | -1): Accumulator<Queue> {
  const upgraded = (state: Queue) => (Array.isArray(state) ? { values: state, from: 0 } : state);
  const live = (state: Queue): Value[] => upgraded(state).values.slice(upgraded(state).from);
  return {
    create: () => ({ values: [], from: 0 }),
    add(state, value) {
      upgraded(state).values.push(detach(value));
      return state;
    },
    retract(given, value) {
      const state = upgraded(given);
      const { values } = state;
      let index = state.from;
      while (index < values.length && !equal(values[index], value)) index++;
      if (index === state.from && index < values.length) state.from++;
      else values.splice(index, 1);
      return 2 * state.from > values.length ? { values: live(state), from: 0 } : state;
    },
    merge: (state, other) => ({ values: [...live(state), ...live(other)], from: 0 }),
    result(state) {
      const { values, from } = upgraded(state);
      return from < values.length ? values[end === 0 ? from : values.length - 1] : null;
    },
  };
}

function end(index: 0 | -1): AggregateDefinition {
  return (call, nulls) => {
    const [{ type }] = call.expect('any');
    return {
      type,
      keepsNulls: nulls === 'respect',
      accumulator: (retracts) =>
        retracts ? queue(equalityOf(type), index) : single((held, next) => (index === 0 ? held : next)),
    };
  };
}

function joining(separator: string): Accumulator<string | null, string> {
  const add = (text: string | null, value: string): string =>
    text === null ? detach(value) : text + separator + detach(value);
  return {
    create: () => null,
    add,
    merge: (text, other) => (other === null ? text : add(text, other)),
    result: (text) => text,
  };
}

const listAggregate: AggregateDefinition = (call) => {
  const [{ type }, given] = call.expect('text text?');
  const separator = given ? call.constant(1) : ',';
  call.args = call.args.slice(0, 1);
  const join = (values: Row): Value => (values.length === 0 ? null : values.join(separator));
  return { type, accumulator: (retracts) => (retracts ? sequence(equalityOf(type), join) : joining(separator)) };
};

function counted(values: Row, type: SqlType): Value {
  const key = keyOf(type);
  const entries = new Map<unknown, [Value, number]>();
  for (const value of values) entries.set(key(value), [value, (entries.get(key(value))?.[1] ?? 0) + 1]);
  return new Map(entries.values());
}

/** The value `offset` rows back. Its state holds the last rows as (value, offset, default). */
const lag: AggregateDefinition = (call) => {
  const [value, given, otherwise] = call.expect('any int? any?');
  const offset = given ? call.constant<number>(1) : 1;
  if (offset < 0) call.fail('The offset of LAG cannot be negative.');
  const { type } = value;
  if (otherwise) call.commonType([type, otherwise.type]);
  call.args = otherwise ? [value, call.cast(otherwise, type)] : [value];
  const accumulator: Accumulator<[Value[], Value]> = {
    create: () => [[], null],
    add([values], next) {
      const [current, fallback] = otherwise ? (next as Row) : [next, null];
      if (values.push(detach(current)) > offset + 1) values.shift();
      return [values, fallback];
    },
    result: ([values, fallback]) => (values.length > offset ? values[0] : fallback),
  };
  const nullable = otherwise?.type.nullable ?? true;
  return { type: withNullable(type, nullable), nullable: 'declared', keepsNulls: true, accumulator: () => accumulator };
};

function jsonObject(entries: Row, write: (value: Value) => string, keepsNulls: boolean): string {
  const pairs = (entries as readonly Row[]).filter(([, value]) => keepsNulls || value !== null);
  if (new Set(pairs.map(([key]) => key)).size < pairs.length)
    throw new SqlValueError('JSON_OBJECTAGG got a key twice.');
  return objectText(pairs.map(([key, value]) => [keyText(key), write(value)]));
}

export const SEQUENCE_AGGREGATES: AggregateTable = {
  FIRST_VALUE: end(0),
  LAST_VALUE: end(-1),
  LISTAGG: listAggregate,
  LAG: lag,
  SINGLE_VALUE(call) {
    const [{ type }] = call.expect('any');
    const only = (values: Row): Value => {
      if (values.length > 1) throw new SqlValueError('A subquery that stands for one value gave more than one row.');
      return values[0] ?? null;
    };
    return { type, keepsNulls: true, accumulator: () => sequence(equalityOf(type), only) };
  },
  ARRAY_AGG(call, nulls) {
    const [{ type }] = call.expect('any');
    const list = (values: Row): Value => (values.length === 0 ? null : [...values]);
    return {
      type: withNullable(arrayType(type), type.nullable),
      nullable: 'declared',
      keepsNulls: nulls !== 'ignore',
      accumulator: () => sequence(equalityOf(type), list),
    };
  },
  COLLECT(call) {
    const [{ type }] = call.expect('any');
    return {
      type: { kind: 'MULTISET', element: type, nullable: false },
      nullable: 'declared',
      accumulator: () => sequence(equalityOf(type), (values) => counted(values, type)),
    };
  },
  JSON_ARRAYAGG(call) {
    const [, value] = call.expect('keyword any');
    const [keepsNulls, write] = [call.constant(0) === 'NULL ON NULL', argumentWriter(value, call)];
    call.args = [value];
    const accumulator = () => sequence(equalityOf(value.type), (values) => `[${values.map(write)}]`);
    return { type: JSON_TEXT, nullable: 'declared', keepsNulls, accumulator };
  },
  JSON_OBJECTAGG(call) {
    const [, key, value] = call.expect('keyword text any');
    const [keepsNulls, write] = [call.constant(0) === 'NULL ON NULL', argumentWriter(value, call)];
    call.args = [key, value];
    const sameKey = (a: Value, b: Value): boolean => (a as Row)[0] === (b as Row)[0];
    const accumulator = () => sequence(sameKey, (entries) => jsonObject(entries, write, keepsNulls));
    return { type: JSON_TEXT, nullable: 'declared', accumulator };
  },
};
