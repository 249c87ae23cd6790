import { TimeTable } from './time-table.js';
import type { Timer } from './timer-queue.js';

/** One scope's timers in one time domain: the newest of a few, which are linked, or a table of many. */
export type ScopeTimers<S> = Timer<S> | TimeTable<Timer<S>> | undefined;

const MOST_LINKED = 8;

export function findTimer<S>(timers: ScopeTimers<S>, time: number): Timer<S> | undefined {
  if (timers instanceof TimeTable) return timers.get(time);
  let timer = timers;
  while (timer !== undefined && timer.time !== time) timer = timer.sibling;
  return timer;
}

/** `timers` must have none at that time. Returns what to keep in their place. */
export function withTimer<S>(timers: ScopeTimers<S>, timer: Timer<S>): ScopeTimers<S> {
  if (timers instanceof TimeTable) {
    timers.add(timer);
    return timers;
  }
  timer.sibling = timers;
  let count = 1;
  for (let other = timers; other !== undefined; other = other.sibling) count++;
  if (count <= MOST_LINKED) return timer;
  const table = new TimeTable<Timer<S>>();
  for (const each of listTimers(timer)) table.add(each);
  return table;
}

/** `timer` must be among `timers`. Returns what to keep in their place. */
export function withoutTimer<S>(timers: ScopeTimers<S>, timer: Timer<S>): ScopeTimers<S> {
  if (timers === timer) return timer.sibling;
  if (timers instanceof TimeTable) {
    timers.remove(timer);
    return timers.size === 0 ? undefined : timers;
  }
  let previous = timers as Timer<S>;
  while (previous.sibling !== timer) previous = previous.sibling as Timer<S>;
  previous.sibling = timer.sibling;
  return timers;
}

export function listTimers<S>(timers: ScopeTimers<S>): Timer<S>[] {
  if (timers instanceof TimeTable) return timers.list();
  const all: Timer<S>[] = [];
  for (let timer = timers; timer !== undefined; timer = timer.sibling) all.push(timer);
  return all;
}
