import { RowTable } from './row-table.js';

/** The number of a timer's row. */
export type Timer = number;

export const NO_TIMER: Timer = 0;

// A row is eight words: the time (2), the sequence number (2), and the four below.
const TIMER_WORDS = 8;
const TIMER_DOUBLES = 4;
const SEQUENCE = 1;
const OWNER = 4;
const SIBLING = 5;
const PREVIOUS = 6;
const NEXT = 7;

const RUN_GROUP = 24;

/** The rows of timers, which the queues of both time domains share. */
export class TimerTable extends RowTable {
  constructor() {
    super(TIMER_WORDS);
  }

  /** `sequence` rises with each registration, and orders timers of one time. The row is placed beside that of `follows`. */
  add(time: number, sequence: number, owner: number, follows = NO_TIMER): Timer {
    const timer = follows === NO_TIMER ? this.allocate() : this.allocateNear(follows, RUN_GROUP);
    this.doubles[timer * TIMER_DOUBLES] = time;
    this.doubles[timer * TIMER_DOUBLES + SEQUENCE] = sequence;
    this.words[timer * TIMER_WORDS + OWNER] = owner;
    return timer;
  }

  remove(timer: Timer): void {
    this.words[timer * TIMER_WORDS + OWNER] = 0;
    this.free(timer);
  }

  timeOf(timer: Timer): number {
    return this.doubles[timer * TIMER_DOUBLES];
  }

  sequenceOf(timer: Timer): number {
    return this.doubles[timer * TIMER_DOUBLES + SEQUENCE];
  }

  ownerOf(timer: Timer): number {
    return this.words[timer * TIMER_WORDS + OWNER];
  }

  /** The next timer of the same scope. */
  siblingOf(timer: Timer): Timer {
    return this.words[timer * TIMER_WORDS + SIBLING];
  }

  setSibling(timer: Timer, sibling: Timer): void {
    this.words[timer * TIMER_WORDS + SIBLING] = sibling;
  }
}

const LANES = 8;
const RECENT_BITS = 12;

/**
 * Timers in order of time, and of registration within a time.
 *
 * They lie in *runs*: sorted rings, to which timers are only appended. A heap merges the runs. Jobs set many timers for
 * a few times (windows), or set ever later ones (time-outs), so there are few runs, and adding, deleting and firing take
 * constant time. Timers in any other order make short runs, and cost what a plain heap would.
 *
 * A run's ring starts at a row of its own. That has the last time appended, and the sequence number that the heap goes by.
 */
export class TimerQueue {
  size = 0;
  /** No timer is earlier. It is too early if the earliest timers were deleted, until `first` is called. */
  nextTime = Infinity;
  readonly #table: TimerTable;
  /** Marks the rows that start this queue's runs. It is negative, unlike a timer's owner. */
  readonly #runMark: number;
  readonly #heapRuns: number[] = [];
  readonly #heapTimes: number[] = [];
  /** Runs that take any time from their last on. Like the recent runs, they may have been freed since. */
  readonly #lanes = new Int32Array(LANES);
  /** Times that were seen lately, by their hash, and the runs that took them. */
  #recentTimes = new Float64Array(0);
  #recentRuns = new Int32Array(0);

  constructor(table: TimerTable, runMark: number) {
    this.#table = table;
    this.#runMark = runMark;
  }

  /** `sequence` must be the highest so far. */
  add(time: number, sequence: number, owner: number): Timer {
    const run = this.#runFor(time, sequence);
    const last = this.#table.words[run * TIMER_WORDS + PREVIOUS];
    const timer = this.#table.add(time, sequence, owner, last === run ? NO_TIMER : last);
    const { words, doubles } = this.#table;
    words[timer * TIMER_WORDS + PREVIOUS] = last;
    words[timer * TIMER_WORDS + NEXT] = run;
    words[last * TIMER_WORDS + NEXT] = timer;
    words[run * TIMER_WORDS + PREVIOUS] = timer;
    doubles[run * TIMER_DOUBLES] = time;
    this.size++;
    return timer;
  }

