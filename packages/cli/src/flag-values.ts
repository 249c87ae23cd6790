import { toMillis } from '@millrace/core';
import { InvalidArgumentError } from 'commander';

/** A parser for a flag that takes a whole number. */
export function integer(min: number, max = Infinity): (text: string) => number {
  return (text) => {
    const value = /^\d{1,15}$/.test(text) ? Number(text) : Number.NaN;
    if (value >= min && value <= max) return value;
    const range = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** Milliseconds. The unit is required, as `10` could as well mean seconds. */
export function duration(text: string): number {
  try {
    return toMillis(text, 'The value');
  } catch {
    throw new InvalidArgumentError('Give a duration with its unit, such as 500ms, 10s or 5m.');
  }
}

/** For a flag that may be given several times. */
export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
