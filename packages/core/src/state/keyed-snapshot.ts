import type { SectionChange, Sections } from '../checkpoint/snapshot.js';
import type { Serializer } from '../codec/serializer.js';
import type { Key } from '../keys/key.js';
import type { TimeDomain } from '../time/timer-service.js';
import { TimeWindow } from '../time/window.js';
import { ListCell, type ListDelta, MapCell, type MapDelta } from './cells.js';
import type { Bounds, ChangeLog } from './change-log.js';
import type { KeyedStore } from './keyed-store.js';
import { IS_SAVED, type Scope } from './scope-table.js';
import type { SlotSpec } from './slots.js';

/**
 * One scope as stored. It replaces any earlier record of the same key and window; one that holds nothing removes it.
 * `cells` alternates an index into the segment's states with a value, or with a delta for a list or map.
 * Timers alternate a time with a sequence number.
 */
type ScopeRecord = [key: Key, window: Bounds | null, cells: unknown[], event: number[], processing: number[]];
type Segment = [states: SlotSpec[], records: ScopeRecord[]];

/** Rewriting a key group takes time, so only this many do it in one snapshot, and the pause stays short. */
const REWRITES_PER_SNAPSHOT = 16;
const NONE: never[] = [];

function toRecord(store: KeyedStore, log: ChangeLog, scope: Scope, whole: boolean): ScopeRecord {
  const { scopes, timers } = store;
  const cells: unknown[] = [];
  for (let slot = 0; slot < scopes.slotCount; slot++) {
    const cell = scopes.get(scope, slot);
    if (cell === undefined) continue;
    cells.push(slot, cell instanceof ListCell || cell instanceof MapCell ? cell.takeDelta(whole) : cell);
  }
  const record: ScopeRecord = [store.keys.keyOf(scopes.ownerOf(scope)), log.boundsOf(scope), cells, NONE, NONE];
  for (const timer of scopes.timersOf(scope) === 0 ? NONE : timers.list(scope)) {
    const place = timers.domainOf(timer) === 'event' ? 3 : 4;
    if (record[place] === NONE) record[place] = [];
    record[place].push(timers.table.timeOf(timer), timers.table.sequenceOf(timer));
  }
  return record;
}

/** For each key group, the scopes that have changed, or all of them if the group is rewritten. */
function scopesToWrite({ scopes }: KeyedStore, log: ChangeLog, rewrites: readonly boolean[]): Scope[][] {
  const byGroup = log.groups.map((): Scope[] => []);
  const { dirty } = scopes;
  // A group of which nothing is stored has only changed scopes.
  const needsUnchanged = log.groups.some((group, index) => rewrites[index] && group.savedScopes > 0);
  for (let scope = 0; scope < scopes.end; scope++) {
    if (!needsUnchanged && dirty[scope >>> 5] === 0) {
      scope |= 31;
      continue;
    }
    const hasChanged = (dirty[scope >>> 5] & (1 << scope)) !== 0;
    if (!(hasChanged || needsUnchanged) || !scopes.exists(scope)) continue;
    const group = log.keyGroupOf(scope);
    if (hasChanged || rewrites[group]) byGroup[group].push(scope);
  }
  dirty.fill(0);
  return byGroup;
}

