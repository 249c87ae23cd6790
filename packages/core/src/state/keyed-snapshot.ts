import type { SectionChange, Sections } from '../checkpoint/snapshot.js';
import type { Serializer } from '../codec/serializer.js';
import type { Key } from '../keys/key.js';
import type { TimeDomain } from '../time/timer-service.js';
import { TimeWindow } from '../time/window.js';
import { ListCell, type ListDelta, MapCell, type MapDelta } from './cells.js';
import type { GroupLog } from './change-log.js';
import type { KeyedStore } from './keyed-store.js';
import type { Scope } from './scope.js';
import { listTimers, type ScopeTimers } from './scope-timers.js';
import type { SlotSpec } from './slots.js';

/**
 * One scope as stored. It replaces any earlier record of the same key and window; one that holds nothing removes it.
 * `cells` alternates an index into the segment's states with a value, or with a delta for a list or map.
 * Timers alternate a time with a sequence number.
 */
type ScopeRecord = [key: Key, window: [number, number] | null, cells: unknown[], event: number[], processing: number[]];
type Segment = [states: SlotSpec[], records: ScopeRecord[]];

/** Rewriting a key group takes time, so only this many do it in one snapshot, and the pause stays short. */
const REWRITES_PER_SNAPSHOT = 16;
const NO_TIMERS: number[] = [];

function timerPairs(timers: ScopeTimers<Scope>): number[] {
  if (!timers) return NO_TIMERS;
  const pairs: number[] = [];
  for (const timer of listTimers(timers)) pairs.push(timer.time, timer.sequence);
  return pairs;
}

function toRecord(scope: Scope, specs: readonly SlotSpec[], whole: boolean): ScopeRecord {
  const cells: unknown[] = [];
  for (let slot = 0; slot < specs.length; slot++) {
    const cell = scope.get(slot);
    if (cell === undefined) continue;
    cells.push(
      slot,
      cell instanceof ListCell || cell instanceof MapCell ? cell.takeDelta(whole || !scope.saved) : cell,
    );
  }
  scope.saved = !scope.isEmpty();
  const { window } = scope;
  const bounds: ScopeRecord[1] = window ? [window.start, window.end] : null;
  return [scope.owner.key, bounds, cells, timerPairs(scope.eventTimers), timerPairs(scope.processingTimers)];
}

function takeRecords(group: GroupLog, specs: readonly SlotSpec[], whole: boolean): ScopeRecord[] {
  const records: ScopeRecord[] = [];
  const add = (scope: Scope): void => {
    if (whole) scope.saved = false;
    if (scope.saved || !scope.isEmpty()) records.push(toRecord(scope, specs, whole));
  };
  for (const scope of group.dirty) {
    scope.dirty = false;
    if (!whole) add(scope);
  }
  group.dirty = [];
  for (const scope of whole ? group.keys : []) {
    add(scope);
    if (scope.hasWindows) scope.windowScopes().forEach(add);
  }
  return records;
}

/** What changed since the last call, by key group; or everything, if `full`. */
export function snapshotKeyed(store: KeyedStore, serializer: Serializer, full: boolean): SectionChange[] {
  const groups = store.changes?.groups ?? [];
  const { specs } = store.slots;
  const wasteful = groups.filter((group) => group.isWasteful).sort((a, b) => b.storedBytes - a.storedBytes);
  const rewrites = new Set(wasteful.slice(0, REWRITES_PER_SNAPSHOT));
  const changes: SectionChange[] = [];
  groups.forEach((group, section) => {
    const whole = full || group.scopes === 0 || group.storedRecords === 0 || rewrites.has(group);
    const records = takeRecords(group, specs, whole);
    if (records.length === 0 && !(whole && group.storedRecords > 0)) return;
    const bytes = records.length === 0 ? new Uint8Array() : serializer.encode([specs, records] satisfies Segment);
    group.noteStored(records.length, bytes.length, whole);
    changes.push({ section, mode: whole ? 'replace' : 'append', bytes });
  });
  return changes;
}

function restoreScope(store: KeyedStore, slots: readonly number[], [key, window, cells]: ScopeRecord): Scope {
  store.select(key);
  const scope = window ? store.enterWindow(new TimeWindow(window[0], window[1])) : store.ensure();
  const values = new Map<number, unknown>();
  for (let i = 0; i < cells.length; i += 2) {
    const slot = slots[cells[i] as number];
    const { kind } = store.slots.specs[slot];
    let cell = cells[i + 1];
    if (kind === 'list') cell = ListCell.applyDelta(scope.get(slot) as ListCell | undefined, cell as ListDelta);
    if (kind === 'map') cell = MapCell.applyDelta(scope.get(slot) as MapCell | undefined, cell as MapDelta);
    values.set(slot, cell);
  }
  for (let slot = 0; slot < store.slots.specs.length; slot++) store.setCell(scope, slot, values.get(slot));
  return scope;
}

interface RestoredTimer {
  readonly scope: Scope;
  readonly domain: TimeDomain;
  readonly time: number;
  readonly sequence: number;
}

/** Fills an empty store from the key groups among `sections`. */
export function restoreKeyed(store: KeyedStore, serializer: Serializer, sections: Sections): void {
  const timers: RestoredTimer[] = [];
  const vacant: Scope[] = [];
  for (const [section, segments] of sections) {
    if (typeof section !== 'number') continue;
    const latest = new Map<Scope, ScopeRecord>();
    segments.forEach((bytes, index) => {
      const [specs, records] = serializer.decode(bytes) as Segment;
      const slots = specs.map((spec) => store.slots.resolve(spec));
      for (const record of records) latest.set(restoreScope(store, slots, record), record);
      store.changes?.groups[section].noteStored(records.length, bytes.length, index === 0);
    });
    for (const [scope, [, , cells, event, processing]] of latest) {
      const add = (domain: TimeDomain, pairs: number[]): void => {
        for (let i = 0; i < pairs.length; i += 2)
          timers.push({ scope, domain, time: pairs[i], sequence: pairs[i + 1] });
      };
      add('event', event);
      add('processing', processing);
      scope.saved = cells.length + event.length + processing.length > 0;
      if (!scope.saved) vacant.push(scope);
    }
  }
  timers.sort((a, b) => a.sequence - b.sequence);
  for (const { scope, domain, time, sequence } of timers) {
    // Key groups from different subtasks may use the same numbers.
    store.addTimer(scope, domain, time, Math.max(sequence, store.timerSequence));
  }
  for (const scope of vacant) store.drop(scope);
  store.release();
  for (const group of store.changes?.groups ?? []) {
    for (const scope of group.dirty) scope.dirty = false;
    group.dirty = [];
  }
}
