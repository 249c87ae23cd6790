import { TimeTable } from './time-table.js';

/** A link in the ring of timers that share a time. */
export class Timer<S> {
  readonly time: number;
  readonly scope: S;
  /** Rises with each registration, so that a restore can bring equal timers back in their order. */
  readonly sequence: number;
  previous: Timer<S> = this;
  next: Timer<S> = this;
  /** For the list or table of its scope's timers. */
  sibling: Timer<S> | undefined = undefined;

  constructor(time: number, scope: S, sequence: number) {
    this.time = time;
    this.scope = scope;
    this.sequence = sequence;
  }
}

/**
 * Timers in order of time, and of registration within a time. The heap holds each distinct time once, as a bare number,
 * so the million timers of one window's end cost one heap entry, and adding or deleting one takes constant time.
 */
export class TimerQueue<S> {
  size = 0;
  /** Each time's ring begins and ends at an anchor: a timer without a scope. */
  readonly #anchors = new TimeTable<Timer<S>>();
  /** May hold times whose timers were all deleted, and so may hold a time twice. Its top is always live. */
  #heap: number[] = [];
  /** The anchor of the heap's top. */
  #earliest: Timer<S> | undefined;

  /** The earliest timer's time; only meaningful while `size` is not 0. */
  get nextTime(): number {
    return this.size === 0 ? Infinity : this.#heap[0];
  }

  peek(): Timer<S> | undefined {
    return this.#earliest?.next;
  }

  add(timer: Timer<S>): void {
    const anchor = this.#anchors.get(timer.time) ?? this.#addAnchor(timer.time);
    timer.previous = anchor.previous;
    timer.next = anchor;
    anchor.previous.next = timer;
    anchor.previous = timer;
    this.size++;
  }

  remove({ previous, next }: Timer<S>): void {
    this.size--;
    previous.next = next;
    next.previous = previous;
    if (previous === next) this.#removeAnchor(next);
  }

  #addAnchor(time: number): Timer<S> {
    const anchor = new Timer(time, undefined as S, 0);
    this.#anchors.add(anchor);
    if (this.size === 0 || time < this.#heap[0]) this.#earliest = anchor;
    this.#push(time);
    return anchor;
  }

  #removeAnchor(anchor: Timer<S>): void {
    this.#anchors.remove(anchor);
    if (anchor === this.#earliest) {
      do {
        this.#pop();
        this.#earliest = this.#heap.length === 0 ? undefined : this.#anchors.get(this.#heap[0]);
      } while (this.#earliest === undefined && this.#heap.length > 0);
    } else if (this.#heap.length > 2 * this.#anchors.size + 1024) {
      this.#heap = [];
      for (const { time } of this.#anchors.list()) this.#push(time);
    }
  }

  #push(time: number): void {
    const heap = this.#heap;
    let at = heap.length;
    heap.push(time);
    while (at > 0 && heap[(at - 1) >> 1] > time) {
      heap[at] = heap[(at - 1) >> 1];
      at = (at - 1) >> 1;
    }
    heap[at] = time;
  }

  #pop(): void {
    const heap = this.#heap;
    const time = heap.pop() as number;
    if (heap.length === 0) return;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1] < heap[child]) child++;
      if (heap[child] >= time) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = time;
  }
}
