import { coreError, messageOf } from '../base/errors.js';
import type { Serializer } from '../codec/serializer.js';
import type { KeyedStore } from './keyed-store.js';
import { NO_SCOPE, type Scope } from './scope-table.js';

/** The place where one state keeps its value. */
export interface CellAccess<C> {
  get(): C | undefined;
  /** Undefined clears the state. */
  set(cell: C | undefined): void;
  /** The value has been changed in place, or may be. */
  touch(): void;
  /** Call it with each value before it is stored. */
  admit(value: unknown): void;
}

/**
 * Refuses the first value of a state if no checkpoint could hold it. Checking every value would double the cost of
 * state, so later ones are checked when a snapshot encodes them.
 */
export class Admission {
  readonly #name: string;
  #serializer: Serializer | undefined;

  /** Without a serializer, in a job that takes no checkpoints, anything goes. */
  constructor(name: string, serializer: Serializer | undefined) {
    this.#name = name;
    this.#serializer = serializer;
  }

  admit(value: unknown): void {
    if (this.#serializer === undefined) return;
    try {
      this.#serializer.check(value);
    } catch (cause) {
      throw coreError('STATE_NOT_STORABLE', `State "${this.#name}": ${messageOf(cause)}`, { cause });
    }
    this.#serializer = undefined;
  }
}

/** A slot of the selected key, or of its selected window. */
export class KeyedCell<C> extends Admission implements CellAccess<C> {
  readonly #store: KeyedStore;
  readonly #slot: number;
  readonly #perWindow: boolean;

  constructor(store: KeyedStore, slot: number, perWindow: boolean, serializer: Serializer | undefined) {
    super(store.slots.specs[slot].name, serializer);
    this.#store = store;
    this.#slot = slot;
    this.#perWindow = perWindow;
  }

  get(): C | undefined {
    const scope = this.#scope();
    return scope === NO_SCOPE ? undefined : (this.#store.scopes.get(scope, this.#slot) as C | undefined);
  }

  set(cell: C | undefined): void {
    const scope = this.#perWindow || cell === undefined ? this.#scope() : this.#store.ensure();
    if (scope !== NO_SCOPE) this.#store.setCell(scope, this.#slot, cell);
  }

  touch(): void {
    const scope = this.#scope();
    if (scope !== NO_SCOPE) this.#store.scopes.touch(scope);
  }

  #scope(): Scope {
    return this.#perWindow ? this.#store.window : this.#store.find();
  }
}

/** The one value of a state that belongs to a subtask. */
export class SubtaskCell<C> extends Admission implements CellAccess<C> {
  #cell: C | undefined;

  get(): C | undefined {
    return this.#cell;
  }

  set(cell: C | undefined): void {
    this.#cell = cell;
  }

  touch(): void {}
}
