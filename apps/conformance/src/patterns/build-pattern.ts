import { AfterMatchSkipStrategy, type Condition, type Events, Pattern } from '@millrace/cep';

export interface Event {
  readonly key: string;
  readonly value: number;
  /** The number of the step that sent it. */
  readonly id: number;
}

type Test =
  | { readonly kind: 'in'; readonly values: readonly number[] }
  | { readonly kind: 'sumBelow' | 'notBelowLast'; readonly name: string; readonly limit: number };

interface PatternStep {
  readonly link: 'begin' | 'next' | 'followedBy' | 'followedByAny' | 'notNext' | 'notFollowedBy';
  readonly name?: string;
  readonly group?: readonly PatternStep[];
  readonly where?: Test;
  readonly and?: Test;
  readonly or?: Test;
  readonly until?: Test;
  readonly min?: number;
  readonly max?: number;
  readonly repeatGap?: number;
  readonly between?: 'consecutive' | 'allowCombinations';
  readonly greedy?: boolean;
  readonly optional?: boolean;
  readonly gap?: number;
}

type Skip =
  | { readonly kind: 'noSkip' | 'skipToNext' | 'skipPastLastEvent' }
  | { readonly kind: 'skipToFirst' | 'skipToLast'; readonly name: string; readonly strict: boolean };

/** A pattern as the recorder writes it. */
export interface RecordedPattern {
  readonly steps: readonly PatternStep[];
  readonly skip: Skip;
  readonly within?: number;
  readonly processingTime: boolean;
  readonly comparator: boolean;
  readonly lateOutput: boolean;
}

/** The names are data here, so the types cannot follow them. */
type AnyPattern = Pattern<Event>;

function conditionOf(test: Test): Condition<Event, Record<string, Events<Event>>> {
  if (test.kind === 'in') return ({ value }) => test.values.includes(value);
  return ({ value }, context) => {
    const earlier = context.getEventsForPattern(test.name);
    if (test.kind === 'notBelowLast') return value >= (earlier.at(-1)?.value ?? 0);
    return earlier.reduce((sum, event) => sum + event.value, value) < test.limit;
  };
}

function strategyOf(skip: Skip): AfterMatchSkipStrategy {
  if (!('name' in skip)) return AfterMatchSkipStrategy[skip.kind]();
  const strategy = AfterMatchSkipStrategy[skip.kind](skip.name);
  return skip.strict ? strategy.throwExceptionOnMiss() : strategy;
}

function refine(added: AnyPattern, step: PatternStep): AnyPattern {
  let pattern = added;
  if (step.where) pattern = pattern.where(conditionOf(step.where));
  if (step.and) pattern = pattern.where(conditionOf(step.and));
  if (step.or) pattern = pattern.or(conditionOf(step.or));
  if (step.max) pattern = pattern.times(step.min ?? 0, step.max, step.repeatGap);
  else if (step.min === 1) pattern = pattern.oneOrMore(step.repeatGap);
  else if (step.min) pattern = pattern.timesOrMore(step.min, step.repeatGap);
  if (step.between) pattern = pattern[step.between]();
  if (step.greedy) pattern = pattern.greedy();
  if (step.until) pattern = pattern.until(conditionOf(step.until));
  if (step.optional) pattern = pattern.optional() as unknown as AnyPattern;
  return step.gap ? pattern.within(step.gap, 'PREVIOUS_AND_CURRENT') : pattern;
}

function sequence([first, ...others]: readonly PatternStep[], skip?: AfterMatchSkipStrategy): AnyPattern {
  const contentOf = ({ group, name }: PatternStep): string => (group ? sequence(group) : name) as string;
  let pattern = refine(Pattern.begin<Event>(contentOf(first), skip), first);
  for (const step of others) pattern = refine(pattern[step.link as 'next'](contentOf(step)), step);
  return pattern;
}

export function buildPattern({ steps, skip, within }: RecordedPattern): AnyPattern {
  const pattern = sequence(steps, strategyOf(skip));
  return within ? pattern.within(within) : pattern;
}
