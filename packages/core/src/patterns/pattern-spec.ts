// A pattern as plain data. `@millrace/cep` and SQL's MATCH_RECOGNIZE both describe theirs this way.

/** The events that a match has so far, by the number of their step. Without a step, a method covers all steps. */
export interface MatchView<T> {
  /** Oldest first. */
  events(step?: number): T[];
  /** The event that stands `offset` places before the newest. */
  last(step: number | undefined, offset: number): T | undefined;
  /** The time of the event in hand, or at which the match completed or timed out. */
  readonly time: number;
}

/** `match` does not hold `event` yet. */
export type EventTest<T> = (event: T, match: MatchView<T>) => boolean;

/** What may lie between two events: nothing, events that do not fit, or any events. */
export type Contiguity = 'strict' | 'relaxed' | 'any';

export interface Repetition {
  readonly min: number;
  /** Infinity if there is no bound. */
  readonly max: number;
  readonly contiguity: Contiguity;
  readonly greedy: boolean;
  readonly gapMs?: number;
}

interface StepBase<T> {
  /** How the step follows the one before it. The last two forbid an event in place of taking one. */
  readonly link: Contiguity | 'not-next' | 'not-followed-by';
  readonly optional: boolean;
  readonly repetition?: Repetition;
  readonly until?: EventTest<T>;
  /** The longest time from the event before. */
  readonly gapMs?: number;
}

export interface EventStep<T> extends StepBase<T> {
  readonly name: string;
  /** Without one, every event fits. */
  readonly test?: EventTest<T>;
}

export interface GroupStep<T> extends StepBase<T> {
  readonly steps: readonly Step<T>[];
}

export type Step<T> = EventStep<T> | GroupStep<T>;

/** Which other matches a match rules out. With `strict`, a match that has nowhere to skip to is an error. */
export type SkipRule =
  | { readonly kind: 'none' | 'to-next' | 'past-last' }
  | { readonly kind: 'to-first' | 'to-last'; readonly name: string; readonly strict: boolean };

export interface PatternSpec<T> {
  readonly steps: readonly Step<T>[];
  readonly skip: SkipRule;
  /** The longest time from the first event to the last. */
  readonly windowMs?: number;
}

/** The steps, each followed by those inside it. */
export function allSteps<T>(steps: readonly Step<T>[]): Step<T>[] {
  return steps.flatMap((step) => ('steps' in step ? [step, ...allSteps(step.steps)] : [step]));
}

/** The names of the steps. A step's number is its position here. */
export function stepNames<T>(steps: readonly Step<T>[]): string[] {
  return allSteps(steps).flatMap((step) => ('name' in step ? [step.name] : []));
}

/** Whether the steps can all be passed without taking an event. */
export function mayBeEmpty<T>(steps: readonly Step<T>[]): boolean {
  return steps.every(
    (step) => step.optional || step.link.startsWith('not') || ('steps' in step && mayBeEmpty(step.steps)),
  );
}
