import { hashKey } from '../../keys/key-group.js';
import type { KeyedStore } from '../../state/keyed-store.js';
import { incompatibleState } from '../../state/migration.js';
import type { Aggregation } from '../aggregation.js';
import { BuiltInAggregate } from '../built-in-aggregate.js';
import { CountDistinct } from '../count-distinct.js';
import { type CellForm, fieldSlot, idsOf, toCell } from '../row-state.js';

/** Up to this many fields, a restore finds out which of them have been added. */
const MAX_SEARCHED_FIELDS = 16;

function* choices(from: number, to: number, count: number): Generator<number[]> {
  if (count === 0) yield [];
  else
    for (let first = from; first <= to - count; first++) {
      for (const rest of choices(first + 1, to, count - 1)) yield [first, ...rest];
    }
}

/** The slots of the fields that a stored row has. Its last item is a hash of their names and kinds. */
function slotsOfRow(store: KeyedStore, aggregation: Aggregation, form: CellForm, row: unknown): number[] {
  const { names, fields } = aggregation;
  const count = Array.isArray(row) ? row.length - 1 : 0;
  const isSearchable = count === fields.length || (count > 0 && fields.length <= MAX_SEARCHED_FIELDS);
  for (const chosen of isSearchable ? choices(0, fields.length, count) : []) {
    for (const split of [undefined, chosen.find((i) => fields[i] instanceof CountDistinct)]) {
      const kindOf = (field: unknown): string | null => (field instanceof BuiltInAggregate ? field.kind : null);
      const kinds = chosen.map((i) => (i === split ? 'count' : kindOf(fields[i])));
      if (hashKey(JSON.stringify([chosen.map((i) => names[i]), kinds])) !== (row as unknown[])[count]) continue;
      return chosen.map((i) => store.slots.resolve(fieldSlot(i === split ? 'counted' : form, idsOf(aggregation)[i])));
    }
  }
  throw incompatibleState("the window's row had other aggregates, or these under other names or in another order");
}

/** Format 1 kept a row's accumulators in one array. */
export function upgradeRowArrays(store: KeyedStore, aggregation: Aggregation): void {
  for (const [name, form] of [
    ['window-contents', 'window'],
    ['slice', 'slice'],
  ] as const) {
    for (const old of store.slots.unclaimed(name)) {
      let slots: number[] | undefined;
      store.consumeSlot(old, (scope, row) => {
        slots ??= slotsOfRow(store, aggregation, form, row);
        for (const [i, slot] of slots.entries()) store.setCell(scope, slot, toCell((row as unknown[])[i]));
      });
    }
  }
}
