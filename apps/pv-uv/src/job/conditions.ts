import { ConfigurationError, json, shape, timestamp } from '@millrace/core';
import type { Condition, Fields } from './job-settings.js';
import type { View } from './view.js';

export type Test = (view: View) => boolean;

const NUMBER = /^\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?\s*$/i;
const TIME_FIELD = /^(?:time|timestamp|date)$/i;

const COMPARISONS = {
  '<': (a: number, b: number) => a < b,
  '<=': (a: number, b: number) => a <= b,
  '>': (a: number, b: number) => a > b,
  '>=': (a: number, b: number) => a >= b,
};

function refuse({ field, operator, value }: Condition, problem: string): never {
  throw new ConfigurationError(`--where ${field}${operator}${value}: ${problem}`);
}

function readPattern(condition: Condition): RegExp {
  try {
    return new RegExp(condition.value);
  } catch (error) {
    return refuse(condition, `the pattern is not a regular expression. ${(error as Error).message}`);
  }
}

function readTime(condition: Condition, zone: string): number {
  const message = Buffer.from(JSON.stringify({ time: condition.value }));
  const decoder = json(shape({ time: timestamp({ zone }) })).createDecoder();
  try {
    return decoder.decode(message, 0, message.length).time;
  } catch {
    return refuse(condition, 'the bound must be a time, such as 2024-03-01 or 2024-03-01T12:30:00Z.');
  }
}

/** A date is compared with the view's own time, so no field is read for it. */
export const isOnTime = ({ field, operator, value }: Condition): boolean =>
  operator in COMPARISONS && TIME_FIELD.test(String(field)) && !NUMBER.test(value);

/** `name` is the field of the view that has the value. `onNoNumber` hears of a value that a range cannot compare. */
export function compileCondition(condition: Condition, name: string, zone: string, onNoNumber: () => void): Test {
  const { operator, value } = condition;
  const textOf = (view: View): string => (view[name] as string | undefined) ?? '';
  if (operator === '!=') return (view) => textOf(view) !== value;
  if (operator === '~' || operator === '!~') {
    const pattern = readPattern(condition);
    return (view) => pattern.test(textOf(view)) === (operator === '~');
  }
  const compare = COMPARISONS[operator];
  if (isOnTime(condition)) {
    const time = readTime(condition, zone);
    return (view) => compare(view.time, time);
  }
  if (!NUMBER.test(value))
    refuse(condition, 'the bound must be a number. Dates can be compared with the field "time".');
  const bound = Number(value);
  return (view) => {
    if (NUMBER.test(textOf(view))) return compare(Number(textOf(view)), bound);
    onNoNumber();
    return false;
  };
}

const any = (tests: readonly Test[]): Test => tests.reduce((a, b) => (view) => a(view) || b(view));

/**
 * A field must have one of its values and match one of its patterns, and every other condition must hold. There is one
 * small function for each comparison, which the compiler can inline.
 */
export function compileWhere({ where, conditions }: Fields, zone: string, onNoNumber: () => void): Test {
  const tests = where.map(({ values }, i) => {
    const name = `where${i}`;
    return any(values.map((value) => (view: View) => (view[name] ?? '') === value));
  });
  const patterns = new Map<Condition['field'], Test[]>();
  for (const [i, condition] of conditions.entries()) {
    const test = compileCondition(condition, `condition${i}`, zone, onNoNumber);
    if (condition.operator === '~') patterns.set(condition.field, [...(patterns.get(condition.field) ?? []), test]);
    else tests.push(test);
  }
  tests.push(...Array.from(patterns.values(), any));
  return tests.length === 0 ? () => true : tests.reduce((a, b) => (view) => a(view) && b(view));
}
