import { type Key, keyIdOf } from '../keys/key.js';
import { KEY_GROUPS, keyGroupOf } from '../keys/key-group.js';
import type { KeyTable } from './key-table.js';
import { IS_SAVED, type Scope, type ScopeTable } from './scope-table.js';

export type Bounds = [start: number, end: number];

/** What one key group's section of the checkpoint holds. */
export class GroupLog {
  /** Scopes that the section holds, and that have been removed since. A key's own scope has no bounds. */
  removed: [key: Key, bounds: Bounds | null][] = [];
  /** How many of the scopes that the section holds still exist. */
  savedScopes = 0;
  /** The records and bytes of all the section's segments, and the bytes of its first. */
  storedRecords = 0;
  storedBytes = 0;
  baseBytes = 0;

  /** Whether so much of the section may be superseded that writing it anew pays. */
  get isWasteful(): boolean {
    return this.storedRecords > 2 * this.savedScopes + 16 || this.storedBytes > 2 * this.baseBytes + 65_536;
  }

  noteStored(records: number, bytes: number, replaces: boolean): void {
    if (replaces) {
      this.storedRecords = 0;
      this.storedBytes = 0;
      this.baseBytes = bytes;
    }
    this.storedRecords += records;
    this.storedBytes += bytes;
  }
}

/** Tracks what checkpoints hold, by key group. It exists only in a job that takes them. */
export class ChangeLog {
  readonly groups = Array.from({ length: KEY_GROUPS }, () => new GroupLog());
  /** Restored state has been converted, so the next snapshot cannot build on what is stored. */
  needsRewrite = false;
  readonly #scopes: ScopeTable;
  readonly #keys: KeyTable;

  constructor(scopes: ScopeTable, keys: KeyTable) {
    this.#scopes = scopes;
    this.#keys = keys;
  }

  /** Worked out on first use, so that a key that comes and goes between snapshots never pays for it. */
  keyGroupOf(scope: Scope): number {
    const scopes = this.#scopes;
    const key = scopes.ownerOf(scope);
    if (scopes.keyGroupOf(key) < 0) scopes.setKeyGroup(key, keyGroupOf(keyIdOf(this.#keys.keyOf(key))));
    return scopes.keyGroupOf(key);
  }

  boundsOf(scope: Scope): Bounds | null {
    return this.#scopes.isKey(scope) ? null : [this.#scopes.startOf(scope), this.#scopes.endOf(scope)];
  }

  setSaved(scope: Scope, isSaved: boolean): void {
    if (this.#scopes.has(scope, IS_SAVED) === isSaved) return;
    if (isSaved) this.#scopes.setFlag(scope, IS_SAVED);
    else this.#scopes.clearFlag(scope, IS_SAVED);
    this.groups[this.keyGroupOf(scope)].savedScopes += isSaved ? 1 : -1;
  }

  /** Call it while the scope still has its key and bounds. */
  noteRemoved(scope: Scope): void {
    if (!this.#scopes.has(scope, IS_SAVED)) return;
    const key = this.#keys.keyOf(this.#scopes.ownerOf(scope));
    this.groups[this.keyGroupOf(scope)].removed.push([key, this.boundsOf(scope)]);
    this.setSaved(scope, false);
  }
}
