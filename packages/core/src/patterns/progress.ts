import type { MatchView } from './pattern-spec.js';

export const NO_LINK = -1;
/** Sorts behind every event. */
const NOT_STARTED = 2 ** 30 - 1;
const MIN_LINKS_TO_COMPACT = 8;

/** One way through the pattern: a partial match, or a complete one. */
export interface Run {
  /** The id of the automaton's state. */
  readonly state: number;
  /** The link of its newest event. */
  readonly link: number;
  /** The position of its first event. */
  readonly start: number;
  readonly startTime: number;
  readonly lastTime: number;
}

/** Says that a step took an event. Runs that branch share the links before the branch. */
interface Link {
  readonly event: number;
  readonly step: number;
  readonly previous: number;
}

/** How far one key has come in a pattern. It is plain data, and refers to its parts by position. */
export interface Progress<T> {
  /** A heap by `start`. One run has not started, and stands for the matches that have yet to begin. */
  runs: Run[];
  /** Complete matches that wait for an earlier partial one, which may rule them out. A heap by `start`. */
  complete: Run[];
  /** The events that were taken, in order. */
  events: T[];
  links: Link[];
  /** The number of links at which the unused ones are next dropped. */
  compactAt: number;
}

export const startsEarlier = (a: Run, b: Run): boolean => a.start < b.start;

export function newProgress<T>(startState: number): Progress<T> {
  const idle = { state: startState, link: NO_LINK, start: NOT_STARTED, startTime: 0, lastTime: 0 };
  return { runs: [idle], complete: [], events: [], links: [], compactAt: MIN_LINKS_TO_COMPACT };
}

export function isIdle({ runs, complete }: Progress<unknown>): boolean {
  return runs.length === 1 && complete.length === 0;
}

/** Drops the links and events that no run uses, each time their number has doubled. */
export function compact<T>(progress: Progress<T>): void {
  const { links, events, runs, complete } = progress;
  if (links.length < progress.compactAt) return;
  const isUsed = new Uint8Array(links.length);
  for (const run of [...runs, ...complete]) {
    for (let at = run.link; at !== NO_LINK && !isUsed[at]; at = links[at].previous) isUsed[at] = 1;
  }
  const newLinks = new Int32Array(links.length);
  const newEvents = new Int32Array(events.length).fill(-1);
  progress.links = [];
  progress.events = [];
  for (const [at, { event, step, previous }] of links.entries()) {
    if (!isUsed[at]) continue;
    if (newEvents[event] < 0) newEvents[event] = progress.events.push(events[event]) - 1;
    newLinks[at] = progress.links.length;
    progress.links.push({
      event: newEvents[event],
      step,
      previous: previous === NO_LINK ? NO_LINK : newLinks[previous],
    });
  }
  const moved = (run: Run): Run =>
    run.link === NO_LINK ? run : { ...run, link: newLinks[run.link], start: newEvents[run.start] };
  progress.runs = runs.map(moved);
  progress.complete = complete.map(moved);
  progress.compactAt = Math.max(MIN_LINKS_TO_COMPACT, 2 * progress.links.length);
}

/** Reads the events of one run. The matcher points it at each run in turn, so it must not be kept. */
export class RunView<T> implements MatchView<T> {
  progress: Progress<T> = newProgress(0);
  link = NO_LINK;
  time = 0;

  /** The positions of a step's events, oldest first. */
  positions(step?: number): number[] {
    const { links } = this.progress;
    const found: number[] = [];
    for (let at = this.link; at !== NO_LINK; at = links[at].previous) {
      if (step === undefined || links[at].step === step) found.push(links[at].event);
    }
    return found.reverse();
  }

  events(step?: number): T[] {
    const { events } = this.progress;
    return this.positions(step).map((position) => events[position]);
  }

  last(step: number | undefined, offset: number): T | undefined {
    const { links, events } = this.progress;
    let toPass = offset;
    for (let at = this.link; at !== NO_LINK; at = links[at].previous) {
      if ((step === undefined || links[at].step === step) && toPass-- === 0) return events[links[at].event];
    }
    return undefined;
  }
}
