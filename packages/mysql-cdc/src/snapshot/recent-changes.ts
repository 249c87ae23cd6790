import type { MySqlChange } from '../change.js';

/** Longer than a commit takes to become visible once it is in the binlog, even where it waits for a replica in vain. */
const VISIBILITY_MS = 15_000;
const MAX_OLDER_CHANGES = 10_000;

interface Entry {
  readonly change: MySqlChange;
  readonly readAt: number;
}

/**
 * The latest changes to rows that the snapshot has yet to reach. A chunk is corrected by all that were read since its
 * query began, and by some from before: the server sends a transaction to replicas before queries can see it.
 */
export class RecentChanges {
  #entries: Entry[] = [];

  get size(): number {
    return this.#entries.length;
  }

  add(change: MySqlChange): void {
    this.#entries.push({ change, readAt: performance.now() });
  }

  /** Forgets what a query that begins now is sure to see. */
  trim(): void {
    const since = performance.now() - VISIBILITY_MS;
    this.#entries = this.#entries.slice(-MAX_OLDER_CHANGES).filter(({ readAt }) => readAt > since);
  }

  /** Oldest first. */
  filter(isWanted: (change: MySqlChange) => boolean): MySqlChange[] {
    return this.#entries.map(({ change }) => change).filter(isWanted);
  }

  remove(isGone: (change: MySqlChange) => boolean): void {
    this.#entries = this.#entries.filter(({ change }) => !isGone(change));
  }
}
