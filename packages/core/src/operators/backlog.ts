import { Condition } from '../base/deferred.js';
import { Queue } from '../base/queue.js';

/** A firing that has lasted this long lets the event loop have a turn. */
const MAX_SLICE_MS = 25;
/** Small firings never pause, so that the order of a job's outputs does not depend on a slow moment. */
const MIN_STEPS = 16;
const MAX_STEPS_UNTIMED = 64;

/** Times one slice of long work. It reads the clock less often the quicker the steps are. */
export class Slice {
  #untimed = 0;
  #stride = 0;
  #began = 0;
  #lastRead = 0;

  begin(): void {
    this.#untimed = 2;
    this.#stride = 0;
  }

  /** Call it after each step. */
  isOver(): boolean {
    return --this.#untimed <= 0 && this.#readClock();
  }

  #readClock(): boolean {
    const now = performance.now();
    if (this.#stride === 0) {
      this.#began = now;
      this.#stride = MIN_STEPS;
    } else this.#stride = now - this.#lastRead < 1 ? Math.min(MAX_STEPS_UNTIMED, 2 * this.#stride) : 1;
    this.#lastRead = now;
    this.#untimed = this.#stride;
    return now - this.#began >= MAX_SLICE_MS;
  }
}

/** The work of an operator that has paused in a long firing: the rest of that, and the input that has come since. */
export class Backlog {
  /** Set while the operator is paused. */
  resume: (() => void) | undefined;
  readonly #waiting = new Queue<() => void>();
  /** The rest of the batch that was in hand at the pause. It goes before all else that waits. */
  #remainder: (() => void) | undefined;
  readonly #progress = new Condition();
  readonly #run: (turn: () => void) => void;
  #isScheduled = false;

  constructor(run: (turn: () => void) => void) {
    this.#run = run;
  }

  pause(resume: () => void): void {
    this.resume = resume;
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      this.#run(() => this.#work());
    });
  }

  keepRemainder(work: () => void): void {
    this.#remainder = work;
  }

  add(work: () => void): void {
    this.#waiting.push(work);
  }

  /** While the operator is paused, a promise that resolves when it has done another slice. */
  wait(): Promise<void> | undefined {
    return this.resume && this.#progress.wait();
  }

  /** Does all the work at once. */
  complete(): void {
    while (this.resume) this.#work();
  }

  #work(): void {
    let work = this.resume;
    this.resume = undefined;
    while (work) {
      work();
      if (this.resume) break;
      work = this.#remainder ?? this.#waiting.shift();
      this.#remainder = undefined;
    }
    this.#progress.notify();
  }
}
