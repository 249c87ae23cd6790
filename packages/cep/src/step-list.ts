// The steps of a pattern while it is being written, and the rules of what may be said of a step.
import { ConfigurationError } from '@millrace/core';
import { type Repetition, type Step, show } from '@millrace/core/internal';
import type { ConditionContext } from './condition.js';

export type Test = (event: unknown, context: ConditionContext<Record<string, unknown[]>>) => boolean;

/** A step whose conditions are still the user's. It has a `name`, or is a group of `steps`. */
export interface DraftStep {
  readonly name?: string;
  readonly steps?: readonly DraftStep[];
  readonly link: Step<unknown>['link'];
  readonly optional: boolean;
  readonly test?: Test;
  readonly until?: Test;
  readonly repetition?: Repetition;
  readonly gapMs?: number;
  readonly windowMs?: number;
}

export const isNegation = ({ link }: DraftStep): boolean => link === 'not-next' || link === 'not-followed-by';

export function labelOf({ name, steps = [] }: DraftStep): string {
  return name === undefined ? `the group (${steps.map(labelOf).join(', ')})` : `"${name}"`;
}

/** Refuses a method's call on a step, with the reason, unless `isAllowed`. */
export function demand(isAllowed: unknown, method: string, step: DraftStep, reason: string): asserts isAllowed {
  if (!isAllowed) throw new ConfigurationError(`${method}() cannot be applied to ${labelOf(step)}: ${reason}.`);
}

export function checkName(name: unknown, method: string): string {
  if (typeof name === 'string' && name !== '' && name !== '__proto__') return name;
  throw new ConfigurationError(`${method}() takes the name of a step, but got ${show(name)}.`);
}

/** `step`, repeated from `min` to `max` times. */
export function repeated(
  step: DraftStep,
  method: string,
  min: number,
  max: number,
  gapMs: number | undefined,
): DraftStep {
  demand(!isNegation(step), method, step, 'it forbids an event, and takes none');
  demand(!step.repetition, method, step, 'it has a quantifier already');
  demand(!step.optional, method, step, `call optional() after ${method}(), not before`);
  const isRange =
    Number.isInteger(min) && (Number.isInteger(max) || max === Infinity) && min >= 0 && max >= Math.max(min, 1);
  demand(isRange, method, step, `there is no count from ${show(min)} to ${show(max)}`);
  const repetition = { min: Math.max(min, 1), max, contiguity: 'relaxed', greedy: false, gapMs } as const;
  return { ...step, optional: min === 0, repetition };
}

/** `step`, with another rule for what may lie between its repetitions. */
export function spaced(step: DraftStep, method: string, contiguity: 'strict' | 'any'): DraftStep {
  const { repetition } = step;
  demand(repetition, method, step, 'call times(), timesOrMore() or oneOrMore() first');
  demand(repetition.contiguity === 'relaxed', method, step, 'it has consecutive() or allowCombinations() already');
  return { ...step, repetition: { ...repetition, contiguity } };
}
