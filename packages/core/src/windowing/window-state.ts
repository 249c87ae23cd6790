import { coreError } from '../base/errors.js';
import { refusePromise } from '../functions/bind-function.js';
import { Admission } from '../state/cell-access.js';
import { ListCell } from '../state/cells.js';
import type { KeyedStore } from '../state/keyed-store.js';
import { adoptRestored, incompatibleState } from '../state/migration.js';
import type { Scope } from '../state/scope-table.js';
import type { StateEnvironment } from '../state/state-factory.js';
import type { TimeWindow } from '../time/window.js';
import type { EvictorContext } from './evictors/evictor.js';
import type { WindowContents } from './window-contents.js';

/** Where the general window operator keeps what its windows have received. */
export interface WindowState<T = unknown> {
  /** Runs after a restore, before any record. */
  adoptRestored(): void;
  add(window: Scope, value: T, timestamp: number): void;
  /** Moves the contents of `source` into `target`, which holds the earlier records. */
  merge(target: Scope, source: Scope): void;
  /** Passes the window function its input, unless the window is empty. */
  fire(window: Scope, emit: (elements: readonly unknown[]) => void, bounds: TimeWindow, context: EvictorContext): void;
  purge(window: Scope): void;
}

export function checkAccumulator(accumulator: unknown): void {
  if (accumulator !== undefined) return;
  throw coreError(
    'INVALID_RESULT',
    'A reduce function, or the add() of an aggregate, returned undefined. It must return the new value.',
  );
}

/** Moves one state of `source` into `target`. */
export function mergeCells(
  store: KeyedStore,
  slot: number,
  target: Scope,
  source: Scope,
  merge: (into: never, from: never) => unknown,
): void {
  const from = store.scopes.get(source, slot);
  if (from === undefined) return;
  const into = store.scopes.get(target, slot);
  // What a snapshot holds of a list belongs to the old window, so the list is stored anew.
  const moved = from instanceof ListCell ? from.moved() : from;
  store.setCell(target, slot, into === undefined ? moved : merge(into as never, from as never));
  store.setCell(source, slot, undefined);
}

/** Keeps a window's elements, its reduced value or its accumulator in one cell. */
export class ContentsState<T> implements WindowState<T> {
  readonly #environment: StateEnvironment;
  readonly #store: KeyedStore;
  readonly #contents: WindowContents<T>;
  readonly #slot: number;
  readonly #admission: Admission;

  constructor(environment: StateEnvironment, contents: WindowContents<T>, hasEvictor: boolean) {
    const name = hasEvictor ? 'window-contents-with-timestamps' : 'window-contents';
    this.#environment = environment;
    this.#store = environment.store;
    this.#contents = contents;
    this.#slot = this.#store.slots.claim({ name, kind: contents.kind, expires: false, version: contents.version });
    this.#admission = new Admission(name, environment.serializer);
  }

  adoptRestored(): void {
    const { slots } = this.#store;
    const { name, kind } = slots.specs[this.#slot];
    // A checkpoint of format 1 has no signature, so only its cells tell that the window's function has changed.
    const other = slots.inUse.find(
      (it) => it.name.startsWith('window-contents') && (it.name !== name || it.kind !== kind),
    );
    if (other) throw incompatibleState(`the window kept ${describe(other)}, and now keeps ${describe({ name, kind })}`);
    adoptRestored(this.#store, this.#slot, this.#contents.migrate, this.#environment.time.now);
  }

  add(window: Scope, value: T, timestamp: number): void {
    const { scopes } = this.#store;
    const before = scopes.get(window, this.#slot);
    const cell = this.#contents.add(before, value, timestamp);
    if (typeof cell !== 'number' && (cell !== before || cell === undefined)) this.#check(cell, value);
    scopes.set(window, this.#slot, cell);
  }

  merge(target: Scope, source: Scope): void {
    mergeCells(this.#store, this.#slot, target, source, this.#contents.merge);
  }

  fire(window: Scope, emit: (elements: readonly unknown[]) => void, bounds: TimeWindow, context: EvictorContext): void {
    const cell = this.#store.scopes.get(window, this.#slot);
    if (cell !== undefined) this.#store.setCell(window, this.#slot, this.#contents.fire(cell, emit, bounds, context));
  }

  purge(window: Scope): void {
    this.#store.setCell(window, this.#slot, undefined);
  }

  #check(cell: unknown, value: T): void {
    checkAccumulator(cell);
    this.#admission.admit(cell instanceof ListCell ? value : refusePromise(cell));
  }
}

function describe({ name, kind }: { readonly name: string; readonly kind: string }): string {
  if (name.endsWith('timestamps')) return 'its records for an evictor';
  return kind === 'list' ? 'its records' : kind === 'reducing' ? 'a reduced record' : 'an accumulator';
}
