import { coreError, type MillraceError, messageOf } from '../base/errors.js';
import type { Migration } from '../base/versioned.js';
import { ListCell, MapCell } from './cells.js';
import type { KeyedStore } from './keyed-store.js';
import type { SlotSpec } from './slots.js';
import type { Stamped } from './ttl-states.js';

type StateForm = Pick<SlotSpec, 'name' | 'version'> & { readonly kind: string };

/** Why stored state cannot be given to a job that asks for it as `wanted`; undefined if it can. */
export function stateConflict(stored: StateForm, wanted: StateForm, canMigrate: boolean): string | undefined {
  const state = `state "${wanted.name}"`;
  if (stored.kind !== wanted.kind) return `${state} was ${stored.kind} state, and is now ${wanted.kind} state`;
  return versionConflict(state, stored.version ?? 1, wanted.version ?? 1, canMigrate);
}

export function versionConflict(what: string, stored: number, wanted: number, canMigrate: boolean): string | undefined {
  if (stored === wanted || (stored < wanted && canMigrate)) return undefined;
  const change = `${what} was version ${stored}, and is now version ${wanted}`;
  return stored < wanted ? `${change}, with no migrate function` : change;
}

export function incompatibleState(conflict: string): MillraceError {
  return coreError(
    'STATE_INCOMPATIBLE',
    `The restored state does not fit: ${conflict}. Undo the change, give a changed state a new name or a version and a ` +
      'migrate function, or start this operator empty with --drop-state and its name (in code, the option dropState).',
  );
}

/** Converts one stored value to the wanted version. Throws if nothing can. */
export function migratorFor(
  stored: StateForm,
  wanted: StateForm,
  migrate: Migration | undefined,
): (value: unknown) => unknown {
  const conflict = stateConflict(stored, wanted, migrate !== undefined);
  if (conflict) throw incompatibleState(conflict);
  const from = stored.version ?? 1;
  if (!migrate || from === (wanted.version ?? 1)) return (value) => value;
  return (value) => {
    const failed = `The migrate function of state "${wanted.name}"`;
    let migrated: unknown;
    try {
      migrated = migrate(value, from);
    } catch (cause) {
      throw coreError('STATE_MIGRATION_FAILED', `${failed} threw: ${messageOf(cause)}`, { cause });
    }
    if (migrated !== undefined || value === undefined) return migrated;
    throw coreError('STATE_MIGRATION_FAILED', `${failed} returned undefined. It must return the new value.`);
  };
}

function cellConverter(stored: SlotSpec, wanted: SlotSpec, migrate: Migration | undefined, now: number) {
  const migrated = migratorFor(stored, wanted, migrate);
  const convert = (item: unknown): unknown => {
    // A TTL that has been added counts from now.
    const [value, writtenAt] = stored.expires ? (item as Stamped<unknown>) : [item, now];
    return wanted.expires ? [migrated(value), writtenAt] : migrated(value);
  };
  return (cell: unknown): unknown => {
    if (cell instanceof ListCell) return new ListCell(cell.items.map(convert));
    if (!(cell instanceof MapCell)) return convert(cell);
    for (let entry = cell.after(); entry; entry = cell.after(entry)) entry.value = convert(entry.value);
    return cell;
  };
}

/** Moves into `slot` what was restored under its name in another form: an earlier version, or with or without a TTL. */
export function adoptRestored(store: KeyedStore, slot: number, migrate: Migration | undefined, now: number): void {
  const { slots } = store;
  for (const old of slots.unclaimed(slots.specs[slot].name)) {
    let convert: ((cell: unknown) => unknown) | undefined;
    store.consumeSlot(old, (scope, cell) => {
      convert ??= cellConverter(slots.specs[old], slots.specs[slot], migrate, now);
      store.scopes.set(scope, slot, convert(cell));
    });
  }
}
