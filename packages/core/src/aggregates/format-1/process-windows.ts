import type { Key } from '../../keys/key.js';
import { MapCell } from '../../state/cells.js';
import type { StateEnvironment } from '../../state/state-factory.js';
import { TimeWindow } from '../../time/window.js';
import { PLAIN_CLOCK } from '../../windowing/window-clock.js';
import type { Aggregation } from '../aggregation.js';
import { routeOf } from '../route.js';
import { RowState, toCell } from '../row-state.js';
import type { Slicing } from '../slices/slicing.js';

/** A session, which has an end, or a slice. */
export interface StoredPiece {
  readonly start: number;
  readonly end?: number;
  /** An accumulator for each of today's fields. */
  readonly parts: readonly unknown[];
}

/** Reads the windows that format 1 kept in the states of one of SQL's process functions. */
export interface ProcessWindowsReader {
  readonly states: readonly string[];
  /** Gets one key's value of each state, with a `Map` for map state. Windows that end before `nextEnd` have fired. */
  read(values: readonly unknown[]): { readonly pieces: readonly StoredPiece[]; readonly nextEnd?: number };
}

function plain(cell: unknown): unknown {
  if (!(cell instanceof MapCell)) return cell;
  const entries = new Map<Key, unknown>();
  for (let entry = cell.after(); entry; entry = cell.after(entry)) entries.set(entry.key, entry.value);
  return entries;
}

export function upgradeProcessWindows(
  environment: StateEnvironment,
  aggregation: Aggregation,
  reader: ProcessWindowsReader,
  slicing: Slicing | undefined,
): void {
  const { store } = environment;
  const { scopes, timers } = store;
  const slots = reader.states.flatMap((name) => store.slots.unclaimed(name));
  if (slots.length < reader.states.length) return;
  const { assigner, clock = PLAIN_CLOCK } = aggregation.window;
  const domain = assigner.isEventTime() ? 'event' : 'processing';
  const rows = new RowState(environment, aggregation, slicing?.overlaps ? 'slice' : 'window');

  const keys = [...store.all('keys')];
  for (const key of keys) {
    const values = slots.map((slot) => plain(scopes.get(key, slot)));
    store.drop(key);
    if (values.includes(undefined)) continue;
    const { pieces, nextEnd = -Infinity } = reader.read(values);
    store.enter(key);
    store.select(routeOf(store.key as Key));
    for (const { start, end, parts } of pieces) {
      if (slicing?.overlaps) {
        rows.addParts(store.enterWindow(slicing.sliceAt(start)), parts.map(toCell));
        timers.add(store.find(), domain, clock.deadlineOf(Math.max(nextEnd, slicing.windowEndingAfter(start).end)));
      } else {
        const window = end === undefined ? assigner.assignWindows(undefined, start)[0] : new TimeWindow(start, end);
        rows.addParts(store.enterWindow(window), parts.map(toCell));
        timers.add(store.window, domain, clock.deadlineOf(window.end));
      }
    }
  }
  for (const slot of slots) store.consumeSlot(slot, () => {});
}
