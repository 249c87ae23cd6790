import { ConfigurationError } from '../base/errors.js';
import type { EventTest } from './pattern-spec.js';

/** Each repetition up to a bound has states of its own, so this limits counts such as `times(1, 1e9)`. */
const MAX_STATES = 100_000;

/** Undefined holds for every event. */
export type Guard<T> = EventTest<T> | undefined;

export interface Edge<T> {
  /** `take` adds the event to the match, `ignore` passes over it, and `proceed` offers it to the target as well. */
  readonly action: 'take' | 'ignore' | 'proceed';
  readonly target: State<T>;
  guard: Guard<T>;
}

export interface State<T> {
  /** Its position among the automaton's states, which is how checkpoints refer to it. */
  readonly id: number;
  /** A match is complete in `final`, and in `pending` once its time is up. Reaching `forbidden` discards it. */
  readonly kind: 'waiting' | 'final' | 'pending' | 'forbidden';
  /** The number of the step that its `take` edges add events to. */
  readonly step: number;
  /** How long after its last event a match may wait here. */
  readonly gapMs: number;
  readonly edges: Edge<T>[];
}

/** A non-deterministic automaton over events. */
export interface Automaton<T> {
  readonly states: readonly State<T>[];
  readonly start: State<T>;
}

export function addState<T>(states: State<T>[], kind: State<T>['kind'], step: number, gapMs = Infinity): State<T> {
  if (states.length >= MAX_STATES) {
    throw new ConfigurationError(
      `The pattern needs more than the limit of ${MAX_STATES} states. Lower its counts of repetitions, or leave them unbounded.`,
    );
  }
  const state: State<T> = { id: states.length, kind, step, gapMs, edges: [] };
  states.push(state);
  return state;
}

export function connect<T>(from: State<T>, action: Edge<T>['action'], target: State<T>, guard: Guard<T>): void {
  from.edges.push({ action, target, guard });
}

export function both<T>(first: Guard<T>, second: Guard<T>): Guard<T> {
  return first && second ? (event, match) => first(event, match) && second(event, match) : (first ?? second);
}

export function not<T>(guard: Guard<T>): EventTest<T> {
  return guard ? (event, match) => !guard(event, match) : () => false;
}

/** `guard`, except that it fails wherever `until` is given and holds. */
export function unless<T>(until: EventTest<T> | undefined, guard: Guard<T>): Guard<T> {
  return until ? both(not(until), guard) : guard;
}
