/** The events that one step took, oldest first. There is at least one. */
export type Events<T> = [T, ...T[]];

/** A match that timed out. It lacks the steps that it did not reach. */
export type PartialMatch<Match> = Partial<Match>;

/** What a condition may know besides its event. It is valid only during the call. */
export interface ConditionContext<Match> {
  /** The events that a step has taken so far, oldest first. The event in hand is not among them. */
  getEventsForPattern<Name extends keyof Match & string>(
    name: Name,
  ): Match[Name] extends (infer E)[] | undefined ? E[] : never;
  /** The event's time: its timestamp or, in processing time, when it arrived. */
  timestamp(): number;
  /** The job's clock. */
  currentProcessingTime(): number;
}

/** Decides whether an event fits a step. It may be asked several times about one event, so it must change nothing. */
export type Condition<T, Match> =
  | ((event: T, context: ConditionContext<Match>) => boolean)
  | { filter(event: T, context: ConditionContext<Match>): boolean };
