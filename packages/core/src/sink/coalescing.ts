import type { Key } from '../keys/key.js';

/**
 * A connector's own rule for dropping outdated writes, for a store where `upsertKey` would be too blunt: one in which
 * different keys can name one row, or a write to one row can affect another.
 */
export interface Coalescing<W> {
  /** Writes with different keys commute. Undefined for a write that no other may be moved across. */
  keyOf(write: W): Key | undefined;
  /** Whether `later` leaves the same data without `earlier`, which is the latest waiting write of its key. */
  replaces(later: W, earlier: W): boolean;
}
