import { accumulatorVersion } from '../base/versioned.js';
import { Admission } from '../state/cell-access.js';
import type { KeyedStore } from '../state/keyed-store.js';
import { adoptRestored, incompatibleState } from '../state/migration.js';
import type { Scope, ScopeTable } from '../state/scope-table.js';
import type { SlotSpec } from '../state/slots.js';
import type { StateEnvironment } from '../state/state-factory.js';
import type { WindowState } from '../windowing/window-state.js';
import type { Aggregation } from './aggregation.js';
import { BuiltInAggregate } from './built-in-aggregate.js';
import { Count } from './count.js';
import type { AnyAggregate } from './row-aggregate.js';

/** What a field's cell covers: a whole window, a slice, or a window whose distinct values other subtasks keep. */
export type CellForm = 'window' | 'slice' | 'counted';

/** Part of the stored format. */
export function fieldSlot(form: CellForm, id: string): SlotSpec {
  return { name: `${form}:${id}`, kind: 'aggregating', expires: false };
}

export const idsOf = ({ ids, names }: Aggregation): readonly string[] => ids ?? names;

/** A cell cannot hold undefined, which a user's accumulator may be. Part of the stored format. */
const UNDEFINED = '\u0000millrace.undefined';
export const toCell = (accumulator: unknown): unknown => (accumulator === undefined ? UNDEFINED : accumulator);
const fromCell = (cell: unknown): unknown => (typeof cell === 'string' && cell === UNDEFINED ? undefined : cell);

const sizeOf = (cell: unknown): number => (cell as { size?: number } | undefined)?.size ?? Number.NaN;

/**
 * The accumulators of a row's fields, each in a cell of its own, so that numbers stay off the heap and fields can be
 * added to a job. A scope that has some cells but not all was restored from before a field was added. That field has
 * missed records there, so it stays without a cell, and its result is null.
 *
 * *Parts* are the cells of one row in an array, with undefined for such a field.
 */
export class RowState implements WindowState {
  readonly fields: readonly AnyAggregate[];
  readonly #slots: readonly number[];
  readonly #environment: StateEnvironment;
  readonly #store: KeyedStore;
  readonly #scopes: ScopeTable;
  readonly #admissions: readonly Admission[];