/** What changed since the last call, by key group; or everything, if `full`. */
export function snapshotKeyed(store: KeyedStore, serializer: Serializer, full: boolean): SectionChange[] {
  const { scopes, changes: log } = store;
  if (!log) return [];
  const wasteful = log.groups.filter((group) => group.isWasteful).sort((a, b) => b.storedBytes - a.storedBytes);
  const due = new Set(wasteful.slice(0, REWRITES_PER_SNAPSHOT));
  const rewrites = log.groups.map((group) => full || log.needsRewrite || group.savedScopes === 0 || due.has(group));
  log.needsRewrite = false;

  return scopesToWrite(store, log, rewrites).flatMap((changed, section): SectionChange[] => {
    const group = log.groups[section];
    const whole = rewrites[section];
    const records = whole ? [] : group.removed.map(([key, bounds]): ScopeRecord => [key, bounds, NONE, NONE, NONE]);
    group.removed = [];
    for (const scope of changed) {
      const isStored = !whole && scopes.has(scope, IS_SAVED);
      const isEmpty = scopes.isEmpty(scope);
      if (isStored || !isEmpty) records.push(toRecord(store, log, scope, !isStored));
      log.setSaved(scope, !isEmpty);
    }
    if (records.length === 0 && !(whole && group.storedRecords > 0)) return [];
    const segment: Segment = [store.slots.specs, records];
    const bytes = records.length === 0 ? new Uint8Array() : serializer.encode(segment);
    group.noteStored(records.length, bytes.length, whole);
    return [{ section, mode: whole ? 'replace' : 'append', bytes }];
  });
}

function restoreScope(store: KeyedStore, slotOf: (index: number) => number, [key, window, cells]: ScopeRecord): Scope {
  const { scopes } = store;
  store.release();
  store.select(key);
  const scope = window ? store.enterWindow(new TimeWindow(window[0], window[1])) : store.ensure();
  const values: unknown[] = [];
  for (let i = 0; i < cells.length; i += 2) {
    const slot = slotOf(cells[i] as number);
    const { kind } = store.slots.specs[slot];
    const before = scopes.get(scope, slot);
    if (kind === 'list') values[slot] = ListCell.applyDelta(before as ListCell | undefined, cells[i + 1] as ListDelta);
    else if (kind === 'map') values[slot] = MapCell.applyDelta(before as MapCell | undefined, cells[i + 1] as MapDelta);
    else values[slot] = cells[i + 1];
  }
  for (let slot = 0; slot < scopes.slotCount; slot++) {
    if (values[slot] === undefined) scopes.clear(scope, slot);
    else scopes.set(scope, slot, values[slot]);
  }
  return scope;
}

interface RestoredTimer {
  readonly scope: Scope;
  readonly domain: TimeDomain;
  readonly time: number;
  readonly sequence: number;
}

function listTimers(timers: RestoredTimer[], scope: Scope, domain: TimeDomain, pairs: readonly number[]): void {
  for (let i = 0; i < pairs.length; i += 2) timers.push({ scope, domain, time: pairs[i], sequence: pairs[i + 1] });
}

/** Fills an empty store from the key groups among `sections`. */
export function restoreKeyed(store: KeyedStore, serializer: Serializer, sections: Sections): void {
  const timers: RestoredTimer[] = [];
  const vacant: Scope[] = [];
  for (const [section, segments] of sections) {
    if (typeof section !== 'number') continue;
    const latest = new Map<Scope, ScopeRecord>();
    for (const [index, bytes] of segments.entries()) {
      const [specs, records] = serializer.decode(bytes) as Segment;
      // Only a state that has cells gets a slot: the others may be of an earlier version of the job.
      const slots: number[] = [];
      const slotOf = (index: number): number => {
        slots[index] ??= store.slots.resolve(specs[index]);
        return slots[index];
      };
      for (const record of records) latest.set(restoreScope(store, slotOf, record), record);
      store.changes?.groups[section].noteStored(records.length, bytes.length, index === 0);
    }
    for (const [scope, [, , cells, event, processing]] of latest) {
      listTimers(timers, scope, 'event', event);
      listTimers(timers, scope, 'processing', processing);
      if (cells.length + event.length + processing.length > 0) store.changes?.setSaved(scope, true);
      else vacant.push(scope);
    }
  }
  timers.sort((a, b) => a.sequence - b.sequence);
  for (const { scope, domain, time, sequence } of timers) {
    // Key groups from different subtasks may use the same numbers.
    store.timers.nextSequence = Math.max(sequence, store.timers.nextSequence);
    store.timers.add(scope, domain, time);
  }
  for (const scope of vacant) store.drop(scope);
  store.release();
  store.scopes.dirty.fill(0);
}
