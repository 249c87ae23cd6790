import { ListStateDescriptor } from '../state/descriptors.js';
import type { OperatorState } from '../state/operator-state.js';

interface SavedLateness {
  readonly allowed: number;
  /** Windows with a deadline up to here had been removed. */
  readonly removedUpTo: number;
  /** The same, as of the last time that the allowed lateness grew. */
  readonly floor: number;
}

const SAVED = new ListStateDescriptor<SavedLateness>('millrace.lateness');

/** Decides which event-time windows still take records. A window's deadline is the watermark that fires it. */
export class Lateness {
  readonly allowed: number;
  /** A restore may allow more lateness, but windows that are gone must not reopen with a part of their records. */
  #floor = -Infinity;

  constructor(allowed: number) {
    this.allowed = allowed;
  }

  hasExpired(deadline: number, watermark: number): boolean {
    return deadline + this.allowed <= watermark || deadline <= this.#floor;
  }

  /** The latest deadline that has expired. */
  expiredUpTo(watermark: number): number {
    return Math.max(watermark - this.allowed, this.#floor);
  }

  restore(state: OperatorState): void {
    for (const { allowed, removedUpTo, floor } of state.getUnionListState(SAVED).get()) {
      this.#floor = Math.max(this.#floor, allowed < this.allowed ? removedUpTo : floor);
    }
  }

  save(state: OperatorState, watermark: number): void {
    const removedUpTo = this.expiredUpTo(watermark);
    // After the end of time, every window has expired whatever the lateness.
    const saved = Number.isFinite(removedUpTo) ? [{ allowed: this.allowed, removedUpTo, floor: this.#floor }] : [];
    state.getUnionListState(SAVED).update(saved);
  }
}
