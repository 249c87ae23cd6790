import type { Collector, Key, KeyedProcessContext, MapState, MapStateDescriptor } from '@millrace/core';
import type { Row } from '../types/value.js';
import { type Change, emitAll, type KeyOf } from './change.js';
import type { JoinSide } from './join-parts.js';

export type JoinHandler = (change: Change, record: KeyedProcessContext<Key>, out: Collector<Change>) => void;

/** A row, how often its input has it, and how many rows of the other input match it. */
export type Entry = [row: Row, copies: number, matches: number];

export interface StoredSide extends JoinSide {
  readonly entries: MapStateDescriptor<Key, Entry>;
  readonly idOf: KeyOf;
}

/** Takes one copy of a row out, and gives its entry; undefined if the row has expired. */
export function removeCopy(entries: MapState<Key, Entry>, id: Key): Entry | undefined {
  const entry = entries.get(id);
  if (entry && --entry[1] === 0) entries.remove(id);
  return entry;
}

/** What one change does to the result. Deletes go first and inserts last, so that no two rows ever share a key. */
export class Effects {
  readonly #removed: Row[] = [];
  readonly #added: Row[] = [];
  readonly #updates: Change[] = [];
  readonly #isSame: (a: Row, b: Row) => boolean;

  constructor(isSame: (a: Row, b: Row) => boolean) {
    this.#isSame = isSame;
  }

  note(before: Row | null, after: Row | null, copies: number): void {
    if (before && after && this.#isSame(before, after)) return;
    for (let i = 0; i < copies; i++) {
      if (before && after) this.#updates.push({ before, after });
      else if (before) this.#removed.push(before);
      else if (after) this.#added.push(after);
    }
  }

  emit(out: Collector<Change>): void {
    if (this.#updates.length === 0) emitAll(out, this.#removed, this.#added);
    else {
      emitAll(out, this.#removed, []);
      for (const update of this.#updates) out.collect(update);
      emitAll(out, [], this.#added);
    }
  }
}
