import { ConfigurationError, type Duration, toMillis } from '@millrace/core';
import { checkChoice, methodOf, refusePromise, show } from '@millrace/core/internal';
import { AfterMatchSkipStrategy } from './after-match-skip-strategy.js';
import type { Condition, ConditionContext, Events } from './condition.js';
import { checkName, type DraftStep, demand, isNegation, repeated, spaced, type Test } from './step-list.js';

/** What the time of `within` spans. */
export const WithinType = {
  /** From a match's first event to its last. */
  FIRST_AND_LAST: 'FIRST_AND_LAST',
  /** From the event before the step to the step's own. */
  PREVIOUS_AND_CURRENT: 'PREVIOUS_AND_CURRENT',
} as const;
export type WithinType = keyof typeof WithinType;

type Flat<Match> = { [Name in keyof Match]: Match[Name] };
type With<Match, Name extends string, Event> = Flat<Match & Record<Name, Events<Event>>>;
type Optional<Match, Name extends string> = Flat<Omit<Match, Name> & Partial<Pick<Match, Name & keyof Match>>>;
type Narrowed<Match, Name extends string, Event> = {
  [Key in keyof Match]: Key extends Name ? Events<Event> : Match[Key];
};

/** Begins a pattern over events of type `T`. `Pattern.of` gives one. */
export interface PatternStart<T> {
  /** Begins with a step that takes one event. */
  begin<Name extends string>(name: Name, skip?: AfterMatchSkipStrategy): Pattern<T, Record<Name, Events<T>>, Name>;
  /** Begins with a group. */
  begin<Group, Last extends string, Event>(
    group: Pattern<T, Group, Last, Event>,
    skip?: AfterMatchSkipStrategy,
  ): Pattern<T, Group, keyof Group & string>;
}

function testOf(condition: unknown, method: string): Test {
  const test = methodOf<Test>(condition, 'filter', `${method}()`);
  return (event, context) => refusePromise(test(event, context));
}

const gapOf = (gap: Duration | undefined, method: string): number | undefined =>
  gap === undefined ? undefined : toMillis(gap, `The time of ${method}()`, 1);

/**
 * A sequence of steps to look for among events of type `T`. Each method returns a new pattern, and conditions and
 * quantifiers apply to the latest step. `Match` has the events by the names of their steps, `Last` names the latest step,
 * and `Event` is the type of its events.
 *
 * @example
 * Pattern.of<{ ok: boolean }>()
 *   .begin('failures').where((login) => !login.ok).times(3).consecutive()
 *   .next('success').where((login) => login.ok)
 *   .within('1m');
 */
export class Pattern<T, Match = Record<string, Events<T>>, Last extends string = string, Event = T> {
  /** @internal */
  readonly steps: readonly DraftStep[];
  /** @internal */
  readonly skip: AfterMatchSkipStrategy;

  private constructor(steps: readonly DraftStep[], skip: AfterMatchSkipStrategy) {
    this.steps = steps;
    this.skip = skip;
  }

  /** Fixes the type of the events, so that TypeScript can infer the names of the steps. */
  static of<T>(): PatternStart<T> {
    return { begin: Pattern.begin };
  }

  /** Begins with a step that takes one event. With `T` given here, a match has any name: prefer `Pattern.of<T>().begin`. */
  static begin<T, Name extends string = string>(
    name: Name,
    skip?: AfterMatchSkipStrategy,
  ): Pattern<T, Record<Name, Events<T>>, Name>;
  /** Begins with a group. */
  static begin<T, Group, Last extends string, Event>(
    group: Pattern<T, Group, Last, Event>,
    skip?: AfterMatchSkipStrategy,
  ): Pattern<T, Group, keyof Group & string>;
  static begin(first: unknown, skip = AfterMatchSkipStrategy.noSkip()): unknown {
    if (!(skip instanceof AfterMatchSkipStrategy)) {
      throw new ConfigurationError(`begin() takes an AfterMatchSkipStrategy second, but got ${show(skip)}.`);
    }
    return new Pattern([], skip).#append('begin', 'strict', first);
  }