  /** The field at `splitAt`, if there is one, only adds up counts. */
  constructor(environment: StateEnvironment, aggregation: Aggregation, form: 'window' | 'slice', splitAt = -1) {
    const { store, serializer } = environment;
    this.fields = splitAt < 0 ? aggregation.fields : aggregation.fields.with(splitAt, new Count());
    this.#environment = environment;
    this.#store = store;
    this.#scopes = store.scopes;
    this.#slots = idsOf(aggregation).map((id, i) => {
      const { version } = accumulatorVersion(this.fields[i]);
      return store.slots.claim({ ...fieldSlot(i === splitAt ? 'counted' : form, id), version });
    });
    this.#admissions = aggregation.names.map((name) => new Admission(name, serializer));
  }

  adoptRestored(): void {
    for (const [i, slot] of this.#slots.entries()) {
      const { migrate } = accumulatorVersion(this.fields[i]);
      const migrateCell = migrate && ((cell: unknown, version: number) => toCell(migrate(fromCell(cell), version)));
      adoptRestored(this.#store, slot, migrateCell, this.#environment.time.now);
    }
  }

  isEmpty(scope: Scope): boolean {
    const slots = this.#slots;
    for (let i = 0; i < slots.length; i++) if (this.#scopes.hasCell(scope, slots[i])) return false;
    return true;
  }

  add(scope: Scope, record: unknown): void {
    const { fields } = this;
    const slots = this.#slots;
    const scopes = this.#scopes;
    const isNew = this.isEmpty(scope);
    for (let i = 0; i < slots.length; i++) {
      const cell = isNew ? toCell(fields[i].createAccumulator()) : scopes.get(scope, slots[i]);
      if (cell === undefined) continue;
      const accumulator = fields[i].add(record, fromCell(cell));
      if (isNew) this.#admissions[i].admit(accumulator);
      scopes.set(scope, slots[i], toCell(accumulator));
    }
  }

  /** It may keep the accumulators of `parts`. */
  addParts(scope: Scope, parts: readonly unknown[]): void {
    const isNew = this.isEmpty(scope);
    for (let i = 0; i < parts.length; i++) {
      const slot = this.#slots[i];
      this.#store.setCell(scope, slot, isNew ? parts[i] : this.#merged(i, this.#scopes.get(scope, slot), parts[i]));
    }
  }

  merge(target: Scope, source: Scope): void {
    if (this.isEmpty(source)) return;
    const parts = this.partsOf(source);
    // Sets merge in either order, and taking the smaller into the larger keeps a growing session from being copied.
    for (const [i, slot] of this.#slots.entries()) {
      const field = this.fields[i];
      const own = this.#scopes.get(target, slot);
      if (!(field instanceof BuiltInAggregate && field.isCollection && sizeOf(own) < sizeOf(parts[i]))) continue;
      this.#scopes.set(target, slot, parts[i]);
      parts[i] = own;
    }
    this.addParts(target, parts);
    this.purge(source);
  }

  fire(scope: Scope, emit: (elements: readonly unknown[]) => void): void {
    if (this.isEmpty(scope)) return;
    // A user's getResult may change its accumulator.
    this.#scopes.touch(scope);
    emit([this.resultsOf(this.partsOf(scope))]);
  }

  purge(scope: Scope): void {
    for (const slot of this.#slots) this.#store.setCell(scope, slot, undefined);
  }

  partsOf(scope: Scope): unknown[] {
    const slots = this.#slots;
    const parts = new Array(slots.length);
    for (let i = 0; i < slots.length; i++) parts[i] = this.#scopes.get(scope, slots[i]);
    return parts;
  }

  /** The parts of no records. */
  createParts(): unknown[] {
    const parts = new Array(this.fields.length);
    for (let i = 0; i < parts.length; i++) parts[i] = toCell(this.fields[i].createAccumulator());
    return parts;
  }

  addToParts(parts: unknown[], record: unknown): unknown[] {
    for (let i = 0; i < parts.length; i++) {
      if (parts[i] !== undefined) parts[i] = toCell(this.fields[i].add(record, fromCell(parts[i])));
    }
    return parts;
  }

  mergeParts(parts: unknown[], other: readonly unknown[]): unknown[] {
    for (let i = 0; i < parts.length; i++) parts[i] = this.#merged(i, parts[i], other[i]);
    return parts;
  }

  /** Adds the scope's cells to `parts`, and leaves them as they are. */
  mergeInto(parts: unknown[], scope: Scope): void {
    for (let i = 0; i < parts.length; i++)
      parts[i] = this.#merged(i, parts[i], this.#scopes.get(scope, this.#slots[i]));
  }

  resultsOf(parts: readonly unknown[]): unknown[] {
    const results = new Array(parts.length);
    for (let i = 0; i < parts.length; i++) {
      results[i] = parts[i] === undefined ? null : this.fields[i].getResult(fromCell(parts[i]));
    }
    return results;
  }

  #merged(field: number, into: unknown, from: unknown): unknown {
    if (into === undefined || from === undefined) return undefined;
    return toCell(this.fields[field].merge?.(fromCell(into), fromCell(from)));
  }
}

/** Whether a restore has brought cells of this form, which the operator has not asked for. */
export function hasRestored(store: KeyedStore, aggregation: Aggregation, form: CellForm): boolean {
  return idsOf(aggregation).some((id) => store.slots.unclaimed(fieldSlot(form, id).name).length > 0);
}

/** Refuses restored cells that no field has taken. A signature catches most such changes first, but not on a cluster. */
export function checkAllAdopted({ slots }: KeyedStore): void {
  const isField = /^(?:window|slice|counted):|^window-contents$/;
  const left = slots.inUse.find(({ name }) => isField.test(name) && slots.unclaimed(name).length > 0);
  if (left) throw incompatibleState(`the window's aggregates now run another way, which cannot take "${left.name}"`);
}
