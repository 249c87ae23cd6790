import type { ValueSyntax } from '@millrace/core';
import { INT, isInteger, isText, type SqlType } from '../types/sql-type.js';
import { SqlValueError, type Value } from '../types/value.js';
import { scalarReader, type TimestampStandard, unreadable } from './scalar-text.js';
import { orNull, type SkipValue } from './shaped-rows.js';

export interface JsonSettings {
  readonly standard: TimestampStandard;
  /** The name of the option that chooses `standard`. */
  readonly standardOption: string;
  readonly skip: SkipValue;
  readonly failsOnMissing: boolean;
}

/** Takes a string's content, or any other value's text as written. */
export type JsonReader = (text: string, syntax: ValueSyntax) => Value;

const TOKEN = /"(?:[^"\\]+|\\.)*"|[[\]{},:]/g;

/** The keys and values right inside an array or object, as written. The decoder has validated `text`. */
export function membersOf(text: string): string[] {
  const members: string[] = [];
  let [depth, start] = [0, 1];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    if (depth === 0 || (depth === 1 && (token === ',' || token === ':'))) {
      members.push(text.slice(start, index).trim());
      start = index + 1;
    }
  }
  return members[0] === '' ? [] : members;
}

function entriesOf(text: string): [string, string][] {
  const members = membersOf(text);
  return members.flatMap((member, i): [string, string][] =>
    i % 2 === 0 ? [[JSON.parse(member), members[i + 1]]] : [],
  );
}

function memberReader(type: SqlType, settings: JsonSettings): (written: string) => Value {
  const read = jsonReader(type, settings);
  return (written) => {
    if (written === 'null') return null;
    if (written[0] === '"') return read(JSON.parse(written), 'string');
    return read(written, /^[[{]/.test(written) ? 'nested' : /^[tf]/.test(written) ? 'boolean' : 'number');
  };
}

function nestedReader(type: SqlType, settings: JsonSettings): ((text: string) => Value) | undefined {
  if (type.kind === 'ARRAY') {
    const element = memberReader(type.element, settings);
    return (text) => membersOf(text).map(element);
  }
  if (type.kind === 'MAP' || type.kind === 'MULTISET') {
    const key = scalarReader(type.kind === 'MAP' ? type.key : type.element, settings.standard);
    const item = memberReader(type.kind === 'MAP' ? type.value : INT, settings);
    return (text) => new Map(entriesOf(text).map(([name, written]) => [key(name), item(written)]));
  }
  if (type.kind !== 'ROW') return undefined;
  const readers = type.fields.map((field) => memberReader(field.type, settings));
  return (text) => {
    const members = new Map(entriesOf(text));
    return type.fields.map(({ name }, i) => {
      if (settings.failsOnMissing && !members.has(name)) throw new SqlValueError(`The field ${name} is missing.`);
      return readers[i](members.get(name) ?? 'null');
    });
  };
}

function strictReader(type: SqlType, settings: JsonSettings): JsonReader {
  if (isText(type)) return (text) => text;
  const nested = nestedReader(type, settings);
  const opening = type.kind === 'ARRAY' ? '[' : '{';
  const read = nested ?? scalarReader(type, settings.standard, settings.standardOption);
  const dropsFraction = isInteger(type);
  return (text, syntax) => {
    if ((syntax === 'nested') !== (nested !== undefined) || (nested && text[0] !== opening))
      throw unreadable(text, type);
    const isFraction = dropsFraction && syntax === 'number' && /[.eE]/.test(text) && Number.isFinite(+text);
    return read(isFraction ? String(BigInt(Math.trunc(+text))) : text);
  };
}

export function jsonReader(type: SqlType, settings: JsonSettings): JsonReader {
  return orNull(strictReader(type, settings), settings.skip);
}