  /** Adds a step that takes the very next event. */
  next<Name extends string>(name: Name): Pattern<T, With<Match, Name, T>, Name>;
  /** Adds a group that begins with the very next event. */
  next<Group, L extends string, E>(
    group: Pattern<T, Group, L, E>,
  ): Pattern<T, Flat<Match & Group>, keyof Group & string>;
  next(step: unknown): unknown {
    return this.#append('next', 'strict', step);
  }

  /** Adds a step that takes the next event that fits it. */
  followedBy<Name extends string>(name: Name): Pattern<T, With<Match, Name, T>, Name>;
  /** Adds a group that begins with the next event that fits it. */
  followedBy<Group, L extends string, E>(
    group: Pattern<T, Group, L, E>,
  ): Pattern<T, Flat<Match & Group>, keyof Group & string>;
  followedBy(step: unknown): unknown {
    return this.#append('followedBy', 'relaxed', step);
  }

  /** Adds a step that takes any later event that fits it, each in a match of its own. */
  followedByAny<Name extends string>(name: Name): Pattern<T, With<Match, Name, T>, Name>;
  /** Adds a group that begins with any later event that fits it. */
  followedByAny<Group, L extends string, E>(
    group: Pattern<T, Group, L, E>,
  ): Pattern<T, Flat<Match & Group>, keyof Group & string>;
  followedByAny(step: unknown): unknown {
    return this.#append('followedByAny', 'any', step);
  }

  /** Adds a step that the very next event must not fit. */
  notNext(name: string): Pattern<T, Match, never> {
    return this.#forbid('notNext', 'not-next', name);
  }

  /** Adds a step that no event may fit before the next step's. At the end of a pattern, it lasts as long as `within`. */
  notFollowedBy(name: string): Pattern<T, Match, never> {
    return this.#forbid('notFollowedBy', 'not-followed-by', name);
  }

