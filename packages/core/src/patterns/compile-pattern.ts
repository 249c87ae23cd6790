// Which matches a pattern has in Flink follows from the shape of its automaton, down to the order of the edges. So this
// builds one of the same shape, and the conformance scenarios hold it to that.
import { ConfigurationError } from '../base/errors.js';
import { type Automaton, addState, both, connect, type Guard, not, type State, unless } from './automaton.js';
import {
  type Contiguity,
  type EventStep,
  type GroupStep,
  type PatternSpec,
  type Repetition,
  type Step,
  stepNames,
} from './pattern-spec.js';

/** One round of the group that a step stands in. */
interface Round<T> {
  readonly group: GroupStep<T>;
  readonly isFirst: boolean;
}

/** A step, with what it needs to know of its surroundings. */
interface Place<T> {
  readonly step: Step<T>;
  readonly round: Round<T> | undefined;
  /** `round`, if the step begins it. The group then says what may come before the step. */
  readonly opens: Round<T> | undefined;
  readonly following: Step<T> | undefined;
  /** The `not-followed-by` steps that are still in force while it waits for its first event. */
  readonly bans: readonly EventStep<T>[];
}

/** How one occurrence of a step is entered and left. */
interface Occurrence<T> {
  readonly isFirst: boolean;
  readonly next: State<T>;
  /** Where to go without it, if it may be left out. */
  readonly bypass: State<T> | undefined;
}

function bansBefore<T>(steps: readonly Step<T>[], index: number): EventStep<T>[] {
  const isTransparent = (step: Step<T>): boolean => step.optional || step.link === 'not-followed-by';
  const earlier = steps.slice(0, index);
  const reach = earlier.slice(earlier.findLastIndex((step) => !isTransparent(step)) + 1);
  return reach.filter((step): step is EventStep<T> => step.link === 'not-followed-by').reverse();
}

const testOf = <T>(step: Step<T>): Guard<T> => ('test' in step ? step.test : undefined);

/** `guard`, for as long as the `until` of the surrounding group has not ended it. */
const inRound = <T>({ round }: Place<T>, guard: Guard<T>): Guard<T> => unless(round?.group.until, guard);

const takeGuard = <T>(place: Place<T>): Guard<T> => unless(place.step.until, inRound(place, testOf(place.step)));

const betweenRounds = <T>({ repetition }: Step<T>): Contiguity => repetition?.contiguity ?? 'relaxed';

/** Which events may be passed over before an occurrence of a step. Null if none may. */
function ignoreGuard<T>(place: Place<T>, isFirst: boolean): Guard<T> | null {
  const { step, opens } = place;
  const owner = opens?.group ?? step;
  const contiguity = isFirst && opens?.isFirst !== false ? owner.link : betweenRounds(owner);
  if (contiguity === 'strict') return null;
  const guard = inRound(place, contiguity === 'any' ? undefined : not(testOf(step)));
  return isFirst ? guard : unless(step.until, guard);
}

/** Builds from the last step to the first, so that each method is given the state that comes next. */
class Compiler<T> {
  readonly #spec: PatternSpec<T>;
  readonly #names: readonly string[];
  readonly #states: State<T>[] = [];
  readonly #forbidden = new Map<Step<T>, State<T>>();
  /** The numbers of the steps that have a state already. All groups count as -1. */
  readonly #begun = new Set<number>();
  /** States as they were before a greedy step narrowed them. */
  readonly #unnarrowed = new Map<State<T>, State<T>>();

  constructor(spec: PatternSpec<T>) {
    this.#spec = spec;
    this.#names = stepNames(spec.steps);
  }

  compile(): Automaton<T> {
    const start = this.#sequence(this.#spec.steps, addState(this.#states, 'final', -1), undefined, undefined);
    return { states: this.#states, start };
  }

  #sequence(
    steps: readonly Step<T>[],
    end: State<T>,
    round: Round<T> | undefined,
    after: Step<T> | undefined,
  ): State<T> {
    return steps.reduceRight((next, step, i) => {
      const place = {
        step,
        round,
        opens: i === 0 ? round : undefined,
        following: steps[i + 1] ?? after,
        bans: bansBefore(steps, i),
      };
      if (step.link === 'not-next') return this.#notNext(place, next);
      if (step.link === 'not-followed-by') return this.#notFollowedBy(place, next);
      const entry = step.repetition
        ? this.#repeated(place, step.repetition, next)
        : this.#occurrence(place, { isFirst: true, next, bypass: step.optional ? next : undefined });
      this.#forbid(entry, place, place.bans);
      return entry;
    }, end);
  }

