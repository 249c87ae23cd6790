import { ConfigurationError } from '@millrace/core';
import {
  allSteps,
  type EventTest,
  type MatchView,
  mayBeEmpty,
  nearest,
  type PatternSpec,
  type SkipRule,
  type Step,
} from '@millrace/core/internal';
import type { ConditionContext } from './condition.js';
import { type DraftStep, labelOf, type Test } from './step-list.js';

const flatten = (steps: readonly DraftStep[]): DraftStep[] =>
  steps.flatMap((step) => [step, ...flatten(step.steps ?? [])]);

function numberOf(name: string, names: readonly string[], user: string): number {
  const number = names.indexOf(name);
  if (number >= 0) return number;
  const guess = nearest(name, names);
  throw new ConfigurationError(
    `${user} names "${name}", but the pattern has no such step.${guess ? ` Did you mean "${guess}"?` : ''}`,
  );
}

/** One object serves all calls, as a condition may not keep it. */
class Context implements ConditionContext<Record<string, unknown[]>> {
  match: MatchView<unknown> | undefined;
  readonly currentProcessingTime: () => number;
  readonly #names: readonly string[];

  constructor(names: readonly string[], now: () => number) {
    this.#names = names;
    this.currentProcessingTime = now;
  }

  getEventsForPattern(name: string): never {
    return this.match?.events(numberOf(name, this.#names, 'getEventsForPattern()')) as never;
  }

  timestamp(): number {
    return this.match?.time as number;
  }
}

function check({ steps, windowMs }: PatternSpec<unknown>, drafts: readonly DraftStep[]): void {
  for (const [i, step] of allSteps(steps).entries()) {
    const label = labelOf(drafts[i]);
    if ('steps' in step && step.repetition?.max === Infinity && mayBeEmpty(step.steps)) {
      throw new ConfigurationError(
        `Nothing ends the repetition of ${label}, which can match no event. Make one of its steps required.`,
      );
    }
  }
  const last = steps[steps.length - 1];
  if (last.link === 'not-followed-by' && (last.gapMs ?? windowMs) === undefined) {
    throw new ConfigurationError('A pattern that ends with notFollowedBy() needs within(), to say how long to wait.');
  }
}

/** Checks a whole pattern, and describes it for the matcher. `now` reads the job's clock. */
export function toSpec(drafts: readonly DraftStep[], skip: SkipRule, now: () => number): PatternSpec<unknown> {
  const all = flatten(drafts);
  const names = all.flatMap((step) => step.name ?? []);
  const repeatedName = names.find((name, i) => names.indexOf(name) !== i);
  if (repeatedName !== undefined) {
    throw new ConfigurationError(`The pattern has two steps named "${repeatedName}". Give each its own name.`);
  }
  if ('name' in skip) numberOf(skip.name, names, 'The skip strategy');

  const context = new Context(names, now);
  const bound = (test: Test | undefined): EventTest<unknown> | undefined =>
    test &&
    ((event, match) => {
      context.match = match;
      return test(event, context);
    });
  const convert = ({ name, steps, test, until, link, optional, repetition, gapMs }: DraftStep): Step<unknown> => {
    const common = { link, optional, repetition, gapMs, until: bound(until) };
    return steps ? { ...common, steps: steps.map(convert) } : { ...common, name: name as string, test: bound(test) };
  };
  const windows = all.flatMap((step) => step.windowMs ?? []);
  const spec = { steps: drafts.map(convert), skip, windowMs: windows.length > 0 ? Math.min(...windows) : undefined };
  check(spec, all);
  return spec;
}
