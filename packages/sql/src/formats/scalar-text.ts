// The text of single values in JSON and CSV. It is stricter than CAST, and no time zone has a say in it.

import { TimeZone } from '@millrace/core';
import { show } from '@millrace/core/internal';
import { floorMod, moveMillis, SECOND } from '../types/calendar.js';
import { isBinary, isInteger, isTimestamp, type SqlType, typeText, withNullable } from '../types/sql-type.js';
import { asBuffer, SqlValueError, type Timestamp, type Value } from '../types/value.js';
import { formatterOf, parserOf } from '../types/value-text.js';

/** With `RFC-3339`, which Flink's older JSON format used, a TIMESTAMP ends with a `Z` too. */
export type TimestampStandard = 'SQL' | 'ISO-8601' | 'RFC-3339';

export function endsWithZone(type: SqlType, standard: TimestampStandard): boolean {
  return type.kind === 'TIMESTAMP_LTZ' || standard === 'RFC-3339';
}

const UTC = TimeZone.of('UTC');
const WHOLE_SECOND_LENGTH = '1970-01-01 00:00:00'.length;
const OFFSET = /(?:Z|[+-]\d\d:\d\d)$/;

export function unreadable(text: string, type: SqlType, advice = ''): SqlValueError {
  return new SqlValueError(`${show(text)} cannot be read as ${typeText(withNullable(type, true))}.${advice}`);
}

/** What would read a timestamp that is spelt another way. `option` names the format's choice of standard, if it has one. */
function timestampAdvice(text: string, type: SqlType, standard: TimestampStandard, option?: string): string {
  if (/^\d{9,}$/.test(text)) return ' Declare the column BIGINT, and add one computed by TO_TIMESTAMP_LTZ(column, 3).';
  const gap = /^\d{4}-\d\d-\d\d([ T])\d\d:/.exec(text)?.[1];
  const written = gap === 'T' ? 'ISO-8601' : 'SQL';
  if (!gap || (written !== standard && !option)) {
    return " Declare the column STRING, and add one computed by TO_TIMESTAMP(column, 'pattern').";
  }
  const kind = OFFSET.test(text) ? 'TIMESTAMP_LTZ' : 'TIMESTAMP';
  const set = written === standard ? '' : ` Set '${option}' = '${written}'.`;
  return kind === type.kind ? set : `${set} Declare the column ${kind}.`;
}

function timestampReader(type: SqlType, standard: TimestampStandard, option?: string): (text: string) => Value {
  const parse = parserOf(type, UTC);
  const gap = standard === 'SQL' ? ' ' : 'T';
  const example = ` It should look like 2024-03-10${gap}07:00:00.000${endsWithZone(type, standard) ? 'Z' : ''}.`;
  return (text) => {
    const offset = OFFSET.exec(text)?.[0];
    if (text[10] !== gap || (offset !== undefined) !== endsWithZone(type, standard))
      throw unreadable(text, type, example + timestampAdvice(text, type, standard, option));
    const local = `${text.slice(0, 10)} ${text.slice(11, text.length - (offset?.length ?? 0))}`;
    const value = parse(local.length === 16 ? `${local}:00` : local) as Timestamp;
    return offset && offset !== 'Z' ? moveMillis(value, (millis) => TimeZone.of(offset).toInstant(millis)) : value;
  };
}

/** `option` names the option that chooses `standard`, for messages. */
export function scalarReader(type: SqlType, standard: TimestampStandard, option?: string): (text: string) => Value {
  if (isBinary(type)) return (text) => new Uint8Array(Buffer.from(text, 'base64'));
  if (type.kind === 'BOOLEAN') return (text) => text.trim().toLowerCase() === 'true';
  if (isTimestamp(type)) return timestampReader(type, standard, option);
  const parse = parserOf(type, UTC);
  const form = isInteger(type) ? /^\s*[+-]?\d+\s*$/ : type.kind === 'DATE' ? /^\d{4}-\d\d?-\d\d?$/ : undefined;
  if (!form) return parse;
  return (text) => {
    if (form.test(text)) return parse(text);
    throw unreadable(text, type);
  };
}

/** For values that are not null. */
export function scalarWriter(type: SqlType, standard: TimestampStandard): (value: Value) => string {
  if (isBinary(type)) return (value) => asBuffer(value as Uint8Array).toString('base64');
  if (type.kind === 'BOOLEAN') return String;
  const format = formatterOf(type, UTC);
  if (!isTimestamp(type)) return format;
  const suffix = endsWithZone(type, standard) ? 'Z' : '';
  const write = (value: Value): string => {
    const text = format(value).replace(/\.0*$|(\.\d*[1-9])0+$/, '$1');
    return standard === 'SQL' ? text : text.replace(' ', 'T');
  };
  // The next row most likely has the same second, so its text is kept.
  let [second, secondText] = [Number.NaN, ''];
  const fractions = new Array<string | undefined>(SECOND);
  return (value) => {
    if (typeof value !== 'number' || type.precision < 3) return write(value) + suffix;
    const millis = floorMod(value, SECOND);
    if (value - millis !== second) [second, secondText] = [value - millis, write(value - millis)];
    fractions[millis] ??= write(millis).slice(WHOLE_SECOND_LENGTH) + suffix;
    return secondText + fractions[millis];
  };
}
