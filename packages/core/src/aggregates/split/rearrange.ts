import type { Sections } from '../../checkpoint/snapshot.js';
import type { Serializer } from '../../codec/serializer.js';
import type { Rearrange } from '../../graph/job-graph.js';
import { keyIdOf } from '../../keys/key.js';
import { restoreKeyed, snapshotKeyed } from '../../state/keyed-snapshot.js';
import { KeyedStore } from '../../state/keyed-store.js';
import type { Aggregation } from '../aggregation.js';
import { IdSet } from '../distinct/id-set.js';
import { unpackId } from '../distinct/packed-id.js';
import { upgradeRowArrays } from '../format-1/row-arrays.js';
import { ROLLUP_ROUTE } from '../route.js';
import { fieldSlot, idsOf } from '../row-state.js';
import { PaneLog } from './pane-log.js';
import { Panes } from './panes.js';

const COUNTED = fieldSlot('counted', '').name;

function sectionsOf(changes: ReturnType<typeof snapshotKeyed>): Sections {
  return new Map(changes.map(({ section, bytes }) => [section, [bytes]]));
}

/** Replaces a field's counts by the sets of values that the shards kept. */
function gather(store: KeyedStore, id: string, shard: Sections | undefined, hasRollup: boolean): void {
  const panes = new Panes(hasRollup);
  new PaneLog(panes, 0, false).restore(shard ?? new Map());
  const values = new Map<number, ReturnType<typeof unpackId>>();
  panes.numbering.table.visit((words, at, number) => values.set(number, unpackId(words, at)));
  const slot = store.slots.resolve(fieldSlot('window', id));
  store.consumeSlot(store.slots.resolve(fieldSlot('counted', id)), (scope) => {
    const cell = panes.open(store.boundsOf(scope)).find(keyIdOf(store.keys.keyOf(store.scopes.ownerOf(scope))));
    const set = new IdSet();
    for (const number of cell?.words.subarray(cell.start, cell.end) ?? []) set.add(values.get(number) as string);
    store.setCell(scope, slot, set);
  });
}

/** Replaces a field's sets of values by their sizes, and gives the shards' state. */
function scatter(store: KeyedStore, id: string, hasLimit: boolean): Sections {
  const panes = new Panes(false);
  const { numbering } = panes;
  const slot = store.slots.resolve(fieldSlot('counted', id));
  store.consumeSlot(store.slots.resolve(fieldSlot('window', id)), (scope, set) => {
    const route = store.keys.keyOf(store.scopes.ownerOf(scope));
    store.setCell(scope, slot, (set as IdSet).size);
    if (route === ROLLUP_ROUTE) return;
    const cell = panes.addCell(panes.open(store.boundsOf(scope)), keyIdOf(route));
    (set as IdSet).visit((words, at) =>
      numbering.append(cell, numbering.numberOf(words, at, numbering.table.hash(words, at))),
    );
  });
  return sectionsOf(new PaneLog(panes, 0, hasLimit).snapshot(true));
}

/**
 * A harmless change, such as allowed lateness or another aggregate, can decide whether a distinct count is split, and
 * which. Its values then move between the shards and the rows. `splitAt` is the field that is split now, or -1.
 */
export function rearrangeDistinct(aggregation: Aggregation, splitAt: number, serializer: Serializer): Rearrange {
  const wanted = splitAt < 0 ? undefined : idsOf(aggregation)[splitAt];
  const countedIn = (states: readonly { readonly name: string }[]): string | undefined =>
    states.find(({ name }) => name.startsWith(COUNTED))?.name.slice(COUNTED.length);
  return ({ own, helpers }, states) => {
    if (!own || (states ? countedIn(states) === wanted : wanted === undefined && !helpers.shard)) return undefined;
    const store = new KeyedStore(true);
    restoreKeyed(store, serializer, own);
    upgradeRowArrays(store, aggregation);
    const stored = countedIn(store.slots.inUse);
    if (stored === wanted) return undefined;
    if (stored !== undefined) gather(store, stored, helpers.shard, aggregation.rollup);
    const shard = wanted === undefined ? undefined : scatter(store, wanted, aggregation.limit !== undefined);
    const subtasks = [...own].filter(([section]) => typeof section !== 'number');
    const keyed = sectionsOf(snapshotKeyed(store, serializer, true).filter(({ bytes }) => bytes.length > 0));
    return { own: new Map([...keyed, ...subtasks]), helpers: { ...helpers, shard } };
  };
}