  #notNext(place: Place<T>, next: State<T>): State<T> {
    const state = this.#stateFor(place.step);
    connect(state, next.kind === 'final' ? 'ignore' : 'proceed', next, not(takeGuard(place)));
    this.#forbid(state, place, [place.step]);
    return state;
  }

  /** Before another step it needs no state, being one of that step's bans. At the end, it waits for the time to pass. */
  #notFollowedBy(place: Place<T>, next: State<T>): State<T> {
    if (next.kind !== 'final' || (place.step.gapMs ?? this.#spec.windowMs) === undefined) return next;
    const state = this.#stateFor(place.step, 'pending');
    this.#forbid(state, place, [place.step]);
    connect(state, 'ignore', state, not(takeGuard(place)));
    return state;
  }

  #repeated(place: Place<T>, { min, max, greedy }: Repetition, next: State<T>): State<T> {
    let rest = max === Infinity ? this.#loop(place, this.#withoutBans(place, next)) : next;
    const bound = max === Infinity ? min : max;
    if (greedy && bound > min) this.#narrow(next, takeGuard(place));
    for (let count = bound; count > 1; count--) {
      rest = this.#occurrence(place, { isFirst: false, next: rest, bypass: count > min ? next : undefined });
      this.#forbidFollowing(rest, place);
    }
    return this.#occurrence(place, { isFirst: true, next: rest, bypass: place.step.optional ? next : undefined });
  }

  #occurrence(place: Place<T>, { isFirst, next, bypass }: Occurrence<T>): State<T> {
    const { step, opens } = place;
    if ('steps' in step) {
      const entry = this.#sequence(step.steps, next, { group: step, isFirst }, place.following);
      if (bypass) connect(entry, 'proceed', bypass, inRound(place, undefined));
      return entry;
    }
    const state = this.#stateFor(step);
    const target = this.#withoutBans(place, next);
    connect(state, 'take', target, takeGuard(place));
    if (bypass) this.#addExit(state, place, bypass);
    const ignores = ignoreGuard(place, isFirst);
    if (ignores === null) return state;
    if (bypass || (opens?.isFirst && opens.group.optional))
      this.#forbid(this.#addWait(state, place, target, ignores), place, place.bans);
    else connect(state, 'ignore', state, ignores);
    return state;
  }

  /** Any number of further occurrences. */
  #loop(place: Place<T>, next: State<T>): State<T> {
    const { step } = place;
    const state = this.#stateFor(step);
    if ('steps' in step) {
      const entry = this.#sequence(step.steps, state, { group: step, isFirst: false }, place.following);
      connect(entry, 'proceed', next, inRound(place, undefined));
      connect(state, 'proceed', entry, inRound(place, undefined));
      return entry;
    }
    const isGreedy = step.repetition?.greedy;
    if (isGreedy && step.until)
      this.#unnarrowed.set(
        next,
        this.#copy(next, (target) => target),
      );
    this.#addExit(state, place, next);
    if (isGreedy) this.#narrow(next, inRound(place, step.test));
    connect(state, 'take', state, takeGuard(place));
    this.#forbidFollowing(state, place);
    const ignores = ignoreGuard(place, false);
    if (ignores !== null) this.#forbidFollowing(this.#addWait(state, place, state, ignores), place);
    return state;
  }

  /** Lets a match leave a step. The event that ends a greedy step with `until` may be one that the step would take. */
  #addExit(state: State<T>, place: Place<T>, next: State<T>): void {
    const { repetition, until } = place.step;
    const open = inRound(place, undefined);
    if (repetition?.greedy && until) connect(state, 'proceed', this.#unnarrowed.get(next) ?? next, both(open, until));
    connect(state, 'proceed', next, repetition?.greedy ? unless(until, open) : open);
  }

  /** A match that has passed over an event waits in a state without an exit, as another match has taken the exit. */
  #addWait(state: State<T>, place: Place<T>, target: State<T>, ignores: Guard<T>): State<T> {
    const waiting = addState(this.#states, 'waiting', state.step);
    connect(waiting, 'take', target, takeGuard(place));
    connect(waiting, 'ignore', waiting, ignores);
    connect(state, 'ignore', waiting, ignores);
    return waiting;
  }

  /** Keeps from `state` the events that a greedy step before it takes. */
  #narrow(state: State<T>, taken: Guard<T>): void {
    for (const edge of state.edges) edge.guard = both(edge.guard, not(taken));
  }

  #forbid(state: State<T>, place: Place<T>, bans: readonly Step<T>[]): void {
    for (const ban of bans) {
      const guard = inRound(place, testOf(ban));
      let forbidden = this.#forbidden.get(ban);
      if (!forbidden) {
        forbidden = addState(this.#states, 'forbidden', -1);
        connect(forbidden, 'take', forbidden, guard);
        this.#forbidden.set(ban, forbidden);
      }
      connect(state, 'proceed', forbidden, guard);
    }
  }

  #forbidFollowing(state: State<T>, place: Place<T>): void {
    if (place.following?.link === 'not-followed-by') this.#forbid(state, place, [place.following]);
  }

  /** Once an optional step has taken an event, the bans before it no longer apply to the steps after it. */
  #withoutBans(place: Place<T>, state: State<T>): State<T> {
    if (place.bans.length === 0 || !place.step.optional) return state;
    const lifted = place.bans.map((ban) => this.#forbidden.get(ban));
    return this.#copy(state, (target) => {
      if (target.kind !== 'forbidden') return this.#withoutBans(place, target);
      return lifted.includes(target) ? undefined : target;
    });
  }

  /** `redirect` gives the new target of each `proceed` edge, or undefined to leave the edge out. */
  #copy(state: State<T>, redirect: (target: State<T>) => State<T> | undefined): State<T> {
    const copy = addState(this.#states, state.kind, state.step);
    for (const { action, target, guard } of state.edges) {
      const moved = action === 'proceed' ? redirect(target) : target === state ? copy : target;
      if (moved) connect(copy, action, moved, guard);
    }
    return copy;
  }

  /** As in Flink, the gap of a repetition does not apply to the state that is built first, which is the last one. */
  #stateFor(step: Step<T>, kind: State<T>['kind'] = 'waiting'): State<T> {
    const number = 'name' in step ? this.#names.indexOf(step.name) : -1;
    const gapMs = step.repetition ? (this.#begun.has(number) ? step.repetition.gapMs : undefined) : step.gapMs;
    if ((gapMs ?? 0) > (this.#spec.windowMs ?? Infinity)) {
      const label = 'name' in step ? `"${step.name}"` : 'a group';
      throw new ConfigurationError(`The gap allowed before ${label} is longer than within() allows the whole pattern.`);
    }
    this.#begun.add(number);
    return addState(this.#states, kind, number, gapMs);
  }
}

export function compilePattern<T>(spec: PatternSpec<T>): Automaton<T> {
  return new Compiler(spec).compile();
}
