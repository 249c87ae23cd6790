import type { StateEnvironment } from '../state/state-factory.js';
import type { Aggregation } from './aggregation.js';
import { fieldSlot, hasRestored, idsOf, type RowState } from './row-state.js';

/**
 * Turns restored slices into the whole windows that the general operator keeps, as when a user's aggregate has been
 * added to a row of built-in ones. A key's earliest timer tells which of its windows had yet to fire.
 */
export function expandSlices({ store }: StateEnvironment, aggregation: Aggregation, rows: RowState): void {
  if (!hasRestored(store, aggregation, 'slice')) return;
  const { scopes, timers, slots } = store;
  const { assigner, allowedLateness } = aggregation.window;
  const sliceSlots = idsOf(aggregation).map((id) => slots.unclaimed(fieldSlot('slice', id).name).at(0));

  for (const key of store.all('keys')) {
    const nextDeadline = timers.list(key).reduce((time, timer) => Math.min(time, timers.table.timeOf(timer)), Infinity);
    timers.removeAll(key);
    const slices = store.windows.list(key).map((scope) => {
      timers.removeAll(scope);
      const parts = sliceSlots.map((slot) => (slot === undefined ? undefined : scopes.get(scope, slot)));
      return { start: scopes.startOf(scope), parts };
    });
    store.enter(key);
    for (const { start, parts } of slices.filter((slice) => slice.parts.some((part) => part !== undefined))) {
      for (const window of assigner.assignWindows(undefined, start)) {
        rows.addParts(store.enterWindow(window), rows.mergeParts(rows.createParts(), parts));
      }
    }
    for (const scope of store.windows.list(key)) {
      const deadline = scopes.endOf(scope) - 1;
      if (deadline >= nextDeadline) timers.add(scope, 'event', deadline);
      else if (allowedLateness > 0) timers.add(scope, 'event', deadline + allowedLateness);
      else rows.purge(scope);
      if (rows.isEmpty(scope)) timers.removeAll(scope);
    }
  }
  for (const slot of sliceSlots) if (slot !== undefined) store.consumeSlot(slot, () => {});
}
