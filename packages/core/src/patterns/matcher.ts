import { coreError } from '../base/errors.js';
import type { Automaton, State } from './automaton.js';
import { compilePattern } from './compile-pattern.js';
import { heapAdd, heapFilter, heapTake } from './heap.js';
import { type MatchView, type PatternSpec, stepNames } from './pattern-spec.js';
import { compact, NO_LINK, newProgress, type Progress, type Run, RunView, startsEarlier } from './progress.js';

/** How many partial matches one key may have, unless the job says otherwise. */
export const MAX_PARTIAL_MATCHES = 100_000;

export interface MatchLimit {
  readonly max: number;
  /** What a user changes to raise it, for the error. */
  readonly setting: string;
}

/** Receives what the matcher finds. The view is valid only during the call. */
export interface MatchListener<T> {
  matched(match: MatchView<T>): void;
  timedOut(match: MatchView<T>): void;
}

/** `push` makes room for seventeen, and most keys never have a second. */
function appended<T>(list: T[], item: T): T[] {
  if (list.length === 0) return [item];
  list.push(item);
  return list;
}

/** Moves a key's progress through a pattern. Events must come in order of time. It keeps nothing of a key itself. */
export class Matcher<T> {
  readonly #spec: PatternSpec<T>;
  readonly #automaton: Automaton<T>;
  readonly #windowMs: number;
  readonly #limit: MatchLimit;
  readonly #skipStep: number;
  readonly #view = new RunView<T>();
  /** The runs that the run in hand leads to. */
  readonly #successors: Run[] = [];
  readonly #toVisit: State<T>[] = [];
  /** The position of the event in hand, once a run has taken it. */
  #position: number | undefined;

  constructor(spec: PatternSpec<T>, limit: MatchLimit) {
    this.#spec = spec;
    this.#automaton = compilePattern(spec);
    this.#windowMs = spec.windowMs ?? Infinity;
    this.#limit = limit;
    this.#skipStep = 'name' in spec.skip ? stepNames(spec.steps).indexOf(spec.skip.name) : -1;
  }