  remove(timer: Timer): void {
    const { words } = this.#table;
    const previous = words[timer * TIMER_WORDS + PREVIOUS];
    const next = words[timer * TIMER_WORDS + NEXT];
    words[previous * TIMER_WORDS + NEXT] = next;
    words[next * TIMER_WORDS + PREVIOUS] = previous;
    if (--this.size === 0 || this.#heapRuns.length > 2 * this.size + 1024) this.#dropEmptyRuns();
  }

  /** The earliest timer, or `NO_TIMER`. */
  first(): Timer {
    const table = this.#table;
    const runs = this.#heapRuns;
    const times = this.#heapTimes;
    while (runs.length > 0) {
      const run = runs[0];
      const head = this.nextInRun(run);
      if (head === run) {
        table.remove(run);
        const lastRun = runs.pop() as number;
        const lastTime = times.pop() as number;
        if (runs.length > 0) this.#siftDown(0, lastRun, lastTime);
      } else if (table.sequenceOf(head) === table.sequenceOf(run)) {
        this.nextTime = times[0];
        return head;
      } else {
        table.doubles[run * TIMER_DOUBLES + SEQUENCE] = table.sequenceOf(head);
        this.#siftDown(0, run, table.timeOf(head));
      }
    }
    this.nextTime = Infinity;
    return NO_TIMER;
  }

  /** The timer that is likely to fire after this one. At the end of the run, it is a row with a negative owner. */
  nextInRun(timer: Timer): Timer {
    return this.#table.words[timer * TIMER_WORDS + NEXT];
  }

  #runFor(time: number, sequence: number): number {
    if (this.#recentTimes.length === 0) {
      this.#recentTimes = new Float64Array(1 << RECENT_BITS);
      this.#recentRuns = new Int32Array(1 << RECENT_BITS);
    }
    const place = Math.imul(time | 0, 0x9e3779b1) >>> (32 - RECENT_BITS);
    let run = this.#recentRuns[place];
    if (this.#recentTimes[place] !== time) run = this.#laneFor(time, sequence);
    // A time that recurs after its lane has moved on gets a run to itself.
    else if (!this.#accepts(run, time)) run = this.#startRun(time, sequence);
    this.#recentTimes[place] = time;
    this.#recentRuns[place] = run;
    return run;
  }

  #laneFor(time: number, sequence: number): number {
    const lanes = this.#lanes;
    let lane = 0;
    for (; this.#table.ownerOf(lanes[lane]) === this.#runMark; lane++) {
      if (this.#table.timeOf(lanes[lane]) <= time) return lanes[lane];
      if (lane === LANES - 1) break;
    }
    lanes[lane] = this.#startRun(time, sequence);
    return lanes[lane];
  }

  #accepts(run: number, time: number): boolean {
    return this.#table.ownerOf(run) === this.#runMark && this.#table.timeOf(run) <= time;
  }

  #startRun(time: number, sequence: number): number {
    const table = this.#table;
    const run = table.add(time, sequence, this.#runMark);
    table.words[run * TIMER_WORDS + PREVIOUS] = run;
    table.words[run * TIMER_WORDS + NEXT] = run;
    const runs = this.#heapRuns;
    const times = this.#heapTimes;
    let at = runs.length;
    runs.push(run);
    times.push(time);
    // Its sequence number is the highest, so it stays behind the runs of the same time.
    for (; at > 0 && times[(at - 1) >> 1] > time; at = (at - 1) >> 1) {
      runs[at] = runs[(at - 1) >> 1];
      times[at] = times[(at - 1) >> 1];
    }
    runs[at] = run;
    times[at] = time;
    this.nextTime = times[0];
    return run;
  }

  #siftDown(from: number, run: number, time: number): void {
    const runs = this.#heapRuns;
    const times = this.#heapTimes;
    let at = from;
    for (let child = 2 * at + 1; child < runs.length; child = 2 * at + 1) {
      if (child + 1 < runs.length && this.#precedes(child + 1, runs[child], times[child])) child++;
      if (!this.#precedes(child, run, time)) break;
      runs[at] = runs[child];
      times[at] = times[child];
      at = child;
    }
    runs[at] = run;
    times[at] = time;
  }

  #precedes(at: number, run: number, time: number): boolean {
    const own = this.#heapTimes[at];
    return own < time || (own === time && this.#table.sequenceOf(this.#heapRuns[at]) < this.#table.sequenceOf(run));
  }

  #dropEmptyRuns(): void {
    const runs = this.#heapRuns;
    const times = this.#heapTimes;
    let kept = 0;
    for (let at = 0; at < runs.length; at++) {
      if (this.nextInRun(runs[at]) === runs[at]) this.#table.remove(runs[at]);
      else {
        runs[kept] = runs[at];
        times[kept++] = times[at];
      }
    }
    while (runs.length > kept) {
      runs.pop();
      times.pop();
    }
    for (let at = (kept >> 1) - 1; at >= 0; at--) this.#siftDown(at, runs[at], times[at]);
    this.nextTime = kept === 0 ? Infinity : times[0];
  }
}
