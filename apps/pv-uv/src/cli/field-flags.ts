import { ConfigurationError } from '@millrace/core';
import { compileCondition } from '../job/conditions.js';
import { type Condition, type FieldName, type Fields, LONGEST_BREAKDOWN_BYTES } from '../job/job-settings.js';
import { checkFields } from '../job/view.js';
import type { Flags } from './flags.js';

const CONDITION = /^(.+?)(!=|!~|<=|>=|[=~<>])(.*)$/s;
const MAX_BREAKDOWNS = 16;

/** Other names that people give to the built-in breakdowns. */
const BREAKDOWN_NAMES = new Map([
  ['referer', 'referrer'],
  ['os', 'system'],
]);

function refuse(message: string): never {
  throw new ConfigurationError(message);
}

function fieldName(text: string, flag: string): FieldName {
  if (text.trim() === '') refuse(`${flag} needs a field: a name, a dotted path, or a column number from 1.`);
  if (!/^\d+$/.test(text)) return text;
  if (text.length <= 15 && Number(text) >= 1) return Number(text);
  return refuse(`A column for ${flag} takes a whole number of at least 1, but got "${text}".`);
}

/** A list may be given with commas, by repeating its flag, or both. */
const itemsOf = (given: readonly string[]): string[] =>
  given.flatMap((text) => (text.includes(',') ? text.split(',').map((item) => item.trim()) : [text]));

function fieldNames(given: readonly string[] | undefined, flag: string): FieldName | FieldName[] | undefined {
  const names = given && itemsOf(given).map((text) => fieldName(text, flag));
  return names?.length === 1 ? names[0] : names;
}

function readWhere({ where = [], zone }: Flags): Pick<Fields, 'where' | 'conditions'> {
  const values = new Map<FieldName, string[]>();
  const conditions: Condition[] = [];
  for (const text of where) {
    const [, name, operator, value] =
      CONDITION.exec(text) ??
      refuse(`--where takes FIELD=VALUE, such as action=CLICK, or one of != ~ !~ < <= > >=, but got "${text}".`);
    const field = fieldName(name.trim(), '--where');
    if (operator === '=') values.set(field, [...(values.get(field) ?? []), value.normalize()]);
    else conditions.push({ field, operator: operator as Condition['operator'], value: value.normalize() });
  }
  // It throws for a pattern or a bound that cannot be read.
  for (const condition of conditions) compileCondition(condition, '', zone, () => {});
  return { where: Array.from(values, ([field, list]) => ({ field, values: list })), conditions };
}

export function readFields(flags: Flags): Fields {
  const fields = {
    visitor: fieldNames(flags.visitor, '--visitor'),
    page: flags.page === undefined ? undefined : fieldName(flags.page, '--page'),
    time: fieldNames(flags.time === undefined ? undefined : [flags.time], '--time'),
    dateOrder: flags.dateOrder,
    keepQuery: flags.keepQuery ?? false,
    logFormat: flags.logFormat,
    trustProxy: flags.trustProxy && itemsOf(flags.trustProxy),
    ...readWhere(flags),
  };
  checkFields(fields);
  return fields;
}

export function readBreakdowns({ by = [] }: Flags): string[] {
  const names = new Set(itemsOf(by).map((name) => BREAKDOWN_NAMES.get(name) ?? String(fieldName(name, '--by'))));
  if (names.size > MAX_BREAKDOWNS) refuse(`--by takes at most ${MAX_BREAKDOWNS} fields, but got ${names.size}.`);
  const long = [...names].find((name) => Buffer.byteLength(name) > LONGEST_BREAKDOWN_BYTES);
  if (long) refuse(`--by takes names of at most ${LONGEST_BREAKDOWN_BYTES} bytes. Give the column's number.`);
  return [...names];
}