  begin(): Progress<T> {
    return newProgress(this.#automaton.start.id);
  }

  /** The earliest time at which a partial match times out. */
  nextDeadline({ runs }: Progress<T>): number {
    let earliest = Infinity;
    for (const run of runs) earliest = Math.min(earliest, this.#deadlineOf(run));
    return earliest;
  }

  /** Ends the partial matches whose time is up at `time`. */
  advance(progress: Progress<T>, time: number, listener: MatchListener<T>): void {
    const first = this.nextDeadline(progress);
    if (first > time || first === Infinity) return;
    const { states } = this.#automaton;
    const runs: Run[] = [];
    const finished: Run[] = [];
    const timedOut: Run[] = [];
    let latest = first;
    for (const run of progress.runs) {
      const deadline = this.#deadlineOf(run);
      if (deadline > time || deadline === Infinity) {
        heapAdd(runs, run, startsEarlier);
        continue;
      }
      latest = Math.max(latest, deadline);
      if (states[run.state].kind === 'pending') heapAdd(finished, run, startsEarlier);
      else timedOut.push(run);
    }
    progress.runs = runs;
    // The end of the input is no time to give a record.
    this.#release(progress, finished, time === Infinity ? latest : time, listener);
    for (const run of timedOut) {
      const gapEnd = run.lastTime + states[run.state].gapMs;
      const endedAt = gapEnd <= time && gapEnd < Infinity ? gapEnd : run.startTime + this.#windowMs;
      listener.timedOut(this.#viewOf(progress, run, endedAt));
    }
    compact(progress);
  }

  /** Offers an event to every run. Call `advance` with its time first. */
  accept(progress: Progress<T>, event: T, time: number, listener: MatchListener<T>): void {
    const { states } = this.#automaton;
    const successors = this.#successors;
    const runs: Run[] = [];
    const finished: Run[] = [];
    this.#position = undefined;
    for (const run of progress.runs) {
      const mayContinue = this.#branch(progress, run, event, time);
      for (const next of successors) {
        if (states[next.state].kind === 'final') heapAdd(finished, next, startsEarlier);
        else if (mayContinue) heapAdd(runs, next, startsEarlier);
      }
      if (run.link === NO_LINK) heapAdd(runs, run, startsEarlier);
    }
    // The copy has no spare room, and may be kept for long.
    progress.runs = runs.slice();
    this.#release(progress, finished, time, listener);
    this.#checkLimit(progress);
    compact(progress);
  }

  #deadlineOf({ link, state, startTime, lastTime }: Run): number {
    return link === NO_LINK
      ? Infinity
      : Math.min(startTime + this.#windowMs, lastTime + this.#automaton.states[state].gapMs);
  }

  #viewOf(progress: Progress<T>, run: Run, time: number): RunView<T> {
    const view = this.#view;
    view.progress = progress;
    view.link = run.link;
    view.time = time;
    return view;
  }

  /** Fills `#successors`. Returns false if the event is one that the run forbids. */
  #branch(progress: Progress<T>, run: Run, event: T, time: number): boolean {
    const view = this.#viewOf(progress, run, time);
    const successors = this.#successors;
    const toVisit = this.#toVisit;
    let mayContinue = true;
    // Setting the length would give up the array's store.
    while (successors.length > 0) successors.pop();
    for (let state: State<T> | undefined = this.#automaton.states[run.state]; state; state = toVisit.pop()) {
      for (const { action, target, guard } of state.edges) {
        if (guard !== undefined && !guard(event, view)) continue;
        if (action === 'proceed') toVisit.push(target);
        else if (target.kind === 'forbidden') mayContinue = false;
        else if (action === 'take') this.#take(progress, run, event, state.step, target);
        else if (run.link !== NO_LINK) successors.push(target.id === run.state ? run : { ...run, state: target.id });
      }
    }
    return mayContinue;
  }

  #take(progress: Progress<T>, run: Run, event: T, step: number, target: State<T>): void {
    const { time } = this.#view;
    if (this.#position === undefined) {
      this.#position = progress.events.length;
      progress.events = appended(progress.events, event);
    }
    progress.links = appended(progress.links, { event: this.#position, step, previous: run.link });
    const isFirst = run.link === NO_LINK;
    const next: Run = {
      state: target.id,
      link: progress.links.length - 1,
      start: isFirst ? this.#position : run.start,
      startTime: isFirst ? time : run.startTime,
      lastTime: time,
    };
    this.#successors.push(next);
    const end = this.#finalStateFrom(target, event);
    if (end) this.#successors.push({ ...next, state: end.id });
  }

  /** The final state, if all that is left of the pattern may be left out. */
  #finalStateFrom(state: State<T>, event: T): State<T> | undefined {
    let toVisit: State<T>[] | undefined;
    for (let at: State<T> | undefined = state; at; at = toVisit?.pop()) {
      for (const { action, target, guard } of at.edges) {
        if (action !== 'proceed' || (guard !== undefined && !guard(event, this.#view))) continue;
        if (target.kind === 'final') return target;
        toVisit ??= [];
        toVisit.push(target);
      }
    }
    return undefined;
  }

  /** Emits the complete matches that nothing can rule out any more, and drops those that they rule out. */
  #release(progress: Progress<T>, finished: readonly Run[], time: number, listener: MatchListener<T>): void {
    for (const run of finished) heapAdd(progress.complete, run, startsEarlier);
    const skips = this.#spec.skip.kind !== 'none';
    while (progress.complete.length > 0 && !(skips && startsEarlier(progress.runs[0], progress.complete[0]))) {
      const match = heapTake(progress.complete, startsEarlier);
      const view = this.#viewOf(progress, match, time);
      if (skips) {
        const resumeAt = this.#resumePosition(match, view);
        const survives = (run: Run): boolean => run.start >= resumeAt;
        progress.runs = heapFilter(progress.runs, survives, startsEarlier);
        progress.complete = heapFilter(progress.complete, survives, startsEarlier);
      }
      listener.matched(view);
    }
  }

  /** The position of the first event with which another match may begin. */
  #resumePosition(match: Run, view: RunView<T>): number {
    const { skip } = this.#spec;
    if (!('name' in skip)) return (skip.kind === 'to-next' ? match.start : view.progress.links[match.link].event) + 1;
    const position = view.positions(this.#skipStep).at(skip.kind === 'to-first' ? 0 : -1);
    if (skip.strict && (position ?? match.start) === match.start) {
      const problem = position === undefined ? 'has no event in this match' : 'is where this match begins';
      throw coreError(
        'PATTERN_SKIP_FAILED',
        `Cannot skip to "${skip.name}", which ${problem}. Skip to a later step that every match has.`,
      );
    }
    return position ?? 0;
  }

  #checkLimit({ runs, complete }: Progress<T>): void {
    const { max, setting } = this.#limit;
    if (runs.length - 1 + complete.length <= max) return;
    throw coreError(
      'PATTERN_LIMIT_EXCEEDED',
      `The pattern (${stepNames(this.#spec.steps).join(', ')}) has more than the limit of ${max} partial matches for ` +
        `one key. Bound it in time or in repetitions, narrow its conditions, or raise ${setting}.`,
    );
  }
}