  /** Adds a condition that the step's events must meet. A type guard narrows their type. */
  where<Narrow extends Event>(
    condition: (event: Event, context: ConditionContext<Match>) => event is Narrow,
  ): Pattern<T, Narrowed<Match, Last, Narrow>, Last, Narrow>;
  /** Adds a condition that the step's events must meet, as well as its earlier ones. */
  where(condition: Condition<Event, Match>): this;
  where(condition: unknown): unknown {
    const added = testOf(condition, 'where');
    return this.#withTest('where', (test) =>
      test ? (event, context) => test(event, context) && added(event, context) : added,
    );
  }

  /** Lets an event fit that meets this condition, whatever the earlier ones say. That undoes any narrowing of its type. */
  or(condition: Condition<T, Match>): Pattern<T, Narrowed<Match, Last, T>, Last> {
    const added = testOf(condition, 'or');
    return this.#withTest('or', (test) =>
      test ? (event, context) => test(event, context) || added(event, context) : added,
    );
  }

  /** Takes only instances of a class. Checkpoints need a codec for it. */
  subtype<Narrow extends Event>(
    type: abstract new (...args: never[]) => Narrow,
  ): Pattern<T, Narrowed<Match, Last, Narrow>, Last, Narrow> {
    demand(typeof type === 'function', 'subtype', this.#last, `it takes a class, but got ${show(type)}`);
    return this.where((event): event is Narrow => event instanceof type);
  }

  /** Ends an unbounded repetition at the first event that meets the condition. The step does not take that event. */
  until(condition: Condition<T, Match>): this {
    const step = this.#last;
    demand(step.repetition?.max === Infinity, 'until', step, 'call oneOrMore() or timesOrMore() first');
    demand(!step.until, 'until', step, 'it has one already');
    return this.#replace({ ...step, until: testOf(condition, 'until') });
  }

  /** Repeats the step exactly `count` times. */
  times(count: number): this;
  /** Repeats the step up to `max` times, or leaves it out. */
  times(min: 0, max: number, gap?: Duration): Pattern<T, Optional<Match, Last>, Last, Event>;
  /** Repeats the step from `min` to `max` times, with a match for each count. `gap` limits the wait for an event. */
  times(min: number, max: number, gap?: Duration): this;
  /** Repeats the step exactly `count` times. `gap` needs its unit here, and limits the wait for an event. */
  times(count: number, gap: Exclude<Duration, number>): this;
  times(min: number, second?: Duration, third?: Duration): unknown {
    const max = typeof second === 'number' ? second : min;
    return this.#replace(
      repeated(this.#last, 'times', min, max, gapOf(typeof second === 'number' ? third : second, 'times')),
    );
  }

  /** Repeats the step any number of times, with a match for each count. `gap` limits the wait for an event. */
  oneOrMore(gap?: Duration): this {
    return this.#replace(repeated(this.#last, 'oneOrMore', 1, Infinity, gapOf(gap, 'oneOrMore')));
  }

  /** Repeats the step at least `min` times, with a match for each count. `gap` limits the wait for an event. */
  timesOrMore(min: number, gap?: Duration): this {
    demand(min !== 0, 'timesOrMore', this.#last, 'for none or more, write oneOrMore().optional()');
    return this.#replace(repeated(this.#last, 'timesOrMore', min, Infinity, gapOf(gap, 'timesOrMore')));
  }

  /** Also gives the matches without this step. Call it after any other quantifier. */
  optional(): Pattern<T, Optional<Match, Last>, Last, Event> {
    const step = this.#last;
    demand(!isNegation(step), 'optional', step, 'it forbids an event, and takes none');
    demand(!step.optional, 'optional', step, 'it is optional already');
    demand(!this.steps.at(-2)?.repetition?.greedy, 'optional', step, 'it follows a greedy step');
    return this.#replace({ ...step, optional: true });
  }

  /** Makes a repetition take every event that fits it, and leave none of them to the next step. */
  greedy(): this {
    const step = this.#last;
    const { repetition } = step;
    demand(!step.steps, 'greedy', step, 'a group cannot be greedy');
    demand(repetition, 'greedy', step, 'call times(), timesOrMore() or oneOrMore() first');
    demand(repetition.contiguity !== 'any', 'greedy', step, 'it allows combinations');
    return this.#replace({ ...step, repetition: { ...repetition, greedy: true } });
  }

  /** Ends a repetition at the first event that does not fit. By default such events are passed over. */
  consecutive(): this {
    return this.#replace(spaced(this.#last, 'consecutive', 'strict'));
  }

  /** Lets a repetition also pass over events that fit, with a match for each choice. Their number doubles with each event. */
  allowCombinations(): this {
    return this.#replace(spaced(this.#last, 'allowCombinations', 'any'));
  }

  /** Ends a partial match once this much time has passed: by default since its first event. */
  within(time: Duration, type: WithinType = 'FIRST_AND_LAST'): this {
    checkChoice('The type of within()', type, Object.values(WithinType));
    const ms = toMillis(time, 'The time of within()', 1);
    return this.#replace({ ...this.#last, [type === 'FIRST_AND_LAST' ? 'windowMs' : 'gapMs']: ms });
  }

  get #last(): DraftStep {
    return this.steps[this.steps.length - 1];
  }

  /** The public signatures say what type of pattern each change gives. */
  #replace<Result>(last: DraftStep): Result {
    return new Pattern(this.steps.with(-1, last), this.skip) as Result;
  }

  #append<Result>(method: string, link: DraftStep['link'], step: unknown): Result {
    const content = step instanceof Pattern ? { steps: step.steps } : { name: checkName(step, method) };
    return new Pattern([...this.steps, { ...content, link, optional: false }], this.skip) as Result;
  }

  #forbid<Result>(method: string, link: DraftStep['link'], name: string): Result {
    demand(!this.#last.optional, method, this.#last, 'it is optional. Write one pattern with it, and one without');
    return this.#append(method, link, checkName(name, method));
  }

  #withTest<Result>(method: string, combine: (test: Test | undefined) => Test): Result {
    const step = this.#last;
    demand(!step.steps, method, step, 'conditions belong to the steps inside it');
    return this.#replace({ ...step, test: combine(step.test) });
  }
}
