import type { KeyedStore } from './keyed-store.js';
import type { Scope } from './scope-table.js';
import type { Expiry } from './ttl-states.js';

const STEPS_PER_ROUND = 32;
const SHORTEST_STEP_MS = 100;

/** Removes expired state that nobody reads. It visits a share of the keys at each step, and all about once a TTL. */
export class TtlSweeper {
  /** When `step` is next due. */
  nextTime = Infinity;
  readonly #store: KeyedStore;
  readonly #states = new Map<number, Expiry>();
  #shortestTtl = Infinity;
  #cursor: Scope = 1;

  constructor(store: KeyedStore) {
    this.#store = store;
  }

  watch(slot: number, expiry: Expiry, now: number): void {
    this.#states.set(slot, expiry);
    this.#shortestTtl = Math.min(this.#shortestTtl, expiry.ttl.ms);
    this.nextTime = Math.min(this.nextTime, now + this.#stepMs);
  }

  get #stepMs(): number {
    return Math.max(SHORTEST_STEP_MS, this.#shortestTtl / STEPS_PER_ROUND);
  }

  step(now: number): void {
    const store = this.#store;
    const share = Math.min(1, (now - this.nextTime + this.#stepMs) / this.#shortestTtl);
    this.nextTime = now + this.#stepMs;
    const { scopes } = store;
    for (let left = Math.ceil(scopes.end * share); left > 0; left--) {
      if (this.#cursor >= scopes.end) this.#cursor = 1;
      const scope = this.#cursor++;
      if (scopes.exists(scope)) this.#sweep(scope);
    }
    store.release();
  }

  #sweep(scope: Scope): void {
    for (const [slot, expiry] of this.#states) {
      const cell = this.#store.scopes.get(scope, slot);
      if (cell !== undefined) expiry.sweep(cell, (rest) => this.#store.setCell(scope, slot, rest));
    }
  }
}
